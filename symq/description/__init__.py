"""What a queue is, before any theory: its options, Kendall's notation, and the checked model."""
