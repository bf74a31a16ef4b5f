"""Rounds the continuous relaxation to a plan, which gives each face (one pick location of an SKU) a place.

Faces choose greedily among *cells* (groups of like places). Where restocking counts, an SKU's faces choose as a block.
"""

import numpy as np

from assign.optimise.congestion import Congestion
from assign.slots import within_aisles
from pickface.jit import Array, kernel
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan
from pickface.model.site import Site

SPLIT_M = 1e6  # the penalty for splitting a block: more than any tour, and less than that for a forbidden cell
# A level's time is paid on every pick, but a bay's depth only by the deepest pick before a turn. Tuned by a sweep.
DEPTH_WALKED = 0.25


@kernel
def _choose_cells(costs_m: Array, capacity: Array, order: Array, widths: Array, chosen: Array) -> None:
    """Gives each face, in order, its cheapest cell with room for its whole block. The rest of the block follow it."""
    cell, unplaced = 0, 0
    for face in order:
        if not unplaced or not capacity[cell]:
            unplaced, best_m = unplaced or widths[face], np.inf
            for other in range(len(capacity)):
                cost_m = costs_m[face, other] + SPLIT_M * (capacity[other] < unplaced)
                if capacity[other] > 0 and cost_m < best_m:
                    cell, best_m = other, cost_m
        chosen[face] = cell
        capacity[cell] -= 1
        unplaced -= 1


def _kept_places(site: Site, cells: Array, chosen: Array) -> Plan:
    """Returns a plan in which faces that are in their chosen cells already stay put, and the others are UNPLACED."""
    if site.current is None:
        return np.full(len(chosen), UNPLACED)
    now = np.maximum(site.current, UNPLACED)
    stays = (cells[now] == chosen) & ~site.locations.blocked[now]
    return np.where(stays, now, UNPLACED)


def _serpentine_keys(site: Site, places: Array) -> tuple[Array, Array]:
    """Returns sort keys that run along the easiest level, back along the next, and so on, so a block adjoins."""
    ease = np.unique(site.level_s[places], return_inverse=True)[1]
    return np.where(ease % 2, -1, 1) * site.stops[places], ease


def round_to_plan(
    site: Site, demand: Demand, cells: Array, costs_m: Array, certainty: Array, congestion: Congestion | None
) -> Plan:
    """Returns a plan, given each place's cell and the costs of faces × cells.

    Faces with the highest `certainty` choose their cells first. Within a cell, busy faces go to the front.
    """
    places = within_aisles(site)
    remoteness_s = DEPTH_WALKED * site.depot_m[places] * site.settings.times.travel_s_per_m + site.level_s[places]
    ranks = _serpentine_keys(site, places) if site.is_replenished else (remoteness_s,)
    places = places[np.lexsort((*ranks, cells[places]))]  # cell by cell, each from its best place
    if congestion and not site.is_replenished:  # spread a cell's load evenly, as the relaxation assumed
        spots = cells[places] * (congestion.spots.max() + 1) + congestion.spots[places]
        by_spot = np.argsort(spots, kind="stable")
        rank_in_spot = np.argsort(by_spot) - np.searchsorted(spots[by_spot], spots)
        places = places[np.lexsort((rank_in_spot, cells[places]))]
    capacity = np.bincount(cells[places], minlength=costs_m.shape[1])
    skus = site.products.face_skus
    surest_first = np.lexsort((skus, -certainty - demand.frequency))
    widths = site.products.faces[skus] if site.is_replenished else np.ones(demand.faces, int)
    chosen = np.empty(demand.faces, int)
    _choose_cells(costs_m, capacity, surest_first, widths, chosen)

    plan = _kept_places(site, cells, chosen)
    free = places[~np.isin(places, plan)]
    movers = np.flatnonzero(plan == UNPLACED)
    movers = movers[np.lexsort((skus[movers], -demand.frequency[movers], chosen[movers]))]
    first_free = np.searchsorted(cells[free], chosen[movers])
    rank_in_cell = np.arange(len(movers)) - np.searchsorted(chosen[movers], chosen[movers])
    plan[movers] = free[first_free + rank_in_cell]
    return plan
