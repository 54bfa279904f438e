"""`assemble`: the boards as they will be made."""
