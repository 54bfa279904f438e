"""`read`: a design from a file, by the file's ending."""
