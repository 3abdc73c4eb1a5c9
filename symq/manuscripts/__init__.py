"""Checking a whole manuscript. docs/manuscripts.md is the guide.

`reading` finds the chains and the notes, `meaning` turns a side into symq's language, `trial` asks the prover,
`doubts` holds back a refutation that may be a false alarm, and `repairs` looks for the slip.
"""
