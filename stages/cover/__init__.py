"""`cover`: choose packages for each block's gates."""
