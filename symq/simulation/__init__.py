"""Estimates from seeded sample paths. Nothing here uses a result of queueing theory."""
