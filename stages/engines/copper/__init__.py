"""Operations on the copper of a board as made."""
