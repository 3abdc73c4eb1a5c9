"""A generating function or a Laplace–Stieltjes transform that the user already has, with constants still to be found.

`reading` turns the text into a `Given`. `rouche`, `polynomials` and `contour` count the zeros of its denominator,
`constants` solves the conditions that they give, and `recursive` serves a transform that calls itself.
"""
