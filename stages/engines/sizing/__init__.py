"""How many packages a set of gates takes."""
