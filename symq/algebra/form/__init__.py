"""Of the equal ways to write a result, the one that a reader takes in soonest."""
