"""A start for the search, in which every face is spread over zones and settles as the plan cools.

A tour is modelled as a sum of tolls: for reaching a depth in a segment, and for reaching a distance
from the depot. The tolls are fitted to the site's true tours. With faces spread, the chance that an order
pays a toll is a product over its lines, so all faces can move at once, and whole sets drift together.
Two things keep this from learning noise: each line counts only half, and a face with few orders
stays spread until the end (mean-field annealing, with Sinkhorn's scaling for the zones' room).
"""

import time
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from assign.search.effort import Effort
from assign.slots import fill, within_aisles
from pickface.demand import Demand
from pickface.jit import THREADS, Array, in_threads
from pickface.limits.fit import kinds_of
from pickface.routing.tours import lengths_m
from pickface.site import Plan, Site

LINE_KEPT = 0.5
HOT, COLD = 4.0, 0.06  # in aisle walks for one order
INERTIA = 0.7  # faces that all move at once would overshoot
MOST_BANDS, MOST_ZONES, MOST_RINGS, MOST_CELLS = 6, 150, 40, 600
FITTED_TOURS = 2_000
MOST_ROUNDS, FEWEST_ROUNDS, ROUND_WORK = 300, 50, 2e10


class Model(NamedTuple):
    zones: Array  # of each location
    pays: Array  # zones × tolls
    tolls_m: Array


def _model(site: Site, demand: Demand, start: Plan, bands: int) -> Model:
    floor, segments = site.floor, site.floor.segments
    ends_m = floor.node_m[floor.depot, np.column_stack([segments["front"], segments["rear"]])]
    depth = (floor.stops["bay"] - 0.5) / segments["bays"][floor.stops["segment"]]
    depth = np.where(ends_m.argmin(axis=1)[floor.stops["segment"]], 1 - depth, depth)
    stop_zones = floor.stops["segment"] * bands + (depth**0.7 * bands).astype(int)  # finer near the entrance
    segment, band = np.divmod(np.arange(len(segments) * bands), bands)
    rings_m = np.unique(np.quantile(ends_m.min(axis=1), np.linspace(0, 1, MOST_RINGS), method="nearest"))
    within = (segment[:, None] == segment) & (band[:, None] >= band)
    pays = np.hstack([within, ends_m.min(axis=1)[segment, None] >= rings_m[1:]]).astype(np.float32)

    # Tolls of one band are alike in all segments, but for their lengths; so are the rings'.
    shapes = np.eye(bands + 1)[np.r_[band, np.full(len(rings_m) - 1, bands)]]
    shapes *= np.r_[segments["length_m"][segment], np.diff(rings_m)][:, None]
    orders = demand.orders[-FITTED_TOURS:]
    stops = site.stops[start[orders.skus]]
    paid = np.maximum.reduceat(pays[stop_zones[stops]], orders.offsets[:-1])
    true_m = lengths_m(floor, site.settings.picking.routing, orders.offsets, stops, quickly=True)
    rates = nnls(paid @ shapes, true_m)[0]
    if bands > 1 and rates[1:bands].sum() < 0.25 * rates[0]:  # depth hardly matters, as under S-shape
        return _model(site, demand, start, 1)
    return Model(stop_zones[site.stops], pays, (shapes @ rates).astype(np.float32))


def _toll_gradient(lines: csr_array, by_face: csr_array, weights: Array, misses: Array) -> Array:
    """Faces × tolls: the weight of the face's orders in which no other line would pay the toll."""
    gradient = np.empty_like(misses)
    shares = np.array_split(np.arange(misses.shape[1]), THREADS if lines.nnz > 50_000 else 1)

    def work(part: int) -> None:
        own = np.ascontiguousarray(misses[:, shares[part]])
        unpaid = np.exp(np.maximum(lines @ np.log(own), -40))  # smaller floats are slow
        gradient[:, shares[part]] = by_face @ (unpaid * weights[:, None]) / own

    in_threads(work, len(shares))
    return gradient


