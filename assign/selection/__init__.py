"""What every method goes through (recency, limits, the move budget), and the choice among them."""
