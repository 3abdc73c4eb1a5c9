"""Users' numbers and expressions as exact values, and guarded arithmetic on them."""
