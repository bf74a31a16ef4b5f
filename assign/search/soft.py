"""A start for the search, in which every face is spread over zones and settles as the plan cools.

All faces move at once, so whole sets drift together. Two things keep this from learning noise: a line
counts only in part, and a face with few orders stays spread until the end. It is mean-field annealing,
with Sinkhorn's scaling for the zones' room.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from assign.search.anneal import move_budget, move_price_m
from assign.search.effort import Effort
from assign.search.tolls import Model, fit_model, toll_gradient
from assign.slots import within_aisles
from pickface.jit import Array
from pickface.limits.fit import Limits, kinds_of
from pickface.limits.settle import settle
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

LINE_KEPT = 0.35
HOT, COLD = 3.0, 0.06  # in aisle walks for one order
INERTIA = 0.7  # faces that all move at once would overshoot
MOST_BANDS, MOST_ZONES, MOST_CELLS = 6, 150, 600
MOST_ROUNDS, FEWEST_ROUNDS, ROUND_WORK = 600, 50, 3e10


def _rounded(site: Site, demand: Demand, cells: Array, costs: Array, certainty: Array) -> Plan:
    """The surest faces choose their cells first. Within a cell, frequent faces go to the front."""
    slots = within_aisles(site)
    slots = slots[np.lexsort((site.depot_m[slots] + site.level_s[slots], cells[slots]))]
    room, chosen = np.bincount(cells[slots], minlength=costs.shape[1]), np.empty(demand.faces, int)
    for face in np.argsort(-certainty - demand.frequency, kind="stable"):
        chosen[face] = np.argmin(np.where(room > 0, costs[face], np.inf))
        room[chosen[face]] -= 1
    plan = np.full(demand.faces, UNPLACED) if site.current is None else np.maximum(site.current, UNPLACED)
    plan[(cells[plan] != chosen) | site.locations.blocked[plan]] = UNPLACED  # the others stay where they are
    slots, movers = slots[~np.isin(slots, plan)], np.flatnonzero(plan == UNPLACED)
    movers = movers[np.lexsort((-demand.frequency[movers], chosen[movers]))]
    place_in_cell = np.arange(len(movers)) - np.searchsorted(chosen[movers], chosen[movers])
    plan[movers] = slots[np.searchsorted(cells[slots], chosen[movers]) + place_in_cell]
    return plan


class _Cells(NamedTuple):
    """Locations that the model cannot tell apart."""

    of_locations: Array
    room: Array
    pays: Array  # cells × tolls
    fixed_m: Array  # faces × cells: reaching for the level, and a bar where the face does not fit
    away: Array  # faces × cells: 1 where going there is a move


def _cells(site: Site, limits: Limits, demand: Demand, model: Model) -> _Cells:
    marks = [model.zones, limits.location_kinds, site.level_s]
    while len((kinds := kinds_of(*marks))[0]) > MOST_CELLS:
        marks.pop()
    a_location, cells = kinds
    holds = csr_array((np.ones(len(cells)), (limits.location_kinds, cells)))
    reach_m = np.bincount(cells, site.level_s) / np.bincount(cells) / site.settings.times.travel_s_per_m
    fixed_m = (
        np.outer(demand.frequency * site.strain, reach_m) + np.where(limits.fits @ holds, 0, 1e9)[limits.face_kinds]
    )
    homes = np.full((demand.faces, 1), UNPLACED) if site.current is None else site.current[:, None]
    away = (cells[homes] != np.arange(len(a_location))) & (homes != UNPLACED)
    room = np.bincount(cells, ~site.locations.blocked) + 1e-6
    return _Cells(
        cells, *(array.astype(np.float32) for array in (room, model.pays[model.zones[a_location]], fixed_m, away))
    )


def _shared_out(costs_m: Array, room: Array, rents_m: Array, temperature: float) -> Array:
    """Each face's chance of each cell. Moves the cells' rents, in place, so that they are just full."""
    rented_m = np.vstack([costs_m, np.zeros_like(room)]) + rents_m  # air fills the spare room, at no cost
    masses = np.append(np.ones(len(costs_m)), max(0, room.sum() - len(costs_m))).astype(np.float32)
    odds = np.exp(np.maximum((rented_m.min(axis=1, keepdims=True) - rented_m) / temperature, -30))
    scale = np.ones_like(room)
    for _ in range(20):
        scale = np.clip(room / ((masses / (odds @ scale)) @ odds), 1e-6, 1e6)
    rents_m -= temperature * np.log(scale)
    return odds[:-1] * scale / (odds[:-1] @ scale)[:, None]


def soft_plan(site: Site, demand: Demand, start: Plan, effort: Effort) -> Plan:
    """A plan within the limits and the move budget; `start` if none is found."""
    if len(site.floor.segments) > MOST_CELLS:
        return start
    whole_site, whole_demand, whole_start = site, demand, start
    part = FloorPart.of(site, demand, on_floor(start))
    site, demand, start = part.site, part.demand, start[part.chosen]
    if not len(demand.orders):
        return whole_start
    face_kinds = limits_of(whole_site).face_kinds[part.chosen]
    model = fit_model(site, demand, start, int(np.clip(MOST_ZONES // len(site.floor.segments), 1, MOST_BANDS)))
    cells, lines = _cells(site, replace(limits_of(whole_site), face_kinds=face_kinds), demand, model), demand.lines()
    by_face, weights = lines.T.tocsr(), demand.weights.astype(np.float32)
    spread = np.tile(0.9 * cells.room / cells.room.sum(), (demand.faces, 1))
    spread[np.arange(demand.faces), cells.of_locations[start]] += 0.1
    rents_m, budget = np.zeros_like(cells.room), min(move_budget(site), demand.faces)
    true_price_m = price_m = move_price_m(site, demand)
    work = cells.pays.shape[1] * (lines.nnz + 20 * demand.faces)
    rounds = max(FEWEST_ROUNDS, int(min(ROUND_WORK / work, MOST_ROUNDS / 2) * effort.fraction))
    rounds, began = MOST_ROUNDS if effort.seconds else rounds, time.monotonic()
    for done in range(rounds):
        progress = max(done / (rounds - 1), (time.monotonic() - began) / (effort.seconds or np.inf))
        temperature = Effort.unit_m(site, demand) * HOT * (COLD / HOT) ** min(progress, 1)
        misses = 1 - LINE_KEPT * (spread @ cells.pays)
        costs_m = (toll_gradient(lines, by_face, weights, misses) * model.tolls_m) @ cells.pays.T + cells.fixed_m
        wanted = _shared_out(costs_m + price_m * cells.away, cells.room, rents_m, temperature)
        spread = INERTIA * spread + (1 - INERTIA) * wanted
        overspent = math.log((float((wanted * cells.away).sum()) + 1) / (budget + 1))
        price_m = max(true_price_m, price_m + temperature * overspent / 2)
        if progress >= 1:
            break
    for factor in np.geomspace(0.9, 4, 75).tolist():  # rounding adds moves of its own
        priced_m = costs_m + rents_m + max(true_price_m, price_m * factor) * cells.away
        wished = _rounded(site, demand, cells.of_locations, priced_m, spread.max(axis=1))
        plan = settle(whole_site, part.whole(wished, RESERVE), whole_demand.by_frequency)
        if whole_site.current is None or len(moved_faces(whole_site.current, plan)) <= move_budget(site):
            return plan
    return whole_start
