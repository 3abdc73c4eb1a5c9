"""The findings of a check, for a terminal, a program and GitHub's annotations."""

from dataclasses import asdict
from typing import Any

from symq.manuscripts.findings import Equation, Findings

_LONGEST_SIDE = 70


def _short(side: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in side)
    return printable if len(side) <= _LONGEST_SIDE else printable[: _LONGEST_SIDE - 3] + "..."


def _stated(equation: Equation) -> str:
    return f"{_short(equation.left)} {equation.sign} {_short(equation.right)}".strip()


def _details(equation: Equation) -> list[str]:
    derived, repair = equation.derived, equation.repair
    return [
        equation.reason,
        *[f"symq finds {derived}"] * bool(derived),
        *[f"it is proved with one change: {repair}"] * bool(repair),
    ]


def _lines(equation: Equation) -> list[str]:
    head = f"{equation.file}:{equation.line}: {equation.verdict}: {_stated(equation)}"
    if equation.verdict == "refuted":
        return [head, *(f"    {line}" for line in _details(equation))]
    _, limited, region = equation.reason.partition(", for all valid parameters with ")
    if equation.verdict == "proved":
        return [head + f"  (for {region})" * bool(limited)]
    return [f"{head}  ({equation.reason})"]


def _tally(findings: Findings) -> str:
    counts = ", ".join(
        f"{count} {verdict}" for verdict, count in findings.counts.items() if count or verdict != "undecided"
    )
    return f"{len(findings)} equation{'s' * (len(findings) != 1)}: {counts}" if len(findings) else "no equations found"


def findings_text(findings: Findings) -> str:
    lines = [*(line for equation in findings for line in _lines(equation)), _tally(findings)]
    if findings.starter:
        lines += [
            "",
            "Notes let symq check more. These are guesses, and were not used; correct them and paste them in:",
        ]
    return "\n".join([*lines, *findings.starter])


def findings_json(findings: Findings) -> dict[str, Any]:
    return {"equations": [asdict(equation) for equation in findings], "starter": list(findings.starter)}


def _escaped(text: str, marks: str = "%\r\n") -> str:
    return "".join(f"%{ord(letter):02X}" if letter in marks else letter for letter in text)


def findings_github(findings: Findings) -> str:
    """Workflow commands: an error for each refuted equation, and a warning for each undecided one."""
    lines = []
    for equation in findings:
        if level := {"refuted": "error", "undecided": "warning"}.get(equation.verdict):
            file = _escaped(equation.file.replace("\\", "/"), "%\r\n:,")
            message = _escaped("\n".join([f"{equation.verdict}: {_stated(equation)}", *_details(equation)]))
            lines.append(f"::{level} file={file},line={equation.line},title=symq::{message}")
    return "\n".join([*lines, _tally(findings)])
