"""From faces that are spread over cells back to a plan."""

import numpy as np

from assign.optimise.congestion import Congestion
from assign.slots import within_aisles
from pickface.jit import Array, kernel
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan
from pickface.model.site import Site

SPLIT_M = 1e6  # for splitting a block: more than any walk, and less than a cell that bars it
# By sweep. A level's time is paid on every pick, a bay's depth only by the deepest pick before a turn.
DEPTH_WALKED = 0.25


@kernel
def _choose_cells(costs_m: Array, room: Array, turns: Array, widths: Array, chosen: Array) -> None:
    """Each face in turn takes its cheapest cell with room for its whole block. The rest of the block follow it."""
    cell, unplaced = 0, 0
    for face in turns:
        if not unplaced or not room[cell]:
            unplaced, best_m = unplaced or widths[face], np.inf
            for other in range(len(room)):
                cost_m = costs_m[face, other] + SPLIT_M * (room[other] < unplaced)
                if room[other] > 0 and cost_m < best_m:
                    cell, best_m = other, cost_m
        chosen[face] = cell
        room[cell] -= 1
        unplaced -= 1


def _staying(site: Site, cells: Array, chosen: Array) -> Plan:
    """A face that is in its chosen cell already keeps its place. The others are UNPLACED."""
    if site.current is None:
        return np.full(len(chosen), UNPLACED)
    now = np.maximum(site.current, UNPLACED)
    stays = (cells[now] == chosen) & ~site.locations.blocked[now]
    return np.where(stays, now, UNPLACED)


def _snaking(site: Site, places: Array) -> tuple[Array, Array]:
    """Sort keys: along the easiest level, back along the next, and so on. So faces that follow each other adjoin."""
    ease = np.unique(site.level_s[places], return_inverse=True)[1]
    return np.where(ease % 2, -1, 1) * site.stops[places], ease


def rounded(
    site: Site, demand: Demand, cells: Array, costs_m: Array, certainty: Array, congestion: Congestion | None
) -> Plan:
    """The surest faces choose their cells first. Within a cell, busy faces go to the front."""
    places = within_aisles(site)
    remoteness_s = DEPTH_WALKED * site.depot_m[places] * site.settings.times.travel_s_per_m + site.level_s[places]
    ranks = _snaking(site, places) if site.is_replenished else (remoteness_s,)
    places = places[np.lexsort((*ranks, cells[places]))]  # cell by cell, each from its best place
    if congestion and not site.is_replenished:  # a cell's spots take turns, since its load was taken to be even
        spots = cells[places] * (congestion.spots.max() + 1) + congestion.spots[places]
        by_spot = np.argsort(spots, kind="stable")
        rank_in_spot = np.argsort(by_spot) - np.searchsorted(spots[by_spot], spots)
        places = places[np.lexsort((rank_in_spot, cells[places]))]
    room = np.bincount(cells[places], minlength=costs_m.shape[1])
    skus = site.products.face_skus
    surest_first = np.lexsort((skus, -certainty - demand.frequency))
    widths = site.products.faces[skus] if site.is_replenished else np.ones(demand.faces, int)
    chosen = np.empty(demand.faces, int)
    _choose_cells(costs_m, room, surest_first, widths, chosen)

    plan = _staying(site, cells, chosen)
    free = places[~np.isin(places, plan)]
    movers = np.flatnonzero(plan == UNPLACED)
    movers = movers[np.lexsort((skus[movers], -demand.frequency[movers], chosen[movers]))]
    first_free = np.searchsorted(cells[free], chosen[movers])
    rank_in_cell = np.arange(len(movers)) - np.searchsorted(chosen[movers], chosen[movers])
    plan[movers] = free[first_free + rank_in_cell]
    return plan
