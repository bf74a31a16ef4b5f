"""Renumbers the bins, for shorter tours in bin order: `passes` searches, and `advice` tests what it found."""
