"""Electrostatic global placement."""
