"""Order batching decides which orders share a tour: `carts` applies the site's rules, and `solver` optimises."""
