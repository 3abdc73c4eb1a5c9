"""The ways in which plain text and LaTeX spell each token."""

import re
import unicodedata

from symq.common.names import LETTER_OF

GREEK = "Α-Ωα-ωŝ"
GREEK_NAMES = {*LETTER_OF, "lambda", "Lambda", "varepsilon", "vartheta", "varphi", "varrho", "varkappa"}
SUPERSCRIPTS = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻⁺ⁿ"
_BRACED = r"\{(?:[^{}]|\{[^{}]*\})+\}"
_FONT = r"\\(?:math(?:it|rm)|operatorname|text(?:it|rm|normal)?|mbox)"
_SIZE = r"(?:\\(?:left|right|[bB]igg?[lr]?)\s*)?"

LONG_INDEX = re.compile(rf"\s*_\s*(?:{_BRACED}|{_FONT}{_BRACED}|\\[A-Za-z]+)|[₀-₉]+")
LATEX_INDEX = re.compile(rf"{LONG_INDEX.pattern}|\s*_\s*[^\W_]")
PLAIN_INDEX = re.compile(rf"{LONG_INDEX.pattern}|_[A-Za-z][A-Za-z0-9]*|_?[0-9]+")
FONTS = re.compile(rf"{_FONT}|\\(?:rm|it)\b|\s")
WORD = re.compile(rf"[^\W\d_{SUPERSCRIPTS}](?:[^\W_{GREEK}{SUPERSCRIPTS}¼½¾⅐-⅞₀-₉]|_(?=[A-Za-z0-9_]))*")
STARS_AND_PRIMES = re.compile(
    r"(?:(?:\{\})?(?:'|\^\s*(?:\*|\\(?:ast|star|prime)\b|\{(?:[*'\s]|\\(?:ast|star|prime)|\([0-9]{1,6}\))+\})))+"
)
PATTERN = re.compile(
    rf"""(?P<skip>\s+|[~\u200b\ufeff]|\\[,;:!\ \[\]()]|\\right\.|_\{{\}}
        |\\(?:[bB]igg?m?|middle)(?=\s*/)|\\(?:label|tag\*?)\{{[^{{}}]*\}}
        |\\(?:begin|end)\{{(?:aligned|split|(?:align|equation|multline|gather)\*?)\}}
        |\\(?:(?:display|text|script)style|(?:no)?limits|notag|nonumber|rm|it)(?![A-Za-z]))
    |(?P<gap>[$&]|\\q?quad(?![A-Za-z])|\\\\(?:\[[-0-9.]+\ *(?:pt|e[mx]|[mc]m)\])?)
    |(?P<number>(?:[0-9]+(?:\.[0-9]+|\.(?![.A-Za-z]{{2}}))?|\.[0-9]+)(?:[eE][+-]?[0-9]+)?)
    |(?P<side>\^\s*(?:\{{\s*[+-]\s*\}}|\+(?![0-9])|-(?![^-+\s)}}\]]))|[⁺⁻](?![{SUPERSCRIPTS}]))
    |(?P<raised>[{SUPERSCRIPTS}]+)
    |(?P<fraction>[¼½¾⅐-⅞])
    |(?P<cases>\\begin\{{d?cases\}}|\\left\s*\\\{{\s*\\begin\{{array\}}\s*\{{[lcr\ ]+\}})
    |(?P<hat>\\(?:wide)?hat\ *(?:\{{s\}}|s))
    |(?P<guard>{_FONT}\{{\s*(?:if|for|when)\s*\$)
    |(?P<word>{_FONT}\{{(?P<inner>[^{{}}]*)\}})
    |(?P<bar>{_SIZE}(?:\||\\[lr]?vert(?![A-Za-z])))
    |(?P<opener>{_SIZE}(?P<opening>[(\[{{⌊⌈]|\\\{{|\\l(?:floor|ceil)))
    |(?P<closer>{_SIZE}(?P<closing>[)\]}}⌋⌉]|\\\}}|\\r(?:floor|ceil))|\\end\{{(?:d?cases|array)\}})
    |(?P<quote>["'])
    |(?P<mark>\\left\.|\*\*|[<>=!]=|->|[-+*/^,;.=<>!:_√∞≤≥≠→∂]|\\[A-Za-z]+)
    |(?P<greek>[{GREEK}])
    |(?P<name>{WORD.pattern})""",
    re.VERBOSE,
)

BRACKETS = {
    "(": ("ROUND", ")"),
    "[": ("SQUARE", "]"),
    "\\{": ("CURLY", "\\}"),
    "{": ("BRACES", "}"),
    "\\lfloor": ("floor", "\\rfloor"),
    "⌊": ("floor", "⌋"),
    "\\lceil": ("ceiling", "\\rceil"),
    "⌈": ("ceiling", "⌉"),
}
"""The kind of piece or the function that each one opens, and its partner."""

