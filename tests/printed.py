"""Evaluates what symq prints for people, line by line and with mpmath alone, as a reader with a calculator would."""

import re
from itertools import pairwise

import mpmath
import sympy as sp

mp = mpmath.mp.clone()
mp.dps = 40
_FUNCTIONS = {name: getattr(mp, name) for name in ("exp", "log", "sqrt", "factorial", "floor", "besseli", "binomial")}


def _python(text):
    text = re.sub(r"\b(\w+)('+)\(", lambda m: f"derivative({m[1]}, {len(m[2])})(", text)
    text = re.sub(r"\b([A-Z])\^\(([^()]*)\)\(", r"derivative(\1, \2)(", text)
    text = re.sub(r"\b([A-Z])_(\d+)\(", r"derivative(\1, \2)(", text)
    text = re.sub(r"\b([qr])_i\b", r"value_of('\1', i)", text)
    text = re.sub(r"(?<![\w.])(\d+)\b", r"number(\1)", text.replace("^", "**").replace("lambda", "lamda"))
    while found := re.search(r"\b(sum|product)\(", text):
        depth, cuts = 0, [found.end() - 1]
        for i, letter in enumerate(text[found.end() :], found.end()):
            depth += (letter == "(") - (letter == ")")
            cuts += [i] * (depth < 0 or (letter == "," and depth == 0))
            if depth < 0:
                break
        term, index, low, high = (text[a + 1 : b] for a, b in pairwise(cuts))
        total = f"{'fsum' if found[1] == 'sum' else 'fprod'}({term} for {index} in range(int({low}), int({high}) + 1))"
        text = text[: found.start()] + total + text[cuts[-1] + 1 :]
    return text


class Page(dict):
    """The letters of a printed formula. Each is worked out from its line when it is first needed."""

    def __init__(self, lines, given):
        super().__init__(_FUNCTIONS, number=mp.mpf, fsum=mp.fsum, fprod=mp.fprod, range=range, int=int, **given)
        self["derivative"] = lambda f, order: lambda x: mp.diff(f, x, int(order))
        self["value_of"] = lambda stem, i: self[f"{stem}{i}"]
        self._lines, self.statements = {}, []
        for line in lines:
            head = re.match(r"(\w+)(\(\w+(, \w+)*\))? = |[\w, .]+? (?=solves|is the root|are the roots)", line)
            if head is None:
                self.statements.append(line.split(" = "))
            elif " root" in line and " solves " not in line:
                self._ranked(line)
            else:
                self._lines[re.match(r"\w+", line)[0].replace("lambda", "lamda")] = line

    def value(self, text, **local):
        code = compile(_python(text), "printed", "eval")
        names = set(re.findall(r"[A-Za-z_]\w*", _python(text))) - local.keys()
        scope = {name: self[name] for name in names if name in self or name in self._lines}
        return eval(code, scope | local)

    def __missing__(self, name):
        line = self._lines[name]
        if found := re.fullmatch(
            r"\w+ solves (.*) = (.*), with (.*) <=? \w+ <=? ([^,]*)(, the (\w+) such root)?", line
        ):
            self[name] = self._root(name, *found.groups()[:4], found[6])
        elif found := re.fullmatch(r"\w+\((\w+)[^()]*\) = (.*)", line):
            self[name] = lambda x, *_: self.value(found[2], **{found[1]: x})
        else:
            self[name] = self.value(line.partition(" = ")[2])
        return self[name]

    def _root(self, name, left, right, low, high, which):
        def gap(x):
            return self.value(f"({left}) - ({right})", **{name: x})

        grid = mp.linspace(self.value(low), self.value(high), 41)
        grid[0] += mp.mpf(10) ** -20
        brackets = [(a, b) for a, b in pairwise(grid) if gap(a) * gap(b) <= 0]
        assert which or len(brackets) == 1
        return mp.findroot(gap, brackets[-1 if which == "largest" else 0], solver="anderson")

    def _ranked(self, line):
        names, side, left, right = re.fullmatch(
            r"(.*?) \w+ the roots? with (\w+) real part of (.*) = (.*)", line
        ).groups()
        equation = sp.sympify(f"({left}) - ({right})".replace("lambda", "lamda"))
        known = {x: sp.Rational(str(self[x.name])) for x in equation.free_symbols if x.name != "s"}
        roots = sp.Poly(sp.numer(sp.together(equation.subs(known)))).nroots(40, maxsteps=500)
        roots = [mp.mpc(*map(str, x.as_real_imag())) for x in roots if sp.re(x) * (1 if side == "positive" else -1) > 0]
        numbers = [int(k) for k in re.findall(r"\d+", names)]
        assert len(roots) == numbers[-1] - numbers[0] + 1
        self.update({f"{names[0]}{k}": x for k, x in enumerate(roots, numbers[0])})


def printed_value(text, given):
    """`text` is `str(formula)`. Its statements about derivatives, such as K'(nu) = …, are checked on the way."""
    first, *rest = text.splitlines()
    page = Page([line[8:] for line in rest if not line.startswith("  for ")], given)
    for left, right in page.statements:
        assert mp.almosteq(page.value(left), page.value(right), 1e-20), left
    return page.value(first)
