"""Fits the storage methods to a site's orders, and chooses among their plans. Start at `model_selection.py`."""
