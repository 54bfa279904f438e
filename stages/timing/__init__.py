"""Clock rates, and the analysis that holds the boards to them."""
