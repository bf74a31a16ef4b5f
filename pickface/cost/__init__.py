"""Computes what a slotting plan costs without congestion: from scratch (`scoring`), or swap by swap (`swap_costs`)."""
