"""`board`: choose the board that each block gets."""
