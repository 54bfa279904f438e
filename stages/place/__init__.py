"""`place`: a first placement."""
