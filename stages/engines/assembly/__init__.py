"""From a placement to the boards as made."""
