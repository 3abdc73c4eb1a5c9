"""Writes the pages that follow from the code and the claim files: python docs/generate.py"""

import inspect
import tomllib
from pathlib import Path

import symq
from symq.description.options import DISCIPLINES, OPTIONS
from symq.language.calls import LAWS
from symq.render.terminal.listing import quantity_entries
from symq.results.handles import JointQuantity, RandomQuantity
from symq.systems.queue import QUANTITIES
from symq.systems.records import GROUPS

SOURCES = ("adan_boxma_perry", "lecture_notes", "li_niu", "neuts", "rosenkrantz")
HIDDEN = ("self", "bare")
FOLDER = Path(__file__).parent
RATIONAL, OTHER, EXPONENTIAL = "Erlang(2, 5)", "Gamma(3/2, rate=5)", "Exp(4)"
PLAIN = {
    "G/M/1, rational": symq.Queue(RATIONAL, EXPONENTIAL),
    "G/M/1, other": symq.Queue(OTHER, EXPONENTIAL),
    "M/G/1, rational": symq.Queue("Exp(1)", RATIONAL),
    "M/G/1, other": symq.Queue("Exp(1)", OTHER),
    "GI/G/1, rational": symq.Queue("Erlang(2, 3)", RATIONAL),
}
PAIRS = {"M/G/1": ("Exp(1)", RATIONAL), "G/M/1": (RATIONAL, EXPONENTIAL), "GI/G/1": ("Erlang(2, 3)", RATIONAL)}
OPENINGS = {
    "set-up": {"setup": "Exp(2)"},
    "first service": {"first_service": "Exp(2)"},
    "N": {"n_policy": 2},
    "D": {"d_policy": 1},
}
MORE_SERVERS = {
    "M/M/c": symq.Queue("Exp(2)", EXPONENTIAL, servers=2),
    "M/M/c/K/N": symq.Queue("Exp(2)", EXPONENTIAL, servers=2, capacity=3, population=4),
    "M/M/c+M": symq.Queue("Exp(2)", EXPONENTIAL, servers=2, patience="Exp(1)"),
    "M/G/c/c": symq.Queue("Exp(2)", RATIONAL, servers=2, capacity=2),
    "M/G/∞": symq.Queue("Exp(2)", RATIONAL, servers="oo"),
    "G/M/c": symq.Queue(RATIONAL, EXPONENTIAL, servers=2),
    "G/M/c/K": symq.Queue(RATIONAL, EXPONENTIAL, servers=2, capacity=3),
    "G/M/∞": symq.Queue(RATIONAL, EXPONENTIAL, servers="oo"),
    "M/G/1/K": symq.Queue("Exp(2)", RATIONAL, capacity=3),
}
ORDERS = {
    name: symq.Queue("[Exp(1/2), Exp(1/2)]" if "priority" in name else "Exp(1)", RATIONAL, discipline=name)
    for name in DISCIPLINES
    if name != "fcfs"
}
VARIANTS = {
    key: symq.Queue("Exp(1)", RATIONAL, **{key: given})
    for key, given in {"vacation": "Exp(2)", "single_vacation": "Exp(2)", "batch": 2}.items()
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
        return "–" if mean is None else "mean" if second is None else "no law"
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
        for title, laws in PAIRS.items()
    }

    groups = "\n\n".join(
        f"### {title}\n\n"
        + table(["Name", "Meaning"], [[f"`{e['usage']}`", e["description"]] for e in entries if e["group"] == group])
        for group, title in GROUPS.items()
    )
    options = [[f"`{key}`", f"`--{key.replace('_', '-')} {x.placeholder}`", x.help] for key, x in OPTIONS.items()]
    usual = [name for name in random if QUANTITIES[name].group != "papers"]
    parts = "\n\n".join(capabilities(queues, random) for queues in opened.values())
    return f"""# Models and quantities

{NOTE}

## Options

Each is an argument of `Queue`, a key of a file's `[model]` table, and a flag.

{table(["Argument and key", "Flag", "Meaning"], options)}

[Kendall's notation](closed-forms.md#kendalls-notation) sets the first of these in one word.

## Quantities

A random quantity, and a law, has `.mean`, `.variance`, `.sd`, `.scv`, `.moment(n)`, `.cdf(x)`, `.sf(x)` and
`.quantile(p)`. A time also has `.lst(s)`, `.pdf(x)` (the part without atoms) and `.renewal_function(t)`; a count
has `.pgf(z)` and `.pmf(n)`. [Closed forms](closed-forms.md#conditional-and-joint-laws) lists the conditional laws.
`symq list quantities MODEL` shows those that one model has.

{groups}

## Which queue has which quantity

| Entry | Transform and moments | Distribution |
| --- | --- | --- |
| exact | closed form | closed form |
| moments | closed form | numerical |
| law | moments by quadrature | closed form |
| numerical | moments by quadrature | numerical |
| no law | closed form, for some orders at least | none |
| mean | the mean alone | none |

The entries come from deriving each quantity for Erlang-2 laws ("rational") and for a gamma law of shape 3/2
("other"). Constant and uniform times give more closed forms than "other" shows, such as the M/D/1 wait. M/M/1 has
all that G/M/1 and M/G/1 have.
A count's far probabilities may be [numerical](accuracy.md#methods) even so.
`dual_workload` needs an overloaded G/M/1 queue.

{capabilities(PLAIN, random)}

The other tables are for rational laws. With [several servers, or limited room](servers.md):

{capabilities(MORE_SERVERS, usual)}

M/G/1 in [other orders, with vacations, or with batches](orders.md):

{capabilities(ORDERS | VARIANTS, usual)}

With a set-up, an exceptional first service, the N-policy or the D-policy:

{parts}
"""


