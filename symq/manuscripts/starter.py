"""Notes for an author to paste. They are guesses from common usage, and no check rests on them."""

from collections import Counter
from collections.abc import Iterable
from itertools import groupby

from symq.language.hints import meant_by
from symq.manuscripts.reading.nodes import Nodes, shown, split, walk
from symq.manuscripts.reading.spellings import RELATIONS, STATISTICS
from symq.manuscripts.reading.tokens import Place
from symq.systems.queue import QUANTITIES

_MOST_LETTERS = 12
_RANDOM = {"S": "service", "X": "service", "B": "service", "A": "arrival", "T": "sojourn_time", "N": "number_in_system"}
_RANDOM |= {"Q": "number_in_queue", "V": "workload", "W": "waiting_time"}
_NUMBERS = {"a": "lambda/mu", "r": "lambda/mu", "\\sigma": "sigma", "\\eta": "eta", "U": "utilization"}
_NUMBERS |= {"N": "number_in_system.mean", "T": "sojourn_time.mean", "c_s": "sqrt(service.scv)"}
_NUMBERS |= {"c_a": "sqrt(arrival.scv)", "\\sigma_s": "service.sd", "\\lambda_{\\text{eff}}": "throughput"}
_OF_THE_MODEL = ("\\lambda", "\\mu", "\\rho")


def _entry(key: Nodes) -> tuple[str, str | None] | None:
    """The letter that needs a note, and its likely meaning."""
    is_statistic = key[0].text in STATISTICS and key[-1].is_bracket and len(key) == 2
    if key[0].text == "\\bar" or (is_statistic and (not key[0].is_letter or key[0].text == "E" or _is_event(key))):
        inside = (*key[0].inside, *key[1:2]) if key[0].text == "\\bar" else key[-1].inside
        rows = [inside, *(node.inside for node in walk(inside) if node.text == "^")]
        letters = [row[i : i + 2] for row in rows for i, x in enumerate(row) if x.is_letter and x.text.isupper()]
        if not letters:
            return None
        letter = shown(letters[0] if letters[0][-1].text == "_" else letters[0][:1])
        return letter, _RANDOM.get(letter) or meant_by(letter, QUANTITIES, bare=True)
    letter = shown(key)
    if letter in _OF_THE_MODEL or len(letter) > 24 or key[0].words:
        return None
    if key[0].text in ("p", "P", "\\pi") and len(key) == 2 and key[1].text in ("_", "("):
        index = key[1].inside
        if index and (index[0].is_number or index[0].text in ("n", "k", "j", "i", "c", "K")):
            return f"{key[0].text}{'_n' if key[1].text == '_' else '(n)'}", "number_in_system.pmf(n)"
    is_usual = key[0].text.isupper() and letter not in QUANTITIES
    return letter, _NUMBERS.get(letter) or (meant_by(letter, QUANTITIES) if is_usual else None)


def _is_event(key: Nodes) -> bool:
    return len(split(key[-1].inside, RELATIONS)[0]) > 1


def starter(headings: list[tuple[str, Place]], unknown: Iterable[Nodes], is_latex: bool) -> tuple[str, ...]:
    def comment(text: str) -> str:
        return f"% {text}" if is_latex else f"<!-- {text} -->"

    counts = Counter(entry for key in unknown if (entry := _entry(key)))
    guesses: dict[str, str | None] = {}
    for (letter, meaning), _ in counts.most_common():
        guesses[letter] = guesses.get(letter) or meaning
    lines = []
    for name, place in [next(run) for _, run in groupby(headings, lambda x: (x[0], x[1].file))][:_MOST_LETTERS]:
        lines += [comment(f"after the heading at {place}:"), comment(f"symq model: {name}")]
    likely = [f"{letter} = {meaning}" for letter, meaning in guesses.items() if meaning][:_MOST_LETTERS]
    lines += [comment("symq let: " + "; ".join(likely[i : i + 3])) for i in range(0, len(likely), 3)]
    if others := [letter for letter, meaning in guesses.items() if not meaning][:_MOST_LETTERS]:
        lines.append(comment("no guess for " + ", ".join(others)))
    return tuple(lines)
