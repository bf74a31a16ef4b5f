"""Routes logged tours on the site's floor, and counts their work: metres, turns, lines, units and so on.

Work is an array with a column for each such count, in the order of `terms.NAMES`.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickface.cost.zone_tours import tour_paths
from pickface.floor.graph import NONE, has_one_ways
from pickface.jit import Array, kernel
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.routing.path import REVERSAL, TURN, bend_to
from pickface.time_study import terms
from pickface.time_study.terms import METRES, OF_A_LEG, REVERSALS, STOPS, TURNS
from pickface.time_study.tours import Tours, group_numbers


class _Legs(NamedTuple):
    """Holds the tours' legs, each from one stop to the next. A tour's last leg leads to the depot, as stop NONE."""

    stops: Array
    work: Array  # the columns OF_A_LEG
    offsets: Array  # of each tour's first leg


class RoutedTours(NamedTuple):
    """Holds tours with their work split by pick."""

    tours: Tours  # with their picks in the order of the pick path
    work: Array  # of each pick, since the pick before it or since the depot
    return_work: Array  # of each tour, after its last pick


@kernel
def _count_legs(bounds: Array, points: Array, leg: int, stops: Array, work: Array) -> int:
    """Writes the paths' legs into `stops` and `work` from row `leg` on, and returns the next free row."""
    for tour in range(len(bounds) - 1):
        path, heading = points[bounds[tour] : bounds[tour + 1]], (0.0, 0.0)
        for number in range(1, len(path)):
            bend, heading = bend_to(path, number, heading)
            work[leg, METRES] += path[number]["leg_m"]
            work[leg, TURNS] += bend == TURN
            work[leg, REVERSALS] += bend == REVERSAL
            if path[number]["stop"] != NONE:
                stops[leg] = path[number]["stop"]
                leg += 1
        leg += 1
    return leg


def _legs(site: Site, tours: Tours) -> _Legs:
    is_walked = on_floor(tours.picks.places)
    offsets = np.concatenate([[0], np.cumsum(is_walked)])[tours.offsets]
    room, count = is_walked.sum() + len(tours), 0
    stops, work = np.full(room, NONE), np.zeros((room, OF_A_LEG.stop))
    for _, bounds, points in tour_paths(site, offsets, tours.picks.places[is_walked]):
        count = _count_legs(bounds, points, count, stops, work)
    work[:, STOPS] = 1
    return _Legs(stops[:count], work[:count], np.append(0, np.flatnonzero(stops[:count] == NONE) + 1))


def _handling(site: Site, tours: Tours) -> Array:
    """Returns each pick's work other than travel. A tour's first pick also starts the tour and its orders."""
    picks, products = tours.picks, site.products
    # A scan for each unit is still one line.
    is_line = ~pd.Index(group_numbers(tours.pick_tours, picks.orders, picks.skus)).duplicated()
    skus = np.minimum(picks.skus, len(products))  # discontinued SKUs count as typical ones
    unit_litres = np.append(products.unit_litres, np.median(products.unit_litres) if len(products) else 0)[skus]
    weight_factor = np.append(site.weight_factor[: len(products)], 1)[skus] * is_line * on_floor(picks.places)
    levels_up = site.locations.level[np.maximum(picks.places, 0)] - 1

    work = np.zeros((len(picks), terms.FIRST_LEVEL + int(site.locations.level.max())))
    work[tours.offsets[:-1], terms.TRIPS] = 1
    work[tours.offsets[:-1], terms.ORDERS_BEGUN] = tours.count_distinct(picks.orders)
    work[:, terms.LINES] = is_line
    work[:, terms.UNITS] = picks.quantities
    work[:, terms.LITRES] = picks.quantities * unit_litres
    work[:, terms.LEVELS_UP] = weight_factor * levels_up
    work[:, terms.FROM_RESERVE] = is_line & ~on_floor(picks.places)
    work[np.arange(len(picks)), terms.FIRST_LEVEL + levels_up] = weight_factor
    return work


def work_of_tours(site: Site, tours: Tours) -> Array:
    """Returns the total work of each tour."""
    legs, work = _legs(site, tours), np.add.reduceat(_handling(site, tours), tours.offsets[:-1])
    work[:, OF_A_LEG] = np.add.reduceat(legs.work, legs.offsets[:-1])
    work[:, terms.ORDERS_ENDED] = work[:, terms.ORDERS_BEGUN]
    return work


def _legs_to_picks(site: Site, tours: Tours, legs: _Legs) -> Array:
    """Returns the leg that ends at each pick. A pick from reserve has that of the pick before it, or else the first."""
    places, stop_count = tours.picks.places, len(site.routing_graph.floor.stops) + 1
    leg_tours = np.repeat(np.arange(len(tours)), np.diff(legs.offsets))
    by_stop = pd.Index(leg_tours * stop_count + legs.stops)
    found = by_stop.get_indexer(tours.pick_tours * stop_count + site.routing_graph.stops[np.maximum(places, 0)])
    found = np.where(on_floor(places), found, legs.offsets[tours.pick_tours])
    has_leg = on_floor(places) | (np.diff(tours.pick_tours, prepend=-1) > 0)
    return found[np.maximum.accumulate(np.arange(len(places)) * has_leg)]


def _is_backwards(site: Site, tours: Tours, pick_legs: Array) -> Array:
    """Flags the tours whose timestamps show that they were walked in reverse, which is as short on a round tour."""
    if site.floor.depot != site.floor.drop_off or has_one_ways(site.floor):
        return np.zeros(len(tours), bool)
    is_step = (np.diff(tours.pick_tours) == 0) & (np.diff(tours.picks.times_s) > 0)
    onward = np.sign(np.diff(pick_legs)) * is_step
    return tours.totals(np.append(onward, 0)) < 0


def route_tours(site: Site, tours: Tours) -> RoutedTours:
    """Sorts each tour's picks along its pick path, and counts the work that leads up to each."""
    legs = _legs(site, tours)
    pick_legs = _legs_to_picks(site, tours, legs)
    is_backwards = _is_backwards(site, tours, pick_legs)
    first_legs, last_legs = legs.offsets[:-1], legs.offsets[1:] - 1
    goes_back = is_backwards[tours.pick_tours]
    ranks = np.where(goes_back, (first_legs + last_legs - 1)[tours.pick_tours] - pick_legs, pick_legs)
    order = np.argsort(ranks, kind="stable")
    tours, legs_in = Tours(tours.picks[order], tours.pick_tours), (pick_legs + goes_back)[order]

    work, from_floor = _handling(site, tours), np.flatnonzero(on_floor(tours.picks.places))
    arrivals = from_floor[np.diff(legs_in[from_floor], prepend=-1) != 0]
    work[arrivals, OF_A_LEG] = legs.work[legs_in[arrivals]]
    return_work = np.zeros((len(tours), work.shape[1]))
    return_work[:, OF_A_LEG] = legs.work[np.where(is_backwards, first_legs, last_legs)]
    return_work[:, terms.ORDERS_ENDED] = work[tours.offsets[:-1], terms.ORDERS_BEGUN]
    return RoutedTours(tours, work, return_work)
