"""Results laid out for a paper."""
