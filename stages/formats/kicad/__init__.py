"""KiCad's files. A board is read with the span of each node, and written by splicing into its own text."""
