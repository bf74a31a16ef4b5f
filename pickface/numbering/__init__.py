"""Finds sequence numbers for the bins that shorten tours in bin order: `passes` searches, and `advice` evaluates."""
