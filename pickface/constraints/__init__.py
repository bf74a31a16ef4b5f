"""Reduces a site's hard constraints to one table of what fits where, which every plan and every move must obey."""
