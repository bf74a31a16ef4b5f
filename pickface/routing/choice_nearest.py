"""Kacprzak's `nearest` and `nearest-of-R` rules."""

import numpy as np

from pickface.floor import Floor
from pickface.jit import Array, kernel
from pickface.routing.between import DEPOT, between_m
from pickface.routing.draws import draw


@kernel
def choose_nearest(floor: Floor, offsets: Array, stops: Array, among: int, state: Array, chosen: Array) -> None:
    """From the depot, take any location of the nearest SKU. Then go on to one of the nearest few."""
    chosen[:] = -1
    here = DEPOT
    for picked in range(len(chosen)):
        passed_m, passed, line, option = -1.0, -1, 0, 0
        for _ in range(1 + draw(state, among) if picked else 1):
            nearest_m = np.inf
            for wanted in range(len(chosen)):
                for other in range(offsets[wanted], offsets[wanted + 1] if chosen[wanted] < 0 else 0):
                    away_m = between_m(floor, here, stops[other])
                    if away_m < nearest_m and (away_m > passed_m or (away_m == passed_m and other > passed)):
                        nearest_m, line, option = away_m, wanted, other
            passed_m, passed = nearest_m, option
        chosen[line] = option if picked else offsets[line] + draw(state, offsets[line + 1] - offsets[line])
        here = stops[chosen[line]]
