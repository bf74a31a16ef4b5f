"""Storage assignment methods. Each takes a site, its demand and a random generator, and returns a plan."""
