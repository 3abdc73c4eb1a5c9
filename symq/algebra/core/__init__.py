"""Expression nodes, and rational functions of them on FLINT."""
