"""A model in the words of the command line."""

from argparse import ArgumentParser, Namespace

from symq.description.options import OPTIONS, OWN_KEYS, Texts


def add_model_flags(parser: ArgumentParser) -> None:
    """Every flag collects its values, so that one given twice can be reported."""
    queue = parser.add_argument_group("the model")
    described = "Kendall's notation, such as M/M/c, or a TOML file with a [model] table; flags override it"
    queue.add_argument("--model", action="append", metavar="MODEL", help=described)
    for key, option in OPTIONS.items():
        queue.add_argument(f"--{key.replace('_', '-')}", action="append", metavar=option.placeholder, help=option.help)
    own = parser.add_argument_group("a model of your own")
    for key, entry in OWN_KEYS.items():
        own.add_argument(f"--{entry.flag}", dest=key, action="append", metavar=entry.placeholder, help=entry.help)


def flagged_texts(options: Namespace) -> Texts:
    """The model's keys that flags gave, --model aside. Of a flag that takes one value, the last counts."""
    given = {key: values for key in (*OPTIONS, *OWN_KEYS) if (values := getattr(options, key))}
    return {key: tuple(values) if _collects(key) else values[-1] for key, values in given.items()}


def repeated_flags(options: Namespace) -> list[str]:
    """A warning for each flag whose earlier values were overridden."""
    warnings = []
    for key in ("model", *OPTIONS, *OWN_KEYS):
        if len(values := getattr(options, key) or ()) > 1 and not _collects(key):
            flag = f"--{key.replace('_', '-')}"
            advice = f'; for classes of customers, give one list, as in {flag} "[{", ".join(values)}]"'
            warnings.append(
                f"{flag} was given more than once, and only the last counts" + advice * (key in ("arrival", "service"))
            )
    return warnings


def _collects(key: str) -> bool:
    return key in OWN_KEYS and OWN_KEYS[key].shape != "text"
