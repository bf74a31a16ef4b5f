"""Turns the user's tables and TOML files into orders, products, locations, stock and settings."""
