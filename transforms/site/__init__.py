"""Builds a site and its order history, from the users' files or from the store. Start at `from_files.py`."""
