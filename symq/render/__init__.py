"""Results as text, LaTeX, reports, plots and code."""
