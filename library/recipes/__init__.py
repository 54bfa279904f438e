"""The standard recipes."""
