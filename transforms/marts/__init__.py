"""Mines the order history, and builds the data marts: the tables of the analysts' database."""
