"""The scanning-area method."""
