"""A user's board as a whole: what its designer meant, and placing and routing that do it no harm."""
