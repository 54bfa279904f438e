"""`route`: draw the copper."""
