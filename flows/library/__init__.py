"""The public library: `Warehouse`, which the commands call too."""
