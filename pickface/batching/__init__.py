"""Which orders share a tour: `carts` follows the site's rules, and `solver` finds the shortest batches."""
