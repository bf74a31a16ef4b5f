"""Builds candidate plans, and holds the contest among them. No I/O."""
