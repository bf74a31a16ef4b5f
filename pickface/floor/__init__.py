"""Walkways and their bins as a graph, in arrays that kernels can read."""

from pickface.floor.build import floor_of
from pickface.floor.graph import Floor

__all__ = ["Floor", "floor_of"]
