"""The soft start where restocking counts: how many locations each SKU gets, of which size, and where.

An SKU is one block of k adjoining locations. In cell c it costs, an order,

    tours[c] + oversize[c] + trips[c] / k + rent[c] × k

where `trips` is its restocking with one location, and the rent is what the soft start finds a location to be worth.

1. The square-root rule gives each SKU its k, as if all rents were alike.
2. The blocks are spread and cooled, some of the way.
3. With the rents known, k is chosen again: an SKU near the depot makes do with less. Steps 2 and 3 repeat.
4. The blocks are rounded to faces, and room that is left goes to SKUs in reserve.
"""

from itertools import pairwise

import numpy as np

from assign.construction import levelled
from assign.methods.within_aisle import within_aisle
from assign.optimise.effort import Effort
from assign.optimise.prices import move_budget, moves_to
from assign.optimise.problem import Problem
from assign.optimise.relaxation import spread_of
from assign.optimise.relaxation.cooling import Settled, cooled
from assign.optimise.relaxation.rounding import rounded
from assign.optimise.relaxation.spread import Spread
from assign.space import Sized, by_sku
from pickface.constraints.repair import repair
from pickface.jit import Array
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.model.site import Site
from pickface.moves.difference import aligned
from pickface.replenishment.restocking import Restocking
from pickface.replenishment.sizing import face_counts, places_to_share, whole_locations, worth_a_place

RESIZED_AT = (0.3, 0.55)  # of the way from hot to cold


def _by_cell_m(site: Site, restocking: Restocking, by_size_s: Array, cells: Array) -> Array:
    """SKUs × cells in metres, from SKUs × sizes of location in seconds."""
    places = np.zeros((by_size_s.shape[1], cells.max() + 1))
    np.add.at(places, (restocking.sizes, cells), 1)
    by_size_m = by_size_s / site.settings.times.travel_s_per_m
    return by_size_m.astype(np.float32) @ (places / places.sum(axis=0)).astype(np.float32)


def _sized_again(site: Site, spread: Spread, trips_m: Array, counts: Array) -> Array:
    """The counts with the least  Σ trips / k + rent × k,  as where each SKU is drawn to. Who is on the floor stays."""
    products, skus, counts = site.products, np.flatnonzero(counts), counts.copy()
    own_trips_m = (spread.shares * trips_m).sum(axis=1)
    own_rents_m = spread.shares @ (spread.rents_m - spread.rents_m[spread.cells.room >= 1].min())
    for name in np.unique(products.storage_class[skus]):
        own = products.storage_class[skus] == name
        bounds = products.least_faces[skus[own]], products.faces[skus[own]]
        places = places_to_share(site, site.locations.storage_class == name)
        counts[skus[own]] = whole_locations(own_trips_m[own], *bounds, places, own_rents_m[own])
    return counts


def _cooled_and_sized(
    problem: Problem, restocking: Restocking, spread: Spread, counts: Array, effort: Effort, rng: np.random.Generator
) -> tuple[Settled, Array]:
    site, cells, is_placed = problem.site, spread.cells, counts > 0
    trips_m = _by_cell_m(site, restocking, restocking.trips_s[is_placed], cells.of_places)
    oversize_m = _by_cell_m(site, restocking, restocking.oversize_s[is_placed], cells.of_places)
    for first, last in pairwise((0, *RESIZED_AT, 1)):
        if first:
            counts = _sized_again(site, spread, trips_m, counts)
        spread.widths = counts[is_placed].astype(np.float32)
        spread.cells = cells._replace(fixed_m=cells.fixed_m + oversize_m + trips_m / spread.widths[:, None])
        settled = cooled(problem, spread, effort.between(first, last), rng, first, last)
    return settled, counts


def sized_plan(problem: Problem, start: Plan, effort: Effort, rng: np.random.Generator) -> Plan:
    """A plan from scratch; `start` if there is none within the move budget."""
    site, demand, restocking = problem.site, problem.coming.expected, problem.restocking
    if restocking is None or move_budget(site) < on_floor(start).sum() / 2:
        return start
    counts = face_counts(site, restocking, thrifty=True)
    if not 0 < counts.sum() <= (~site.locations.blocked).sum():
        return start
    sized, part = Sized.of(site, demand, counts), FloorPart.of(*by_sku(site, demand), counts > 0)
    if not len(sized.demand.orders):
        return start
    spread = spread_of(problem, part, within_aisle(sized.site, sized.demand, rng)[: part.demand.faces], rng)
    if not spread:
        return start
    settled, counts = _cooled_and_sized(problem, restocking, spread, counts, effort, rng)

    sized = Sized.of(site, demand, counts)
    skus, cells = sized.site.products.face_skus, spread.cells.of_places
    widest_first = settled.certainty + spread.widths  # those that choose last find only scraps of room
    wished = rounded(sized.site, sized.demand, cells, settled.costs_m[skus], widest_first[skus], problem.congestion)
    plan = sized.settled(site, demand, wished)
    plan[worth_a_place(site, restocking, site.products.floor_faces(plan))] = UNPLACED
    plan = levelled(site, demand, repair(site, plan, demand.by_frequency, keep_valid=True))
    if site.current is not None:
        plan = aligned(site, site.current, plan)
    return plan if moves_to(site, plan) <= move_budget(site) else start
