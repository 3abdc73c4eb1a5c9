"""What is true all over a region of the parameters: signs, zeros, identities and digits."""