def misprints_page():
    sections = []
    for path in (FOLDER.parent / "derivations" / f"{name}.toml" for name in SOURCES):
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


def usage(name, member):
    if not (inspect.isfunction(member) or inspect.isclass(member)):
        return f"`{name}`"
    parameters = [p for p in inspect.signature(member).parameters.values() if p.name[0] != "_" and p.name not in HIDDEN]
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return f"`{name}{bare}`"


def summary(member):
    return " ".join((inspect.getdoc(member) or "").split("\n\n")[0].split()).replace("|", "\\|")


def members(owner, but=()):
    names = [name for cls in owner.__mro__ for name in vars(cls) if name[0] != "_" and name not in but]
    found = {name: inspect.getattr_static(owner, name) for name in names}
    return table(["Member", "Meaning"], [[usage(name, x), summary(x)] for name, x in found.items() if x.__doc__])


def python_page():
    public = {name: getattr(symq, name) for name in symq.__all__} | {"verify": symq.verify.verify}
    errors = {name: x for name, x in public.items() if name.endswith("Error")}
    laws = {name: x for name, x in public.items() if name in LAWS}
    functions = {name: x for name, x in public.items() if inspect.isfunction(x) and name not in laws}
    classes = {name: x for name, x in public.items() if name not in {*errors, *laws, *functions}}

    def listed(found):
        return table(["Name", "Meaning"], [[usage(name, x), summary(x)] for name, x in found.items()])

    sections = {
        "Classes": listed(classes) + "\n\nA queue's members are its [quantities](quantities.md), and `derive(text)`.",
        "Functions": listed(functions),
        "Laws": "\n".join(f"- {usage(name, x)}" for name, x in laws.items())
        + "\n\n[Closed forms](closed-forms.md#laws) says what each is.",
        "A formula": members(symq.Formula),
        "A random quantity": "A law has the members that apply to every time.\n\n" + members(RandomQuantity),
        "A joint law": members(JointQuantity),
        "Errors": table(
            ["Name", "Kind of", "Meaning"],
            [[f"`{n}`", f"`{x.__bases__[0].__name__}`", summary(x)] for n, x in errors.items()],
        ),
    }
    body = "\n\n".join(f"## {title}\n\n{text}" for title, text in sections.items())
    promise = "Each name here imports from `symq`, and keeps working in later releases."
    return f"# Python interface\n\n{NOTE}\n\n{promise}\n\n{body}\n"


PAGES = {"python.md": python_page, "quantities.md": quantities_page, "misprints.md": misprints_page}

if __name__ == "__main__":
    for name, page in PAGES.items():
        (FOLDER / name).write_text(page(), encoding="utf-8")
