"""Results, tables and lists as text, CSV and JSON."""
