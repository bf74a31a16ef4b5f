"""Restocking: what a location holds (`holding`), which locations count as one (`pools`), what their restocks
cost (`restocking`), how many each SKU should have (`sizing`), and when to fill them (`levels`)."""
