"""The flags."""

import argparse
import re
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from typing import Any, NoReturn

from symq import __version__
from symq.description.flags import add_model_flags
from symq.description.kendall import is_kendall
from symq.errors import suggestion

_EXAMPLE = """examples:
  symq derive M/M/1
  symq derive M/M/2 waiting_time.mean --at lambda=10 --at mu=12
  symq derive busy_period.variance --arrival "Erlang(2, theta)" --service "Exp(mu)"

exit status: 0 done or proved, 1 refuted, 2 bad input, 3 undecided or not to be had at that accuracy"""
_COMMANDS = {
    "derive": "closed forms and values of quantities; with none, a summary of the queue",
    "verify": "prove or refute claims; with none, check symq's own results for the model",
    "report": "write the model, results, steps and plots as .tex, .pdf, .md or .html",
    "plot": "plot a distribution, or a quantity against a parameter",
    "simulate": "estimate quantities by simulation, beside their exact values",
    "optimize": "minimise a cost over one parameter",
    "solve": "the values of a parameter that meet a target, such as the number of servers",
    "check": "check the formulas of a manuscript: .tex, .md or .ipynb",
    "list": "list the laws, or the quantities",
}


# Letters that textbooks use, and that users try as flags.
_LETTERS = {
    **dict.fromkeys(("c", "s", "m", "channels"), "--servers"),
    **dict.fromkeys(("K", "k", "buffer", "room"), "--capacity"),
    **dict.fromkeys(("N", "sources", "machines"), "--population"),
    **dict.fromkeys(("lambda", "lam", "arrival-rate"), '--arrival "Exp(RATE)", or --at lambda=RATE'),
    **dict.fromkeys(("mu", "service-rate"), '--service "Exp(RATE)", or --at mu=RATE'),
    **dict.fromkeys(("order", "priority"), "--discipline"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"symq: {message}; see {self.prog} --help\n")


def _seconds(text: str) -> float:
    if not re.fullmatch(r"[0-9]*\.?[0-9]+", text) or not float(text):
        raise argparse.ArgumentTypeError(f"expected a positive number of seconds, not {text!r}")
    return float(text)


def _parser(command: str) -> _Parser:
    parser = _Parser(prog=f"symq {command}", description=_COMMANDS[command], allow_abbrev=False)

    def add(commands: str, *flags: str, **options: Any) -> None:
        if command in commands.split():
            parser.add_argument(*flags, **options)

    add("derive report simulate", "quantities", nargs="*", metavar="QUANTITY", help="such as busy_period.moment(3)")
    add("verify", "claims", nargs="*", metavar="CLAIM", help='"LEFT = RIGHT", or a claim file FILE.toml')
    add(
        "plot",
        "quantities",
        nargs="+",
        metavar="QUANTITY",
        help="such as waiting_time, or waiting_time.mean with --over",
    )
    add("optimize", "cost", metavar="COST", help='such as "h*workload.mean + c/busy_cycle.mean"')
    add("solve", "condition", metavar="CONDITION", help='such as "waiting_time.cdf(1/3) >= 0.8"')
    add(
        "solve",
        "--for",
        dest="parameter",
        metavar="NAME",
        required=True,
        help="the parameter, or NAME=LOW:HIGH for a range of it",
    )
    add("check", "files", nargs="+", metavar="FILE", help="a .tex, .md or .ipynb file")
    add("check", "--let", action="append", default=[], metavar="NOTES", help='such as "W_q = waiting_time.mean"')
    add("check", "--seconds", type=_seconds, metavar="N", help="the time for each formula; 5 by default")
    add("check", "--format", choices=("text", "json", "github"), default="text")
    add("list", "what", choices=("laws", "quantities"))
    add_model_flags(parser)
    valued = "derive report plot simulate optimize solve"
    add(
        valued, "--at", action="append", default=[], metavar="NAME=VALUE", help="the point at which values are computed"
    )
    add(
        "derive report optimize solve",
        "--digits",
        type=int,
        metavar="N",
        help="significant digits, all correct (15; 6 in LaTeX)",
    )
    add("derive report", "--explicit", action="store_true", help="write roots out where that is possible")
    add("derive report", "--form", choices=("short", "expanded"), default="short", help="expanded gives one fraction")
    add("derive", "--steps", action="store_true", help="show the derivation")
    add("derive", "--format", choices=("text", "json", "latex", "python", "mathematica", "csv"), help="text by default")
    add("verify", "--format", choices=("text", "json", "latex"), default="text")
    add("simulate optimize solve list", "--format", choices=("text", "json"), default="text")
    add("derive", "--over", metavar="NAME=LOW:HIGH:COUNT", help="a table of values over one parameter")
    add("plot report", "--over", metavar="NAME=LOW:HIGH", help="plot against this parameter")
    add("optimize", "--over", metavar="NAME", required=True, help="the parameter, or NAME=LOW:HIGH for a range of it")
    add("verify", "--assume", action="append", default=[], metavar="CONDITION", help='such as "n >= 1"')
    add(
        "derive",
        "--style",
        choices=("bare", "equation", "align", "table", "macros"),
        help="of LaTeX; equation by default",
    )
    add("derive", "--label", help="the LaTeX label")
    add("derive report", "--rename", action="append", default=[], metavar="NAME=LATEX", help=r"such as eta=\xi")
    add("derive report verify", "--width", help="of LaTeX: one-column, two-column, or a length such as 12cm")
    add("derive report", "--template", metavar="FILE", help="a Jinja template of your own")
    add("report plot", "--title")
    add("simulate", "--seed", type=int, default=0, metavar="N")
    add(
        "simulate",
        "--cycles",
        type=int,
        metavar="N",
        help="the length of the run: busy cycles, arrivals, or a chain's jumps",
    )
    parser.add_argument(
        "-o", "--output", metavar="FILE", required=command in ("report", "plot"), help="write to this file"
    )
    parser.add_argument("--timeout", type=_seconds, metavar="SECONDS", help="stop after this long, with status 3")
    parser.add_argument("--traceback", action="store_true", help="show where a fault in symq itself arose")
    parser.set_defaults(command=command)
    return parser


def _kendall_among(words: list[str], parser: _Parser) -> list[int]:
    """The places of Kendall's notation that is no flag's value. d/m/2 stays a quotient if d and m are parameters."""
    valued = {flag for action in parser._actions if action.nargs != 0 for flag in action.option_strings}
    is_value = [False, *(word in valued for word in words)]
    named = {name for i, word in enumerate(words) if is_value[i] for name in re.findall(r"\w+", word)}
    return [
        i
        for i, word in enumerate(words)
        if not is_value[i] and is_kendall(word) and "=" not in word and not set(word.split("/")[:2]) <= named
    ]


def _refuse_flag(word: str, parser: _Parser) -> NoReturn:
    name = word.strip().lstrip("-").split("=")[0]
    flags = [flag.lstrip("-") for action in parser._actions for flag in action.option_strings if flag[1] == "-"]
    if name in _LETTERS and word[0] == "-":
        parser.error(f"unexpected {word}; did you mean {_LETTERS[name]}")
    close = get_close_matches(name.lower().replace("_", "-"), flags, n=1, cutoff=0.8) if word[0] == "-" else []
    close = close or [flag for flag in flags if len(name) > 2 and word[0] == "-" and flag.startswith(name)]
    parser.error(f"unexpected {word.strip()}" + "".join(f"; did you mean --{flag}" for flag in close[:1]))


def _refuse_short_flags(words: list[str], parser: _Parser) -> None:
    """-c 2 is a flag that symq lacks, and not the two quantities −c and 2."""
    known = {flag for action in parser._actions for flag in action.option_strings}
    for before, word, after in zip(["", *words], words, [*words[1:], "--"], strict=False):
        is_flag = re.fullmatch(r"-[A-Za-z][A-Za-z-]*", word) and re.fullmatch(r"[\d./]+|\w|oo|[A-Z]\w+\(.*\)", after)
        if word not in known and before not in known and (is_flag or re.fullmatch(r"-[A-Za-z]+=[\d.]+", word)):
            _refuse_flag(word, parser)


def parse_arguments(arguments: Sequence[str] | None) -> argparse.Namespace:
    words = list(sys.argv[1:] if arguments is None else arguments)
    if not words or words[0] not in _COMMANDS:
        listing = "commands:\n" + "\n".join(f"  {name:9} {text}" for name, text in _COMMANDS.items())
        parser = _Parser(
            prog="symq",
            usage="symq COMMAND [--help] ...",
            description=f"Exact closed forms, LaTeX and proofs for queues.\n\n{listing}",
            epilog=_EXAMPLE,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        parser.add_argument("--version", action="version", version=f"symq {__version__}")
        parser.parse_known_args(words[:1] or ["--help"])
        parser.error(f"there is no command {words[0]}{suggestion(words[0], _COMMANDS)}".rstrip("?"))
    parser = _parser(words[0])
    _refuse_short_flags(words[1:], parser)
    # A space keeps argparse from taking a formula with a leading minus for a flag.
    rest = [f" {word}" if re.match(r"-(?!-|[ho]$)", word) else word for word in words[1:]]
    kendall = _kendall_among(rest, parser)
    options, unknown = parser.parse_known_intermixed_args([word for i, word in enumerate(rest) if i not in kendall])
    options.kendall = rest[kendall[0]].strip() if kendall else None
    if len(kendall) > 1:
        parser.error(f"give one model, not both {rest[kendall[0]]} and {rest[kendall[1]]}")
    if unknown:
        _refuse_flag(unknown[0], parser)
    return options