_FUNCTIONS = ["exp", "log", "ln", "sin", "cos", "tan", "sinh", "cosh", "tanh", "min", "max"]
_SPELLINGS = {
    ("SIGN", "+"): "+",
    ("SIGN", "-"): "-",
    ("TIMES", "*"): r"* \cdot \times \ast",
    ("TIMES", "/"): r"/ \div",
    ("_POWER", "^"): "^ **",
    ("RELATION", "="): "=",
    ("RELATION", "=="): "==",
    ("RELATION", "<"): r"< \lt",
    ("RELATION", ">"): r"> \gt",
    ("RELATION", "<="): r"<= ≤ \le \leq \leqslant",
    ("RELATION", ">="): r">= ≥ \ge \geq \geqslant",
    ("RELATION", "!="): r"!= ≠ \ne \neq",
    ("RELATION", ":"): r": \colon",
    ("_COMMA", ","): ",",
    ("_DOT", "."): ".",
    ("_BANG", "!"): "!",
    ("STOP", ";"): ";",
    ("NAME", "oo"): r"∞ \infty",
    ("TO", "\\to"): r"-> → \to \rightarrow \longrightarrow",
    ("TO", "\\downarrow"): r"\downarrow \searrow",
    ("TO", "\\uparrow"): r"\uparrow \nearrow",
    ("D", "d"): r"∂ \partial",
    ("FROM_HERE", "\\left."): r"\left.",
    ("OVER", "frac"): r"\over",
    ("OVER", "binomial"): r"\choose",
    ("PAIRED", "frac"): r"\frac \dfrac \tfrac \cfrac",
    ("PAIRED", "binomial"): r"\binom \dbinom \tbinom",
    ("BINDER", "sum"): r"\sum",
    ("BINDER", "product"): r"\prod",
    ("BINDER", "limit"): r"\lim",
    ("BINDER", "integral"): r"\int",
    ("PREFIX", "sqrt"): r"√ \sqrt",
    **{("PREFIX", name): f"\\{name}" for name in _FUNCTIONS},
    **{("PREFIX", f"a{name}"): f"\\arc{name}" for name in ("sin", "cos", "tan")},
}
MARKS = {spelling: token for token, spellings in _SPELLINGS.items() for spelling in spellings.split()}
SPELT_OUT = {"if": "_IF", "else": "_ELSE", "and": "_AND", "or": "_OR", "not": "_NOT"}
SHORT_WORDS = {"oo", "pi", "inf", "abs", "sum", "erf", "Var", "Cov", "Pr", *_FUNCTIONS}

DOUBTS = re.compile(
    r"""(?P<dots>\.\s?\.\s?\.|[…⋯]|\\[lc]?dots)
    |(?P<two_signs>[±∓]|\\(?:pm|mp)(?![A-Za-z]))
    |(?P<roughly>[≈≃]|\\(?:approx|simeq|sim)(?![A-Za-z]))
    |(?P<twice>!\s*!)
    |(?P<percent>(?<=[0-9])\s*\\?%)
    |(?P<comma>(?<=[0-9])\{,\}[0-9])
    |(?P<raised_point>(?<![\w.])0·[0-9])
    |(?P<cross>(?<![\w.^])[0-9.]+\ +x\ +[0-9])
    |(?P<slope>(?<![\w\\])d[A-Za-z]?\ ?/\ ?d[a-z](?!\w))""",
    re.VERBOSE,
)
WHY_DOUBTED = {
    "dots": "symq does not guess what dots leave out; write a sum or a product with its range, or a fraction",
    "two_signs": "this stands for two formulas; give each by itself",
    "roughly": "symq reads exact equations only",
    "twice": "!! may be a double factorial or two factorials; write a product, or (n!)!",
    "percent": "write a percentage as a fraction, such as 0.95",
    "comma": "this may be a decimal comma or a mark of thousands: write 0.5 or 1000",
    "raised_point": "this dot may be a decimal point or a product: write . or *",
    "cross": "this x may be a letter or a sign of multiplication: write *",
    "slope": "this may be a derivative or a quotient: write diff(f, t), or put the divisor in brackets",
}

_LOOK_ALIKES = dict.fromkeys("−–—‐‑", "-") | dict.fromkeys("×·⋅∗∙", "*") | dict.fromkeys("÷⁄∕", "/")
_LOOK_ALIKES |= dict.fromkeys("′’", "'")


def normalised(text: str) -> str:
    """One character for all that look alike. Positions stay as they are."""

    def one(letter: str) -> str:
        plain = unicodedata.normalize("NFKC", letter)
        keeps = len(plain) != 1 or letter in SUPERSCRIPTS or "₀" <= letter <= "₉"
        return _LOOK_ALIKES.get(letter) or (letter if keeps else plain)

    return text if text.isascii() else "".join(map(one, text))


def stem_of(name: str) -> str:
    """A name without its index."""
    return re.split(r"[_\d]", name)[0]


def is_variable_name(name: str) -> bool:
    """Whether this reads as a mathematical variable, such as t, x2 or alpha, and not as a misspelt word."""
    return len(stem_of(name)) == 1 or stem_of(name) in GREEK_NAMES


def index_letters(name: str) -> set[str]:
    """What may be variables in the subscript: n in p_n and in p_2n, i and j in p_ij."""
    index = name.partition("_")[2] if is_variable_name(name) else ""
    letters = re.sub(r"[\d_]", "", index)
    return ({index, *letters} if len(letters) <= 2 else {index}) - {""}
