"""`write`: the design's files."""
