"""The constructive storage methods. Each module has one method, or the variants of one.

Each takes a site, its weighted orders and a random generator, and returns a plan: the place of each face (a pick
location of an SKU). Those that need pairs or classes of SKUs take a `Miner` too.
"""
