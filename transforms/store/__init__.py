"""The DuckDB store, which holds all that one run leaves for the next: order lines, runs, plans and the WMS's state."""
