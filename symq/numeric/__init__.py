"""Certified evaluation and numerical inversion. Nothing here knows of queues."""
