"""A chain's conditions, states and transitions in LaTeX."""

from typing import Any

from symq.algebra.core.folding import factored
from symq.chains.rules import Rules
from symq.chains.terms import State
from symq.language import Reader
from symq.language.grammar import kind, ungrouped
from symq.printers.latex import LatexPrinter, symbol_latex

_SIGNS = {"<=": r"\le", ">=": r"\ge", "!=": r"\ne", "==": "="}


def word_latex(word: str) -> str:
    return symbol_latex(word).replace(r"\mathit", r"\mathrm")


def state_latex(rules: Rules, state: State) -> list[str]:
    pairs = zip(rules.variables, state, strict=True)
    return [word_latex(v.words[v.values.index(x)]) if v.words else str(x) for v, x in pairs]


def text_latex(rules: Rules, text: str) -> str:
    """A condition or an expression."""
    words = {word: word_latex(word) for variable in rules.variables for word in variable.words}
    reader = Reader(text, None, frozenset({*words, *(variable.name for variable in rules.variables)}), defines=True)
    printer = LatexPrinter((), words)

    def written(node: Any, outer: str = "") -> str:
        node = ungrouped(node)
        if kind(node) == "negation":
            return rf"\text{{not }} {printer.bracketed(written(node.children[0]))}"
        if kind(node) in ("both", "either"):
            joined = (",\\ " if kind(node) == "both" else r" \text{ or } ").join(
                written(child, kind(node)) for child in node.children
            )
            return printer.bracketed(joined) if outer not in ("", kind(node)) else joined
        if kind(node) == "relation":
            return " ".join(_SIGNS.get(x, str(x)) if i % 2 else written(x) for i, x in enumerate(node.children))
        return printer(factored(reader.formula(node)._value))

    return written(reader.tree)
