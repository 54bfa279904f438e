"""Measure a design and check that it is legal, with code that no optimiser shares."""
