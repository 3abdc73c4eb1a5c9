from pathlib import Path

import nbclient
import nbformat
import numpy as np
import pytest
from matplotlib import pyplot

import symq
from symq import Queue

MM1 = Queue("Exp(1)", "Exp(mu)")


@pytest.fixture(autouse=True)
def close_figures():
    yield
    pyplot.close("all")


@pytest.mark.parametrize(
    ("draw", "curve"),
    [
        (lambda: MM1.sojourn_time.plot(mu=3), lambda t: 2 * np.exp(-2 * t)),
        (lambda: MM1.waiting_time.plot("sf", mu=2, t=(0, 3)), lambda t: np.exp(-t) / 2),
        (lambda: MM1.number_in_system.plot(mu=2), lambda n: 0.5 ** (n + 1)),
        (lambda: MM1.sojourn_time.mean.plot(mu=(2, 5)), lambda mu: 1 / (mu - 1)),
        (lambda: symq.Uniform(0, 2).plot("cdf"), lambda t: np.minimum(t / 2, 1)),
    ],
)
def test_a_plot_shows_the_right_curve(draw, curve):
    xs, ys = draw().lines[0].get_data()
    assert len(xs) > 5
    np.testing.assert_allclose(ys, curve(xs), rtol=1e-4)


def test_unstable_points_are_left_out_with_a_warning():
    with pytest.warns(RuntimeWarning, match="unstable"):
        xs, ys = MM1.sojourn_time.mean.plot(mu=(0.5, 2)).lines[0].get_data()
    assert (np.isnan(ys) == (xs <= 1)).all()


@pytest.mark.parametrize(
    "words",
    [
        ("waiting_time.sf", "sojourn_time.sf(t)", "--at", "mu=2", "--title", r"$\broken{"),
        ("busy_period", "--at", "mu=2"),
        ("number_served.pmf(n)", "--at", "mu=2"),
        ("diff(waiting_time.mean, mu)", "--over", "mu=2:3"),
    ],
)
def test_the_command_writes_an_image(words, run, tmp_path):
    status, _, error = run(
        "plot", *words, "--arrival", "Erlang(2, 2)", "--service", "Exp(mu)", "-o", tmp_path / "a.png"
    )
    assert status == 0, error
    assert pyplot.imread(tmp_path / "a.png")[..., 0].std() > 0.02


def test_the_example_notebook_runs_and_typesets():
    notebook = nbformat.read(Path(__file__).parents[2] / "docs" / "example.ipynb", as_version=4)
    nbclient.NotebookClient(notebook, timeout=300).execute()
    shown = [output["data"] for cell in notebook.cells for output in cell.get("outputs", ()) if "data" in output]
    assert sum("text/latex" in data for data in shown) == 6 and any("image/png" in data for data in shown)
    assert r"\mathrm{E}[W]" in shown[0]["text/latex"]


def test_a_time_that_is_all_atoms_is_drawn_by_its_tail():
    (line,) = Queue("Exp(1/2)", "Deterministic(1)").busy_period.plot().lines
    assert line.get_ydata()[0] == 1


def test_counts_that_are_passed_over_are_joined_by_a_line():
    count = Queue("Exp(1)", "Exp(2)").number_in_system
    assert [count.plot(n=(0, 20, points)).lines[0].get_linestyle() for points in (21, 7)] == ["None", "-"]
