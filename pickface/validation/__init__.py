"""Judges candidate plans on orders that none of them has seen."""
