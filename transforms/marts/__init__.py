"""The analysts' database."""
