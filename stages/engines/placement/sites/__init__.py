"""Placement on sites: generated boards, and quadratic assignments."""
