"""From the notation of an author to text that symq reads."""
