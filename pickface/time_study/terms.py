"""The terms of a tour's time. Each is a count, such as metres or lines, times so many seconds.

Their sum is the simulator's time for the tour, with nobody in the way. A test holds the two to that.
"""

import numpy as np

from pickface.jit import Array
from pickface.model.site import Site

# By the setting that holds each one's seconds. A term for the picks at each level follows them.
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


def seconds_as_set(site: Site) -> Array:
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
