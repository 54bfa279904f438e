"""Buttons, resistors, switches and lamps for a design's ports."""
