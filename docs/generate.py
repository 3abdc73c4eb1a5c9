"""Writes the pages that follow from the code and the claim files: python docs/generate.py"""

import tomllib
from pathlib import Path

import symq
from symq.render.terminal.listing import quantity_entries
from symq.systems.queue import QUANTITIES
from symq.theory import theories

FOLDER = Path(__file__).parent
RATIONAL, OTHER, EXPONENTIAL = "Erlang(2, 5)", "Gamma(3/2, rate=5)", "Exp(4)"
PLAIN = {
    "G/M/1, rational": symq.Queue(RATIONAL, EXPONENTIAL),
    "G/M/1, other": symq.Queue(OTHER, EXPONENTIAL),
    "M/G/1, rational": symq.Queue("Exp(1)", RATIONAL),
    "M/G/1, other": symq.Queue("Exp(1)", OTHER),
    "GI/G/1, rational": symq.Queue("Erlang(2, 3)", RATIONAL),
}
LAWS = {"M/G/1": ("Exp(1)", RATIONAL), "G/M/1": (RATIONAL, EXPONENTIAL), "GI/G/1": ("Erlang(2, 3)", RATIONAL)}
OPENINGS = {
    "set-up": {"setup": "Exp(2)"},
    "first service": {"first_service": "Exp(2)"},
    "N": {"n_policy": 2},
    "D": {"d_policy": 1},
}
NOTE = "<!-- Written by docs/generate.py; edit that file. -->"


def table(head, rows):
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (head, ["---"] * len(head), *rows))


def attempt(queue, text):
    try:
        return queue.derive(text)
    except symq.InputError:
        return None


def cell(queue, name):
    mean, second, tail = (attempt(queue, f"{name}.{what}") for what in ("mean", "moment(2)", "sf(2)"))
    if tail is None:
        return "–" if mean is None else "mean"
    if second is not None and second.is_numerical:
        return "numerical" if tail.is_numerical else "law"
    return "moments" if tail.is_numerical else "exact"


def capabilities(queues, names):
    rows = [[f"`{name}`", *(cell(queue, name) for queue in queues.values())] for name in names]
    return table(["Quantity", *queues], [row for row in rows if set(row[1:]) != {"–"}])


def quantities_page():
    entries = quantity_entries(None)
    random = [e["name"] for e in entries if QUANTITIES[e["name"]].kind in ("time", "count")]
    opened = {
        title: {f"{title}, {label}": symq.Queue(*laws, **opening) for label, opening in OPENINGS.items()}
        for title, laws in LAWS.items()
    }

    def offering(name):
        titles = [
            theory.title.replace("with a set-up, a first service or a policy", "opened")
            for theory in theories()
            if theory.offers(name)
        ]
        return (
            "all"
            if not titles or "every queue" in titles
            else "; ".join(t.replace(" with both laws rational", "").replace(",", "") for t in titles)
        )

    meanings = [[f"`{e['usage']}`", e["description"], offering(e["name"])] for e in entries]
    parts = "\n\n".join(capabilities(queues, random) for queues in opened.values())
    return f"""# Quantities

{NOTE}

A random quantity, and a law, has `.mean`, `.variance`, `.scv`, `.moment(n)`, `.cdf(x)`, `.sf(x)` and
`.quantile(p)`. A time also has `.lst(s)`, `.pdf(x)` (the part without atoms) and `.renewal_function(t)`; a count
has `.pgf(z)` and `.pmf(n)`. [Closed forms](closed-forms.md#conditional-and-joint-laws) lists the conditional laws.

## Which queue has which quantity

| Entry | Transform and moments | Distribution |
| --- | --- | --- |
| exact | closed form | closed form |
| moments | closed form | numerical |
| law | moments by quadrature | closed form |
| numerical | moments by quadrature | numerical |
| mean | the mean alone, in closed form | none |

The entries come from deriving each quantity for Erlang-2 laws ("rational") and for a gamma law of shape 3/2
("other"). Constant and uniform times give more closed forms than "other" shows, such as the M/D/1 wait. M/M/1 has
all that G/M/1 and M/G/1 have. `dual_workload` needs an overloaded G/M/1 queue.

{capabilities(PLAIN, random)}

With a set-up, an exceptional first service, the N-policy or the D-policy, for rational laws:

{parts}

## Names

An "opened" queue has a set-up, a first service or a policy; a plain queue counts as one too.

{table(["Name", "Meaning", "Queues"], meanings)}
"""


def misprints_page():
    sections = []
    for path in sorted((FOLDER.parent / "derivations").glob("*.toml")):
        document = tomllib.loads(path.read_text(encoding="utf-8"))
        claims = document["claim"]
        wrong = [(claim, claims[i + 1]) for i, claim in enumerate(claims) if claim.get("expect") == "refuted"]
        proved = len(claims) - len(wrong)
        sections.append(f"## [{path.name}](../derivations/{path.name})\n\n{document['title']}.")
        sections.append(f"{proved} claims are proved, and {len(wrong) or 'none'} refuted.")
        for claim, corrected in wrong:
            model = document["model"] | claim.get("model", {})
            found = symq.verify(claim["statement"], symq.Queue(**model), assume=claim.get("assume", ())).counterexample
            setting = ", ".join(f"{key} `{law}`" for key, law in model.items()) + f", at `{found.place}`" * bool(
                found.place
            )
            sections.append(
                f"### {claim['label']}\n\n{claim['note']} With {setting}, the left side is {found.left} and the "
                f"right side is {found.right}.\n\n```text\nprinted:   {claim['statement']}\n"
                f"corrected: {corrected['statement']}\n```"
            )
    introduction = (
        "Eight printed results in the five sources are wrong. Each heading names the version that was read, from a\n"
        "scan; the journal versions may differ. [Sources](sources.md) says what the claims cover."
    )
    return "\n\n".join(["# Misprints", NOTE, introduction, *sections]) + "\n"


PAGES = {"quantities.md": quantities_page, "misprints.md": misprints_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (FOLDER / name).write_text(page(), encoding="utf-8")
