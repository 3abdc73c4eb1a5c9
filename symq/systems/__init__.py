"""What can be asked for quantities: the shared interface, and the queue."""
