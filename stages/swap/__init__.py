"""Gate and pin swaps on a board that the user drew."""
