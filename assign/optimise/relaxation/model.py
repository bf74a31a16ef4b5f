"""What the soft start needs of a stand-in for the routing policy: `tolls` or `detours`."""

from typing import Protocol

import numpy as np

from pickface.jit import Array

BAND_CURVE = 0.7  # below 1, zones are finer near a segment's entrance, where the busy faces go. By trial.
LINES_FOR_THREADS = 50_000


class Model(Protocol):
    zones: Array  # of each place
    pays: Array  # zones × tolls: 1 where a pick in the zone pays the toll
    tolls_m: Array
    orders_a_tour: float

    def gradient(self, misses: Array) -> Array:
        """Faces × tolls: how often the face's lines would have to pay each, where others miss it with these chances."""

    def refit(self, line_places: Array, rng: np.random.Generator) -> None:
        """Match `tolls_m` to the true tours of the newest orders, whose lines are in these places."""
