"""Defines the terms of the picking-time model: counts, such as metres or lines, that each take so many seconds.

A tour's counts times their seconds sum to the simulator's time for it, with nobody in the way. A test checks that.
"""

import numpy as np

from pickface.jit import Array
from pickface.model.site import Site

# Terms are named for the setting that holds their seconds. From FIRST_LEVEL on, there is one for each rack level.
_OF_A_LEG = "travel_s_per_m", "stop_loaded_s", "turn_s", "reverse_s"
_OF_A_TOUR = "trip_s", "order_start_s", "wrap_s"
_OF_A_PICK = "line_s", "unit_s", "litre_s", "level_s", "reserve_pick_s"
NAMES = (*_OF_A_LEG, *_OF_A_TOUR, *_OF_A_PICK)
METRES, STOPS, TURNS, REVERSALS = range(4)
TRIPS, ORDERS_BEGUN, ORDERS_ENDED = range(4, 7)
LINES, UNITS, LITRES, LEVELS_UP, FROM_RESERVE = range(7, 12)
FIRST_LEVEL = len(NAMES)
OF_A_LEG = slice(METRES, REVERSALS + 1)
OF_A_TOUR = [TRIPS, ORDERS_BEGUN, ORDERS_ENDED]


def configured_seconds(site: Site) -> Array:
    """Returns the seconds for each term according to the site's settings."""
    times, seconds = site.settings.times, np.zeros(FIRST_LEVEL + int(site.locations.level.max()))
    seconds[:FROM_RESERVE] = [getattr(times, name) for name in NAMES[:FROM_RESERVE]]
    seconds[STOPS] += times.accelerate_s
    seconds[TRIPS] += times.stop_empty_s - times.stop_loaded_s
    seconds[ORDERS_ENDED] += times.set_down_s
    seconds[FROM_RESERVE] = site.settings.replenishment.reserve_pick_s
    if times.each_level_s:
        seconds[LEVELS_UP] = 0
        seconds[FIRST_LEVEL + site.locations.level - 1] = site.level_s
    return seconds
