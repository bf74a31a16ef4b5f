"""Models the restocking of pick locations from reserve: their capacity, its cost, space per SKU and min/max levels."""
