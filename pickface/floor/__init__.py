"""Models the warehouse floor as a graph of walkways and pick stops, in arrays that numba kernels can read."""

from pickface.floor.build import floor_of
from pickface.floor.graph import Floor

__all__ = ["Floor", "floor_of"]
