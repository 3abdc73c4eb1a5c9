"""Derivations and verdicts, as text, JSON and LaTeX."""
