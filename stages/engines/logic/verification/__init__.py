"""Compare boards with the logic that they were built from."""
