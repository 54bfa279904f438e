"""A new method of `refine`, as a plugin."""
