"""Counts the terms of logged tours on the site's own floor and walk. Work is an array with a column for each term."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from pickface.floor.graph import NONE, has_one_ways
from pickface.jit import Array, kernel
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.routing.path import REVERSAL, TURN, bend_to
from pickface.routing.tours import paths_of
from pickface.time_study import terms
from pickface.time_study.terms import METRES, OF_A_LEG, REVERSALS, STOPS, TURNS
from pickface.time_study.tours import Tours, numbered


class Legs(NamedTuple):
    """From stop to stop. A tour's last leg leads home, to the stop NONE."""

    stops: Array
    work: Array  # the columns OF_A_LEG
    offsets: Array  # of each tour's first leg


class Walked(NamedTuple):
    tours: Tours  # with their picks in the walk's order
    work: Array  # of each pick, since the pick before it or since the depot
    home: Array  # of each tour, after its last pick


@kernel
def _count_legs(bounds: Array, points: Array, leg: int, stops: Array, work: Array) -> int:
    """Writes from `leg` on, and returns the next free one."""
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


def _legs(site: Site, tours: Tours) -> Legs:
    is_walked = on_floor(tours.picks.places)
    offsets = np.concatenate([[0], np.cumsum(is_walked)])[tours.offsets]
    picked_stops = site.routing_graph.stops[tours.picks.places[is_walked]]
    room, count = len(picked_stops) + len(tours), 0
    stops, work = np.full(room, NONE), np.zeros((room, OF_A_LEG.stop))
    for _, bounds, points in paths_of(site.routing_graph.floor, site.routing, offsets, picked_stops):
        count = _count_legs(bounds, points, count, stops, work)
    work[:, STOPS] = 1
    return Legs(stops[:count], work[:count], np.append(0, np.flatnonzero(stops[:count] == NONE) + 1))


def _handling(site: Site, tours: Tours) -> Array:
    """For each pick. A tour's first bears what it takes to start the tour and its orders."""
    picks, products = tours.picks, site.products
    # A scan for each unit is still one line.
    is_line = ~pd.Index(numbered(tours.pick_tours, picks.orders, picks.skus)).duplicated()
    skus = np.minimum(picks.skus, len(products))  # those that are gone count as usual ones
    unit_litres = np.append(products.unit_litres, np.median(products.unit_litres) if len(products) else 0)[skus]
    strain = np.append(site.weight_factor[: len(products)], 1)[skus] * is_line * on_floor(picks.places)
    levels_up = site.locations.level[np.maximum(picks.places, 0)] - 1

    work = np.zeros((len(picks), terms.FIRST_LEVEL + int(site.locations.level.max())))
    work[tours.offsets[:-1], terms.TRIPS] = 1
    work[tours.offsets[:-1], terms.ORDERS_BEGUN] = tours.distinct(picks.orders)
    work[:, terms.LINES] = is_line
    work[:, terms.UNITS] = picks.quantities
    work[:, terms.LITRES] = picks.quantities * unit_litres
    work[:, terms.LEVELS_UP] = strain * levels_up
    work[:, terms.FROM_RESERVE] = is_line & ~on_floor(picks.places)
    work[np.arange(len(picks)), terms.FIRST_LEVEL + levels_up] = strain
    return work


def work_of_tours(site: Site, tours: Tours) -> Array:
    legs, work = _legs(site, tours), np.add.reduceat(_handling(site, tours), tours.offsets[:-1])
    work[:, OF_A_LEG] = np.add.reduceat(legs.work, legs.offsets[:-1])
    work[:, terms.ORDERS_ENDED] = work[:, terms.ORDERS_BEGUN]
    return work


def _legs_to_picks(site: Site, tours: Tours, legs: Legs) -> Array:
    """The leg that ends at each pick's stop. A pick from reserve has that of the pick before it, or the first."""
    places, stop_count = tours.picks.places, len(site.routing_graph.floor.stops) + 1
    leg_tours = np.repeat(np.arange(len(tours)), np.diff(legs.offsets))
    by_stop = pd.Index(leg_tours * stop_count + legs.stops)
    found = by_stop.get_indexer(tours.pick_tours * stop_count + site.routing_graph.stops[np.maximum(places, 0)])
    found = np.where(on_floor(places), found, legs.offsets[tours.pick_tours])
    has_own = on_floor(places) | (np.diff(tours.pick_tours, prepend=-1) > 0)
    return found[np.maximum.accumulate(np.arange(len(places)) * has_own)]


def _is_backwards(site: Site, tours: Tours, pick_legs: Array) -> Array:
    """A round tour is as short either way, so the clock must say which way it went."""
    if site.floor.depot != site.floor.drop_off or has_one_ways(site.floor):
        return np.zeros(len(tours), bool)
    is_step = (np.diff(tours.pick_tours) == 0) & (np.diff(tours.picks.times_s) > 0)
    onward = np.sign(np.diff(pick_legs)) * is_step
    return tours.totals(np.append(onward, 0)) < 0


def walked(site: Site, tours: Tours) -> Walked:
    legs = _legs(site, tours)
    pick_legs = _legs_to_picks(site, tours, legs)
    is_backwards = _is_backwards(site, tours, pick_legs)
    first_legs, last_legs = legs.offsets[:-1], legs.offsets[1:] - 1
    goes_back = is_backwards[tours.pick_tours]
    turns = np.where(goes_back, (first_legs + last_legs - 1)[tours.pick_tours] - pick_legs, pick_legs)
    in_turn = np.argsort(turns, kind="stable")
    tours, legs_in = Tours(tours.picks[in_turn], tours.pick_tours), (pick_legs + goes_back)[in_turn]

    work, on_the_walk = _handling(site, tours), np.flatnonzero(on_floor(tours.picks.places))
    arrivals = on_the_walk[np.diff(legs_in[on_the_walk], prepend=-1) != 0]
    work[arrivals, OF_A_LEG] = legs.work[legs_in[arrivals]]
    home = np.zeros((len(tours), work.shape[1]))
    home[:, OF_A_LEG] = legs.work[np.where(is_backwards, first_legs, last_legs)]
    home[:, terms.ORDERS_ENDED] = work[tours.offsets[:-1], terms.ORDERS_BEGUN]
    return Walked(tours, work, home)
