"""Models the restocking of pick locations from reserve: their capacity, its cost, and the space for each SKU."""
