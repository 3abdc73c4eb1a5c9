"""Size limits, the spelling of names, and files. Nothing here imports SymPy."""
