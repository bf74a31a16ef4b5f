"""From where the goods are to a plan, in steps that a crew can follow. Start at `listing.py`."""
