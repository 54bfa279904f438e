"""`orient`: turn parts."""
