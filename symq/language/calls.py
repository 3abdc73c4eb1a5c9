"""Calls in a parse tree, matched to the arguments of laws and quantities."""

import inspect
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from symq import laws
from symq.common.names import spoken
from symq.errors import InputError, suggestion
from symq.language import functions
from symq.language.grammar import comma_hint
from symq.language.pieces import Vocabulary
from symq.language.tree import kind, misread, position, ungrouped
from symq.results.formula import Formula
from symq.systems.base import System
from symq.systems.records import Quantity

LAWS = {name: getattr(laws, name) for name in laws.__all__ if name != "Law"}
LAW_WORDS = {name.lower(): name for name in LAWS} | {"hyperexp": "Hyperexponential", "hypoexp": "Hypoexponential"}
_OPERATORS = ("product", "integral", "limit", "diff", "sum_over_roots", "infinity")


def vocabulary_of(quantities: Mapping[str, Quantity], parameters: Iterable[str], laws: Iterable[str]) -> Vocabulary:
    words = frozenset({*LAW_WORDS, *functions.NAMES, *_OPERATORS, *(name.lower() for name in quantities)})
    verbatim = frozenset(name for name, record in quantities.items() if record.typeset)
    return Vocabulary(frozenset(parameters), words, frozenset(laws), verbatim)


class CallReader:
    """The base of the parts of `Reader`."""

    text: str
    queue: System | None
    _quantities: Mapping[str, Quantity]

    def value(self, node: Any) -> Any:
        raise NotImplementedError

    def formula(self, node: Any) -> Formula:
        raise NotImplementedError

    def error(self, node: Any, problem: str) -> InputError:
        return misread(self.text, position(node), spoken(problem))

    def law(self, node: Any) -> laws.Law:
        node = ungrouped(node)
        name = node.children[0] if kind(node) == "call" else node if kind(node) == "NAME" else None
        if name is None:
            raise self.error(node, "expected a law, such as Exponential(2) or Erlang(2, rate=3)")
        if name.lower() not in LAW_WORDS:
            raise self.error(node, f"there is no law {name[:40]}{suggestion(name, LAWS)}")
        title = LAW_WORDS[name.lower()]
        if kind(node) == "NAME":
            usage = str(inspect.getdoc(LAWS[title])).splitlines()[0]
            raise self.error(node, f"{title} needs its parameters: {usage}")

        def argument(key: int | str, child: Any) -> Any:
            if kind(child) == "list":
                return [argument(key, item) for item in child.children]
            if title == "Sum" or (title == "Mixture" and key in (1, "laws")):
                return self.law(child)
            return self._name_of(child) if title == "General" else self.formula(child)

        return self._invoke(LAWS[title], title, node, argument)

    def _invoke(self, function: Callable[..., Any], title: str, call: Any, argument: Callable[..., Any]) -> Any:
        signature = inspect.signature(function)
        keys = [name for name, p in signature.parameters.items() if p.kind is not p.VAR_POSITIONAL]
        positional, keywords = [], {}
        for child in call.children[1:]:
            if kind(child) == "relation" and kind(child.children[0]) == "NAME" and child.children[1:-1] == ["="]:
                key = next((k for k in keys if k.lower() == child.children[0].lower()), None)
                if key is None or key in keywords:
                    unknown = f"has no argument {child.children[0]}{suggestion(child.children[0], keys)}"
                    raise self.error(child, f"{title} {unknown if key is None else f'got {key} twice'}")
                keywords[key] = child.children[2]
            elif keywords:
                raise self.error(child, f"an unnamed argument cannot follow a named one{comma_hint(self.text)}")
            else:
                positional.append(child)
        try:
            signature.bind(*positional, **keywords)
        except TypeError as problem:
            wanted = f"{title}({', '.join(keys)})"
            lacks_list = {"probabilities", "rates"} & set(keys) and "[" not in self.text
            hint = "; a list goes in square brackets" if lacks_list else comma_hint(self.text)
            raise self.error(call, f"the arguments do not fit {wanted}: {problem}{hint}") from None
        values = [argument(i, child) for i, child in enumerate(positional)]
        return function(*values, **{key: argument(key, child) for key, child in keywords.items()})

    def _name_of(self, node: Any) -> str:
        if kind(ungrouped(node)) != "NAME":
            raise self.error(node, "expected a plain name here")
        return str(ungrouped(node))
