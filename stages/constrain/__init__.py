"""The stages that say how a drawn board is to be placed: `fix`, `free`, `near` and their kin."""
