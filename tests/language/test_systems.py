"""Text about a system that declares its own quantities."""

import pytest

import symq
from symq import Formula, Queue
from symq.printers.latex import LatexPrinter
from symq.render.latex.notation import Notation
from symq.systems.base import System
from symq.systems.records import Quantity

QUEUE = Queue("Exp(1)", "Exp(2)")


class Toy(System):
    _conditions, _symbols = (), frozenset()
    _quantities = {  # noqa: RUF012
        "n": Quantity("count", "n", ""),
        "q": Quantity("count", "q", ""),
        "C": Quantity("number", "C", ""),
        "length": Quantity("number", "", "", arguments=("a", "b"), typeset="|".join),
        "passage": Quantity("time", "", "", arguments=("a",), typeset=lambda texts: f"T_{{{texts[0]}}}"),
    }
    n = q = QUEUE.number_in_system
    C = Formula(7)

    def length(self, a, b):
        return Formula(100 * len(a) + len(b))

    def passage(self, a):
        return QUEUE.busy_period


def test_arguments_in_another_language_arrive_as_typed():
    assert Toy().derive("2*length(n = 1 and not (a' = f(0, 1)), x in {a, b}) + 1") == Formula(2 * 2811 + 1)
    assert Toy().derive("passage(n -> 0).mean") == Formula(1)
    with pytest.raises(symq.InputError, match="never closed"):
        Toy().derive("length(a, (b)")


def test_they_are_printed_by_their_record():
    notation = Notation(LatexPrinter(), quantities=Toy._quantities)
    assert notation("length(a = 1, b) + passage(c).mean + q.mean") == r"a = 1|b + \mathrm{E}[T_{c}] + \mathrm{E}[q]"


def test_a_letter_is_a_quantity_before_a_dot_and_a_variable_alone():
    assert Toy().derive("sum(n*n.pmf(n), n, 0, oo) + q.mean + C + n") == Formula("9 + n")


@pytest.mark.parametrize(
    ("condition", "values"),
    [("x < 1 or x > 2", [1, 0, 0, 1]), ("not x = 1 and x < 3", [1, 0, 1, 0]), ("not (x > 0 and x < 3)", [1, 0, 0, 1])],
)
def test_conditions_join(condition, values):
    formula = Formula(f"1 if {condition} else 0")
    assert [formula.subs(x=x) for x in range(4)] == [Formula(value) for value in values]
    assert Formula(formula.latex()).subs(x=0) == Formula(1)
