"""Flow text to syntax tree. Knows no stage."""
