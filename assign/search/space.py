"""The steps of a search where restocking counts: how many locations each SKU gets, of which size, and where.

The soft start takes an SKU for one block of adjoining faces. Its rents say what a location is worth in each part
of the floor, so halfway the blocks are sized again: an SKU near the depot then makes do with less.
A plan in force is changed face by face instead (see `growth`), unless a new one repays all its moves.
"""

import time
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from assign.finish import built, levelled, plan_in_force
from assign.methods.diagonal import diagonal
from assign.methods.within_aisle import within_aisle
from assign.search.anneal import anneal
from assign.search.crowds import Crowds, crowds_at
from assign.search.effort import Effort
from assign.search.forecast import Forecast, forecast
from assign.search.growth import grown
from assign.search.prices import move_budget, price_of_moves_m
from assign.search.rounding import rounded
from assign.search.soft import START_SHARE, cooled, spread_of
from assign.search.spread import Spread
from assign.search.steps import ANNEALED, SOFT, WARM, Rehearsed
from assign.space import Sized, by_sku
from pickface.cost.scoring import dealt_as_picked, mean_effort_m, restocking_by_sku_m
from pickface.cost.tours import likely_tours
from pickface.jit import Array
from pickface.limits.settle import settle
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.model.reserve import FloorPart
from pickface.model.site import Site
from pickface.moves.difference import aligned, moved_faces
from pickface.replenishment.restocking import Restocking
from pickface.replenishment.sizing import face_counts, places_to_share, whole_locations, worth_a_place

RESIZED_AT = (0.3, 0.55)  # of the way from hot to cold
GROWTH_FIRST = 0.6  # of a move budget goes to space before annealing has its turn, and then whatever that leaves


def _over_faces(site: Site, demand: Demand) -> Demand:
    """Demand for SKUs, as demand for their first faces."""
    faces = len(site.products.face_skus)
    return replace(demand, faces=faces, expected=np.pad(demand.frequency, (0, faces - demand.faces)))


def _sized_again(site: Site, spread: Spread, restocking: Restocking, counts: Array) -> Array:
    """For the sizes of bin that each SKU is drawn to, and the rent there. Who is on the floor stays."""
    skus, counts, cells = np.flatnonzero(counts), counts.copy(), spread.cells
    trips_s = (spread.shares * _by_cell(restocking, restocking.trips_s[skus], cells.of_places)).sum(axis=1)
    rents_s = (
        spread.shares @ (spread.rents_m - spread.rents_m[cells.room >= 1].min()) * site.settings.times.travel_s_per_m
    )
    products = site.products
    for name in np.unique(products.storage_class[skus]):
        own = products.storage_class[skus] == name
        bounds = products.least_faces[skus[own]], products.faces[skus[own]]
        places = places_to_share(site, site.locations.storage_class == name)
        counts[skus[own]] = whole_locations(trips_s[own], *bounds, places, rents_s[own])
    return counts


def _by_cell(restocking: Restocking, by_size: Array, cells: Array) -> Array:
    """SKUs × cells, from SKUs × sizes."""
    places = np.zeros((by_size.shape[1], cells.max() + 1))
    np.add.at(places, (restocking.sizes, cells), 1)
    return by_size.astype(np.float32) @ (places / places.sum(axis=0)).astype(np.float32)


def _new_plan(
    site: Site,
    single: Site,
    coming: Forecast,
    restocking: Restocking,
    crowds: Crowds | None,
    effort: Effort,
    rng: np.random.Generator,
) -> Plan | None:
    demand, counts = _over_faces(site, coming.lasting), face_counts(site, restocking, thrifty=True)
    if not 0 < counts.sum() <= (~site.locations.blocked).sum() or not len(
        (sized := Sized.of(site, demand, counts)).demand.orders
    ):
        return None
    part, start = FloorPart.of(single, coming.lasting, counts > 0), np.zeros(len(counts), int)
    start[part.chosen] = within_aisle(sized.site, sized.demand, rng)[: part.demand.faces]
    if not (spread := spread_of(site, part, coming, crowds, start, START_SHARE, rng)):
        return None

    cells, s_per_m = spread.cells, site.settings.times.travel_s_per_m
    trips_m, oversize_m = (
        _by_cell(restocking, table[part.chosen] / s_per_m, cells.of_places)
        for table in (restocking.trips_s, restocking.oversize_s)
    )
    for first, last in zip((0, *RESIZED_AT), (*RESIZED_AT, 1), strict=True):
        counts = _sized_again(site, spread, restocking, counts) if first else counts
        spread.widths = counts[part.chosen].astype(np.float32)
        spread.cells = cells._replace(fixed_m=cells.fixed_m + oversize_m + trips_m / spread.widths[:, None])
        settled = cooled(part.site, spread, effort, first, last)

    sized = Sized.of(site, demand, counts)
    skus = sized.site.products.face_skus
    widest_first = settled.certainty + spread.widths  # those that choose last find only scraps of room
    wished = rounded(sized.site, sized.demand, cells.of_places, settled.costs_m[skus], widest_first[skus], crowds)
    plan = sized.settled(site, demand, wished)
    # The rents may have left room, which is better used than empty.
    plan[worth_a_place(site, restocking, site.products.floor_faces(plan))] = UNPLACED
    return levelled(site, demand, settle(site, plan, demand.by_frequency, keep_valid=True))


def steps_with_space(
    site: Site, history: Demand, effort: Effort, how_far: Rehearsed, rng: np.random.Generator
) -> Iterator[Plan]:
    began = time.monotonic()
    single, sku_history = by_sku(site, history)
    coming = forecast(single, sku_history, rng)
    demand, lasting = _over_faces(site, coming.drawn), _over_faces(site, coming.lasting)
    restocking, budget = Restocking.of(site, lasting), move_budget(site)
    crowds = crowds_at(single, sku_history, built(within_aisle, single, sku_history, rng))

    def cost_m(plan: Plan) -> float:
        dealt = dealt_as_picked(site, demand, plan)
        effort_m = mean_effort_m(site, likely_tours(site, dealt, np.random.default_rng(0)), plan)
        effort_m += restocking_by_sku_m(site, dealt, restocking, plan).sum() + (
            crowds.waiting_m(dealt, plan) if crowds else 0
        )
        return effort_m + price_of_moves_m(site, demand, plan)

    if site.current is None:
        plan = min((built(method, site, lasting, rng) for method in (within_aisle, diagonal)), key=cost_m)
    else:
        plan = plan_in_force(site, history)
    yield plan
    effort = effort.watched(cost_m(plan))

    if how_far.last_step >= SOFT:
        plans = [plan]
        if site.current is not None:
            plans.append(grown(site, demand, restocking, crowds, plan, GROWTH_FIRST * budget, rng))
        if budget >= on_floor(plan).sum() / 2:
            new = _new_plan(site, single, coming, restocking, crowds, how_far.for_soft(effort, began), rng)
            if new is not None and site.current is not None:
                new = aligned(site, site.current, new)
            if new is not None and (site.current is None or len(moved_faces(site.current, new)) <= budget):
                plans.append(new)
        plan = min(plans, key=cost_m)
        how_far.for_soft(effort, began).report(1, cost_m(plan))
        yield plan

    if how_far.last_step >= ANNEALED:
        left = how_far.for_annealing(effort, began).without_costs()  # annealing knows only the change in restocking
        plan = anneal(site, dealt_as_picked(site, demand, plan), crowds, plan, left, WARM, rng, restocking)
        yield min(plan, grown(site, demand, restocking, crowds, plan, budget, rng), key=cost_m)
