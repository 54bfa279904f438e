"""Logic as Yosys reads it, and as a graph of gates."""
