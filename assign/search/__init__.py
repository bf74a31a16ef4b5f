"""Search on true tours, held back by what it shows on orders that it was not fitted to."""

from assign.search.method import search

__all__ = ["search"]
