"""Signs in the words around a formula that it is no general claim. They can only hold a refutation back."""

import re

from symq.description.kendall import is_kendall

_INTRODUCES = re.compile(
    r"\b(if|iff|when|whenever|unless|for|let|set|setting|put|putting|take|taking|choose|choosing|fix|suppose|assume"
    r"|assuming|given|with|at|case|such|provided|solve|solving|requires?|need|want|until|not"
    r"|(?:roots?|zeros?|zeroes|solutions?) (?:\w+ ){0,4}?(?:of|to))(?: that| the equation| we have)?[\s:]*$",
    re.IGNORECASE,
)
_JOINS = re.compile(r"[\s,]*(?:and|or)?\s*")
_RANGE_FOLLOWS = re.compile(r"[\s,(]*(?:for|if|when|whenever|provided(?: that)?)(?: all| every| each| any)?\s*")
_UNIT = re.compile(
    r"\s*(?:%|(?:per ?cent|(?:milli)?sec(?:ond)?s?|min(?:ute)?s?|h(?:ou)?rs?|days?|ms)\b)", re.IGNORECASE
)
_APPROXIMATES = re.compile(r"\b(?:approximat\w+|roughly|asymptotic\w*|heavy[- ]traffic|in the limit)", re.IGNORECASE)
_WORKED = re.compile(r"\d|\b(?:example|exercise|solution|minutes?|hours?|seconds|twice|half)\b", re.IGNORECASE)
_KENDALL = re.compile(
    r"(?<![\w/])(?:GI|[MGD]|[EH]_?\w)[/|](?:GI|[MGD]|[EH]_?\w)(?:[/|](?:\d+|oo|inf|∞|[A-Za-z]\b)){1,3}"
)
_SENTENCE_END = re.compile(r"(?<!\bi\.e)(?<!\be\.g)(?<!\bEq)[.!?]\s|\n\s*\n")
_FAMILY = re.compile(
    r"\b(?:uniform|erlang|pareto|hyp(?:er|o)-?exponential|gamma|log-?normal|weibull|coxian|phase-type)", re.IGNORECASE
)
_COUNTS = {"single": 1, "one": 1, "two": 2, "three": 3, "four": 4, "five": 5}
_SERVERS = re.compile(rf"\b({'|'.join(_COUNTS)}|\d{{1,4}})[- ](?:\w+ )?(?:servers?|channels?|agents?)\b", re.IGNORECASE)
_CHANGES = re.compile(r"\b(?:doubl|tripl|halv|replac|pool|splitt?|swapp?)(?:e|es|ed|ing)\b", re.IGNORECASE)
_SPECIAL_LAWS = {
    "exponential|memoryless": (("service", "Exp(mu)"), ("arrival", "Exp(lambda)")),
    "deterministic|constant|fixed": (("service", "Deterministic(1/mu)"), ("arrival", "Deterministic(1/lambda)")),
    "poisson": (("arrival", "Exp(lambda)"),),
}


def introduces_a_condition(before: str) -> bool:
    return _INTRODUCES.search(" ".join(before[-200:].split())) is not None


def only_joins(between: str) -> bool:
    return _JOINS.fullmatch(between) is not None


def announces_a_range(between: str) -> bool:
    return _RANGE_FOLLOWS.fullmatch(between) is not None


def starts_with_a_unit(after: str) -> bool:
    return _UNIT.match(after) is not None


def speaks_of_approximation(text: str) -> bool:
    return _APPROXIMATES.search(text) is not None


def gives_numbers(text: str) -> bool:
    return _WORKED.search(_KENDALL.sub("", text)) is not None


def sentences(text: str) -> list[str]:
    return _SENTENCE_END.split(text)


def models_named(text: str) -> list[str]:
    spelt = re.sub(r"\s*([/|])\s*", "/", text.replace("\\infty", "oo"))
    names = (found.replace("_", "").replace("∞", "oo") for found in _KENDALL.findall(spelt))
    return list(dict.fromkeys(filter(is_kendall, names)))


def family_named(text: str) -> str | None:
    found = _FAMILY.search(text)
    return found and found[0]


def laws_named(text: str) -> list[tuple[str, str]]:
    """The special cases of which the text may speak, each as a role and a law."""
    return [law for words, laws in _SPECIAL_LAWS.items() if re.search(words, text, re.IGNORECASE) for law in laws]


def servers_named(text: str) -> list[int]:
    return [_COUNTS.get(word.lower()) or int(word) for word in _SERVERS.findall(text)]


def change_named(text: str) -> str | None:
    """The word in "Doubling the service rate gives", after which the letters keep their old values."""
    found = _CHANGES.search(text)
    return found and found[0]
