"""`partition`: split a netlist into blocks."""
