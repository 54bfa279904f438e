"""Placement. `floors.py` chooses among sites, rows and drawn boards; the methods work on any of them."""
