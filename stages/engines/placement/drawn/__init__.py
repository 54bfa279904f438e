"""Placement on a board that the user drew: parts of any size, anywhere on a grid, on two sides.

A *unit* is a free part, or a group that moves as one. Its *facing* is a number of quarter turns from where it began,
plus 4 if it has gone to the other side.
"""
