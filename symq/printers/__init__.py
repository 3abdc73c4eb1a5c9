"""One expression as SymPy's syntax, as text or as LaTeX."""
