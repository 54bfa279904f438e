"""`refine`: improve a placement."""
