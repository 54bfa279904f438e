"""Plans, stages and results, as a person sees them."""
