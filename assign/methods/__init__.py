"""One published or constructed method a module. Each takes a site, its demand and a random generator."""
