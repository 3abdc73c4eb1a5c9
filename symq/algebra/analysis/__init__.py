"""Series, roots, residues, limits, sums, integrals and inverse transforms."""
