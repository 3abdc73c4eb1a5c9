"""The Jinja environment. Every template runs sandboxed, and sees plain data only."""

import re
import unicodedata
from dataclasses import asdict, is_dataclass
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import FileSystemLoader, StrictUndefined, TemplateError, TemplateSyntaxError
from jinja2.sandbox import ImmutableSandboxedEnvironment, SecurityError
from markupsafe import Markup, escape

from symq.common.files import read_text
from symq.common.names import LETTER_OF
from symq.errors import InputError
from symq.printers.latex import symbol_latex

_TEX = {letter: "\\" + letter for letter in "&%$#_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    '"': "''",
    "`": "{`}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "—": "---",
    "−": "$-$",
    "‘": "`",
    "’": "'",
    "“": "``",
    "”": "''",
    "≈": r"$\approx$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "[": "{[}",
    "]": "{]}",
    **{letter: f"${symbol_latex(name)}$" for name, letter in LETTER_OF.items()},
    "ŝ": r"$\hat{s}$",
    "×": r"$\times$",
    "…": r"\dots{}",
}
# Of the letters and signs that pylatexenc knows, pdflatex has these without further packages.
_SETTABLE = re.compile("[\u00a1-\u0125\u0128-\u0137\u0139-\u013e\u0141-\u0148\u014a-\u0165\u0168-\u017e†‡•‰€™∞→←≠„‹›]")
_ONLY_IN_T1 = re.compile(r"\\(k|DH|dh|TH|th|DJ|dj|NG|ng|guil\w+|quot\w+)\b")
_ACCENTS = dict(
    zip("\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327\u0323", "`'^~=u.\"rHvcd", strict=True)
)
_LARGEST_NUMBER = 10**6


def _known_to_pdflatex(letter: str) -> str:
    from pylatexenc.latexencode import unicode_to_latex

    latex = unicode_to_latex(letter, replacement_latex_protection="none")
    return "{" + r"\fontencoding{T1}\selectfont" * bool(_ONLY_IN_T1.search(latex)) + latex + "}"


def tex_text(text: Any) -> str:
    """Text that stays text under pdflatex. A letter that it lacks is shown by its code point."""

    def one(letter: str) -> str:
        if letter in _TEX or (letter.isascii() and letter.isprintable()):
            return _TEX.get(letter, letter)
        if _SETTABLE.match(letter):
            return _known_to_pdflatex(letter)
        base, *marks = list(unicodedata.normalize("NFKD", letter))
        if letter.isspace() or (base != letter and not marks):
            return " " if letter.isspace() else one(base)
        if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
            return f"\\{_ACCENTS[marks[0]]}{{{base}}}"
        return f"[U+{ord(letter):04X}]"

    return "".join(map(one, unicodedata.normalize("NFC", str(text))))


def tex_code(text: Any) -> str:
    """Typewriter text that may break after punctuation."""
    return (
        r"\texttt{"
        + r"\allowbreak{}".join(map(tex_text, re.findall(r".{1,24}?(?:[,(._*/+-]|$)|.{1,24}", str(text))))
        + "}"
    )


def markdown_text(text: Any) -> str:
    return re.sub(r"([\\`*_{}\[\]<>#|$&!~])", r"\\\1", " ".join(str(text).split()))


def markdown_math(latex: str) -> str:
    """GitHub forbids \\operatorname, and takes two stars for emphasis."""
    return re.sub(
        r"\*(?=([A-Za-z])?)", lambda m: r"\ast" + " " * bool(m[1]), latex.replace(r"\operatorname", r"\mathrm")
    )


def mathml(latex: str, display: bool = False) -> Markup:
    from latex2mathml.converter import convert

    # The converter passes text through, so brackets of markup must not reach it.
    safe = latex.replace("<", r"\lt ").replace(">", r"\gt ").replace(r"\colon", ":")
    safe = re.sub(r"\\(?:mathrm|operatorname)(?=\{[A-Za-z]+\})", r"\\text", safe)
    return Markup(
        convert(rf"\displaystyle {{{safe}}}" if display else safe).replace(
            ' xmlns="http://www.w3.org/1998/Math/MathML"', ""
        )
    )


def _sentence(words: Any, mathematics: Any) -> Any:
    return lambda pieces: [(mathematics if i % 2 else words)(piece) for i, piece in enumerate(pieces)]


class _Sandbox(ImmutableSandboxedEnvironment):
    intercepted_binops = frozenset({"*", "**"})

    def call_binop(self, context: Any, operator: str, left: Any, right: Any) -> Any:
        largest = _LARGEST_NUMBER if operator == "*" else 1000
        if any(isinstance(x, int) and abs(x) > largest for x in (left, right)):
            raise SecurityError("a number in this product or power is too large")
        return super().call_binop(context, operator, left, right)


def _folder() -> Path:
    """Inside the package when it is installed from a wheel, and beside it in a checkout."""
    package = Path(__file__).resolve().parents[2]
    return package / "templates" if (package / "templates").is_dir() else package.parent / "templates"


@cache
def _environment(ending: str) -> ImmutableSandboxedEnvironment:
    environment = _Sandbox(
        loader=FileSystemLoader(_folder()),
        autoescape=ending == "html",
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        # TeX is full of {#, as in \newcommand{\f}[1]{#1}.
        comment_start_string="{##",
        comment_end_string="##}",
    )

    def inline(latex: str) -> str:
        return f"${markdown_math(latex) if ending == 'md' else latex}$"

    environment.filters.update(
        markdown_math=markdown_math,
        tex=tex_text,
        tex_code=tex_code,
        markdown=markdown_text,
        mathml=mathml,
        braced=lambda text: f"{{{text}}}",
        inline=inline,
        tex_sentence=lambda pieces: "".join(_sentence(tex_text, inline)(pieces)),
        markdown_sentence=lambda pieces: "".join(_sentence(str, inline)(pieces)),
        html_sentence=lambda pieces: Markup("").join(_sentence(escape, mathml)(pieces)),
    )
    return environment


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(entry) for key, entry in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    return asdict(value) if is_dataclass(value) and not isinstance(value, type) else value


def rendered(name: str, own: str | Path | None = None, **context: Any) -> str:
    """The built-in template `name`; or the user's `own` in its place, which may extend or import it."""
    environment = _environment(name.split(".")[-2])
    if own is None:
        return environment.get_template(name).render(_plain(context))

    source = read_text(own)
    try:
        return environment.from_string(source).render(_plain(context))
    except TemplateSyntaxError as error:
        raise InputError(f"{own}, line {error.lineno}: {error.message}") from None
    except (TemplateError, ArithmeticError, LookupError, TypeError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"the template {own} failed: {type(error).__name__}: {str(error)[:200]}") from None
