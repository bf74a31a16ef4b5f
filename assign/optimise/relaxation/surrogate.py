"""Defines the surrogate cost: a smooth stand-in for tour length, whose gradient the continuous relaxation follows.

The floor is cut into *bands*, which are runs of adjoining bays. The cost is a sum of *terms*, such as walking one band,
and a tour incurs each at most once. `fitted` and `detours` implement it. A *face* is one pick location of an SKU.
"""

from typing import Protocol

import numpy as np

from pickface.jit import Array

BAND_CURVE = 0.7  # below 1, bands are shorter near an aisle's entrance, where the busy faces go. Set by hand.
LINES_FOR_THREADS = 50_000  # with more order lines, a gradient is summed in two halves side by side


class SurrogateCost(Protocol):
    bands: Array  # the band of each place
    incidence: Array  # bands × terms: 1 where a pick in the band incurs the term
    coefficients_m: Array  # of the terms
    orders_a_tour: float

    def gradient(self, misses: Array) -> Array:
        """Returns faces × terms: the expected cost of a face incurring a term, per metre of its coefficient.

        `misses[f, t]` is the probability that an order line of face f does not incur term t.
        """

    def refit(self, line_places: Array, rng: np.random.Generator) -> None:
        """Fits `coefficients_m` to the routed tours of the newest order lines, which are in these places."""
