"""From tables of text to orders, products, locations, stock and settings; and a floor from bin codes."""
