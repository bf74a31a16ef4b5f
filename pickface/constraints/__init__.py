"""Hard limits, reduced to one table of what fits where. Every method and move answers to it."""
