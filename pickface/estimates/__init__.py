"""Answers planning questions that need no simulation: expected tour lengths, and the cheapest storage classes."""