def _rounded(site: Site, demand: Demand, cells: Array, costs: Array, certainty: Array) -> Plan:
    """The surest faces choose their cells first. Within a cell, frequent faces go to the front."""
    slots = within_aisles(site)
    slots = slots[np.lexsort((site.depot_m[slots] + site.level_s[slots], cells[slots]))]
    room, chosen = np.bincount(cells[slots], minlength=costs.shape[1]), np.empty(demand.faces, int)
    first_slot = np.cumsum(room) - room
    for face in np.argsort(-certainty - demand.frequency, kind="stable"):
        chosen[face] = np.argmin(np.where(room > 0, costs[face], np.inf))
        room[chosen[face]] -= 1
    ranked = np.lexsort((-demand.frequency, chosen))
    place_in_cell = np.arange(demand.faces) - np.searchsorted(chosen[ranked], chosen[ranked])
    return fill(ranked, slots[first_slot[chosen[ranked]] + place_in_cell])


def soft_plan(site: Site, demand: Demand, start: Plan, effort: Effort) -> Plan:
    """May still break a limit here and there, so it needs `finished`."""
    limits, orders, usable = site.limits, demand.orders, ~site.locations.blocked
    if len(site.floor.segments) > MOST_CELLS:
        return start
    model = _model(site, demand, start, int(np.clip(MOST_ZONES // len(site.floor.segments), 1, MOST_BANDS)))
    a_location, cells = kinds_of(model.zones, limits.location_kinds)  # a cell's locations are interchangeable
    if len(a_location) > MOST_CELLS:
        a_location, cells = kinds_of(model.zones)
    pays, room = model.pays[model.zones[a_location]], np.bincount(cells, usable).astype(np.float32) + 1e-6
    holds = csr_array((np.ones(len(cells)), (limits.location_kinds, cells)))
    barred = np.where(limits.fits @ holds, 0, 1e9).astype(np.float32)[limits.face_kinds]

    lines = csr_array(
        (np.ones(len(orders.skus), np.float32), orders.skus, orders.offsets), (len(orders), demand.faces)
    )
    by_face, weights = lines.T.tocsr(), demand.weights.astype(np.float32)
    spread = np.tile(0.9 * room / room.sum(), (demand.faces, 1))
    spread[np.arange(demand.faces), cells[start]] += 0.1
    masses = np.append(
        np.ones(demand.faces, np.float32), np.float32(max(0, room.sum() - demand.faces))
    )  # the last is air
    prices, costs = np.zeros_like(room), np.zeros((demand.faces + 1, len(room)), np.float32)
    work = pays.shape[1] * (lines.nnz + 20 * demand.faces)
    rounds, began = (
        max(FEWEST_ROUNDS, int(min(ROUND_WORK / work, MOST_ROUNDS) * effort.fraction)),
        time.monotonic(),
    )
    for done in range(rounds):
        progress = max(done / (rounds - 1), (time.monotonic() - began) / (effort.seconds or np.inf))
        temperature = np.float32(Effort.unit_m(site, demand) * HOT * (COLD / HOT) ** min(progress, 1))
        misses = 1 - LINE_KEPT * (spread @ pays)
        costs[:-1] = (_toll_gradient(lines, by_face, weights, misses) * model.tolls_m) @ pays.T + barred
        priced = costs + prices
        odds = np.exp(np.maximum((priced.min(axis=1, keepdims=True) - priced) / temperature, -30))
        scale = np.ones_like(room)
        for _ in range(20):
            scale = np.clip(room / ((masses / (odds @ scale)) @ odds), 1e-6, 1e6)
        prices -= temperature * np.log(scale)
        wanted = odds[:-1] * scale
        spread = INERTIA * spread + (1 - INERTIA) * wanted / wanted.sum(axis=1, keepdims=True)
        if progress >= 1:
            break
    return _rounded(site, demand, cells, costs + prices, spread.max(axis=1))
