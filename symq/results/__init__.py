"""What users hold: a request for a quantity, the formula that answers it, and a step of its derivation."""
