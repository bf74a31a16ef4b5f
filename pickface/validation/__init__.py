"""Judges candidate plans on held-out orders, which none of them was fitted to."""
