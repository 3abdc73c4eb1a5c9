"""Plots do not depend on the user's settings for text."""

import matplotlib
from matplotlib.text import Text

from symq import Queue
from symq.render.documents import plot


def test_a_users_usetex_changes_nothing():
    def drawn():
        axes = plot.plot_texts(
            ["waiting_time.sf", "sojourn_time.sf"], Queue("Exp(1)", "Exp(2)"), {}, None, "5% & λ"
        ).axes
        return axes, plot.image_of(axes, "png")

    with matplotlib.rc_context({"text.usetex": True}):
        axes, image = drawn()
        assert matplotlib.rcParams["text.usetex"]
    assert not any(text.get_usetex() for text in axes.figure.findobj(Text))
    assert image == drawn()[1]
