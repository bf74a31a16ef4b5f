"""A start for the search, in which every face is spread over cells and settles as the plan cools.

This is mean-field annealing (Peterson and Söderberg 1989). `spread[f, c]` is the chance that face f is in
cell c. Each round takes the gradient of the expected tour (see `tolls`) as the cost of each cell to each
face, and moves the spread towards

    wanted[f, c] ∝ exp(−(cost[f, c] + price × away[f, c] + rent[c]) / T)

The rents make every cell just full, and are found by Sinkhorn's (1964) scaling. The price keeps the move budget.

All faces move at once, so whole sets drift together. Two things keep this from learning noise: a line
counts only in part, and a face with few orders has small costs, so it stays spread until T is small.
"""

import math
import time
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assign.search.cells import MOST_CELLS, Cells, cells_of
from assign.search.effort import Effort, noise_m
from assign.search.prices import move_budget, move_price_m
from assign.search.rounding import rounded
from assign.search.tolls import Model, fit_model, toll_gradient
from pickface.jit import Array
from pickface.limits.settle import settle
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

# These shape the result. All by trial.
LINE_KEPT = 0.35  # the chance that a line recurs with its order. At 1, chance neighbours would count as sets.
HOT = 3.0  # in units of `noise_m`. Hotter only wastes rounds: all but the busiest faces are still evenly spread.
COLD = 0.06  # colder, and faces with a single order follow it
INERTIA = 0.7  # less is quicker, but faces that all move at once overshoot
START_SHARE = 0.1  # of a face begins in its cell of the starting plan, to break ties. The rest is even.

# These bound the time.
MOST_BANDS = 6
MOST_ZONES = 150
FEWEST_ROUNDS = 50
USUAL_ROUNDS = 300
TIMED_ROUNDS = 600  # at most, where a time is given
MOST_WORK = 3e10  # rounds × tolls × lines
LINES_A_FACE = 20  # sharing one face out takes about as long as the gradient of so many lines
SCALINGS = 20  # a round; rents carry over, so they need not converge

# These keep 32-bit floats in range.
LEAST_LOG_ODDS = -30
MOST_SCALE = 1e6

# Rounding adds moves of its own, so the price is raised in steps of 2% until the budget holds.
PRICE_FACTORS = np.geomspace(0.9, 4, 75).tolist()


class _Settled(NamedTuple):
    costs_m: Array  # faces × cells, with the rents
    certainty: Array  # each face's share in its likeliest cell
    price_m: float


def _shared_out(costs_m: Array, room: Array, rents_m: Array, temperature: float) -> Array:
    """Each face's chance of each cell. Moves the cells' rents, in place, so that they are just full."""
    # One more row is air, which fills the spare room and has no costs.
    rented_m = np.vstack([costs_m, np.zeros_like(room)]) + rents_m
    masses = np.append(np.ones(len(costs_m)), max(0, room.sum() - len(costs_m))).astype(np.float32)
    log_odds = (rented_m.min(axis=1, keepdims=True) - rented_m) / temperature
    odds = np.exp(np.maximum(log_odds, LEAST_LOG_ODDS))
    scale = np.ones_like(room)
    for _ in range(SCALINGS):
        unscaled_load = (masses / (odds @ scale)) @ odds
        scale = np.clip(room / unscaled_load, 1 / MOST_SCALE, MOST_SCALE)
    rents_m -= temperature * np.log(scale)
    return odds[:-1] * scale / (odds[:-1] @ scale)[:, None]


def _rounds(demand: Demand, cells: Cells, effort: Effort) -> int:
    if effort.seconds:
        return TIMED_ROUNDS
    work_a_round = cells.pays.shape[1] * (len(demand.orders.skus) + LINES_A_FACE * demand.faces)
    return max(FEWEST_ROUNDS, int(min(MOST_WORK / work_a_round, USUAL_ROUNDS) * effort.fraction))


def _cooled(site: Site, demand: Demand, model: Model, cells: Cells, start: Plan, effort: Effort) -> _Settled:
    lines = demand.lines()
    by_face = lines.T.tocsr()
    weights = demand.weights.astype(np.float32)
    spread = np.tile((1 - START_SHARE) * cells.room / cells.room.sum(), (demand.faces, 1))
    spread[np.arange(demand.faces), cells.of_places[start]] += START_SHARE
    rents_m = np.zeros_like(cells.room)
    budget = min(move_budget(site), demand.faces)
    true_price_m = price_m = move_price_m(site, demand)

    rounds, began = _rounds(demand, cells, effort), time.monotonic()
    for done in range(rounds):
        progress = max(done / (rounds - 1), (time.monotonic() - began) / (effort.seconds or np.inf))
        temperature = noise_m(site, demand) * HOT * (COLD / HOT) ** min(progress, 1)

        misses = 1 - LINE_KEPT * (spread @ cells.pays)
        tolls_m = toll_gradient(lines, by_face, weights, misses) * model.tolls_m
        costs_m = tolls_m @ cells.pays.T + cells.fixed_m
        wanted = _shared_out(costs_m + price_m * cells.away, cells.room, rents_m, temperature)
        spread = INERTIA * spread + (1 - INERTIA) * wanted

        # Raising the price by T divides the odds of a move by e. Half of the step that this suggests is taken.
        moves = float((wanted * cells.away).sum())
        overspent = math.log((moves + 1) / (budget + 1))
        price_m = max(true_price_m, price_m + temperature * overspent / 2)
        if progress >= 1:
            break
    return _Settled(costs_m + rents_m, spread.max(axis=1), price_m)


def soft_plan(site: Site, demand: Demand, start: Plan, effort: Effort) -> Plan:
    """A plan within the limits and the move budget; `start` if none is found. Faces in reserve stay there."""
    segments = len(site.floor.segments)
    part = FloorPart.of(site, demand, on_floor(start))
    if segments > MOST_CELLS or not len(part.demand.orders):
        return start
    bands = int(np.clip(MOST_ZONES // segments, 1, MOST_BANDS))
    model = fit_model(part.site, part.demand, start[part.chosen], bands)
    limits = replace(limits_of(site), face_kinds=limits_of(site).face_kinds[part.chosen])
    cells = cells_of(part.site, limits, part.demand, model)
    settled = _cooled(part.site, part.demand, model, cells, start[part.chosen], effort)

    for factor in PRICE_FACTORS:
        price_m = max(move_price_m(site, demand), settled.price_m * factor)
        costs_m = settled.costs_m + price_m * cells.away
        wished = rounded(part.site, part.demand, cells.of_places, costs_m, settled.certainty)
        plan = settle(site, part.whole(wished, RESERVE), demand.by_frequency)
        if site.current is None or len(moved_faces(site.current, plan)) <= move_budget(site):
            return plan
    return start
