"""Exact algebra: rational functions, series, roots, partial fractions. Nothing here knows of queues."""
