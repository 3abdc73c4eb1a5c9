"""The many spellings of LaTeX, and the one to which symq brings each."""

import re

from symq.manuscripts.reading.tokens import DISPLAYS, PARAGRAPH


def _commands(names: str) -> list[str]:
    return [f"\\{name}" for name in names.split()]


def _all(names: str, value: str) -> dict[str, str]:
    return dict.fromkeys(_commands(names), value)


EXPECTATION, PROBABILITY, VARIANCE = "\\mathrm{E}", "\\mathrm{P}", "\\mathrm{Var}"
STATISTICS = {EXPECTATION: "E", "E": "E", PROBABILITY: "P", "P": "P", VARIANCE: "Var"}
NUMBER_COMMA = "{,}"
UNIT = "\\mathrm{i}"

SAME = {
    **_all("dfrac tfrac cfrac nicefrac sfrac", "\\frac"),
    **_all("dbinom tbinom", "\\binom"),
    **_all("leq leqslant leqq", "\\le"),
    **_all("geq geqslant geqq", "\\ge"),
    **_all("ldots cdots dotsc dotsb dotsm dotso vdots hdots", "\\dots"),
    **_all("times centerdot", "\\cdot"),
    **_all("ast star", "*"),
    **_all("mid vert", "|"),
    **_all("qquad hfill enspace", "\\quad"),
    **_all("cr newline", "\\\\"),
    **_all("rightarrow longrightarrow uparrow downarrow searrow nearrow", "\\to"),
    **_all("Longrightarrow implies therefore", "\\Rightarrow"),
    **_all("Leftrightarrow Longleftrightarrow leftrightarrow Leftarrow", "\\iff"),
    **_all("coloneqq eqqcolon triangleq defeq", "\\equiv"),
    **_all("simeq cong doteq thickapprox approxeq", "\\approx"),
    **{f"\\var{name}": f"\\{name}" for name in ("epsilon", "theta", "phi", "rho", "kappa")},
    "\\neq": "\\ne",
    "\\lt": "<",
    "\\gt": ">",
    "\\div": "/",
    "\\colon": ":",
    "\\Pr": PROBABILITY,
    "\\lbrack": "[",
    "\\rbrack": "]",
    "\\lbrace": "\\{",
    "\\rbrace": "\\}",
    "\\lvert": "\\left|",
    "\\rvert": "\\right|",
}
PAIRS = {":=": "\\equiv", "=:": "\\equiv", "<=": "\\le", ">=": "\\ge", "\\not=": "\\ne", "==": "=", "..": "\\dots"}
PAIRS |= {"\\dots.": "\\dots", "=>": "\\Rightarrow", "->": "\\to"}

SPACES = {
    " ",
    "~",
    "\\ ",
    "\\,",
    "\\;",
    "\\:",
    "\\>",
    "\\",
    PARAGRAPH,
    *_commands("thinspace medspace thickspace space"),
}
SIZES = {f"\\{size}{side}" for size in ("big", "Big", "bigg", "Bigg") for side in ("", "l", "r", "m")}
IGNORED = {
    *_commands("left right middle mleft mright ! displaystyle textstyle scriptstyle limits nolimits notag nonumber"),
    *_commands("relax protect xspace allowbreak displaybreak qedhere pause small footnotesize large Large hline strut"),
    *_commands("mathstrut IEEEnonumber IEEEyesnumber qed square blacksquare Box"),
}
ACCENTS = {
    **_all("bar overline widebar", "\\bar"),
    **_all("tilde widetilde", "\\tilde"),
    **_all("hat widehat", "\\hat"),
    **{name: name for name in _commands("dot ddot vec check breve underline")},
}
FONTS = {
    **_all("text textrm textnormal textup textit textbf textsf mbox hbox emph", "text"),
    **_all("mathrm operatorname mathsf mathit mathtt", "upright"),
    **_all("mathbf boldsymbol bm pmb", "\\mathbf"),
    **_all("mathbb mathds mathbbm Bbb", "\\mathbb"),
    **{name: name for name in _commands("mathcal mathscr mathfrak")},
}
SWITCHES = {**_all("rm sf", "upright"), "\\it": "plain", "\\bf": "\\mathbf", "\\cal": "\\mathcal"}
FUNCTIONS = {f"\\{name}": name for name in "exp log ln sin cos tan sinh cosh tanh min max erf erfc".split()}
OPERATOR_NAMES = {
    **{f"{font} E": EXPECTATION for font in ("text", "upright", "\\mathbf", "\\mathbb")},
    **{f"{font} P": PROBABILITY for font in ("text", "upright", "\\mathbf", "\\mathbb")},
    **dict.fromkeys(("Pr", "Prob"), PROBABILITY),
    **dict.fromkeys(("Var", "var", "VAR", "\\mathbb V"), VARIANCE),
    **{name: command for command, name in FUNCTIONS.items()},
    "upright i": UNIT,
    "Re": "\\Re",
    "Cov": "\\text{Cov}",
    "cov": "\\text{Cov}",
}
ONE_OF: dict[str, tuple[int, int | None]] = {
    **dict.fromkeys(_commands("label tag color phantom vphantom hphantom hspace vspace footnote noalign"), (1, None)),
    **dict.fromkeys(_commands("boxed fbox ensuremath lefteqn mathop mathrel mathbin mathord smash mathclap"), (1, 0)),
    **dict.fromkeys(_commands("underbrace overbrace shoveleft shoveright alert Aboxed"), (1, 0)),
    **dict.fromkeys(_commands("textcolor colorbox overset underset stackrel"), (2, 1)),
}
"""The number of arguments, and the one that counts."""
CHANGES_EQUALITY = re.compile(r"^\W*(?:\\\w+\W*)?(?:d|D|L|def|st|law|dist|a\.s\.)\W*$|[?!]|\\(?:Delta|triangle|to)")

ROWS = (DISPLAYS | {"aligned", "alignedat", "split", "gathered", "multlined", "subequations"}) - {"numcases"}
WITH_AN_ARGUMENT = {"array", "alignat", "alignedat", "xalignat", "IEEEeqnarray", "empheq", "numcases", "subnumcases"}
WITH_OPTIONS = WITH_AN_ARGUMENT | {"aligned", "dmath"}
CLOSERS = {"(": ")", "[": "]", "\\{": "\\}", "{": "}", "\\lfloor": "\\rfloor", "\\lceil": "\\rceil"}
CLOSERS |= {"\\left|": "\\right|", "\\left.": "\\right|"}

ORDERS = {"<": "<", ">": ">", "\\le": "<=", "\\ge": ">=", "\\ne": "!="}
RELATIONS = {
    "=",
    *ORDERS,
    *_commands("approx sim equiv propto to in ll gg lesssim gtrsim asymp subset subseteq mapsto"),
}
OPERATORS = {"+", "-", "/", "\\cdot", "\\pm", "\\mp"}
