"""`verify`: hold the written boards to their source."""
