"""Markov chains that users write as states and transitions.

`language` reads the text, `rules` says what may happen in a state, and `space` finds the states that are reached.
`balance` solves their equations, `long_run` and `passage` answer questions, and `chain` is the front door.
"""
