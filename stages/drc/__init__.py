"""`drc`: check the copper against the rules."""
