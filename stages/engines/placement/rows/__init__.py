"""Placement of cells in rows."""
