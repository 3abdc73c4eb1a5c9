"""One server who starts at once, first come first served: G/M/1, M/G/1 and GI/G/1."""
