"""An SKU in several places: which of its faces gets which of its lines, and where a face apart from the rest pays."""

from dataclasses import replace

import numpy as np

from assign.optimise.prices import move_budget, moves_to
from assign.optimise.problem import Problem
from pickface.constraints.repair import repair
from pickface.constraints.table import constraints_of
from pickface.cost.scoring import allocated_as_picked, tour_stops
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, at_places, on_floor
from pickface.model.site import Site
from pickface.replenishment.pools import Pools
from pickface.replenishment.sizing import places_left
from pickface.routing.tours import lengths_m

# These bound the time.
SKUS_TRIED_APART = 8
SEGMENTS_TRIED_APART = 20
ORDERS_TRIED_APART = 300
LEAST_GAIN = 0.002  # of the tours: what the estimate must promise, for a whole plan to be scored


def allocated_by_region(site: Site, demand: Demand, plan: Plan) -> Demand:
    """An SKU's first face gets the lines of its shortest-reaching orders, and so on, so that the faces part ways."""
    products, orders = site.products, demand.orders
    line_depot_m = at_places(site.depot_m, plan, 0)[orders.skus]
    order_reach_m = np.maximum.reduceat(line_depot_m, orders.offsets[:-1])

    skus = products.face_skus[orders.skus]
    by_sku_then_reach = np.lexsort((order_reach_m[orders.line_orders], skus))
    line_counts = np.bincount(skus)
    lines_before_sku = np.cumsum(line_counts) - line_counts
    rank_in_sku = np.argsort(by_sku_then_reach) - lines_before_sku[skus]

    which_face = rank_in_sku * products.faces[skus] // line_counts[skus]
    offsets, faces = products.sku_faces
    return replace(demand, orders=replace(orders, skus=faces[offsets[skus] + which_face].astype(np.int32)))


def _fronts(site: Site) -> Array:
    """The place nearest the depot in each of the nearest segments."""
    by_depot = np.argsort(site.depot_m + site.level_s, kind="stable")
    firsts = np.unique(site.floor.stops["segment"][site.stops[by_depot]], return_index=True)[1]
    return by_depot[np.sort(firsts)][:SEGMENTS_TRIED_APART]


def _saved_shares(site: Site, dealt: Demand, plan: Plan, sku: int, places: Array) -> Array:
    """What a face in each place would take off the SKU's newest tours, which use it where that is shorter."""
    is_own = site.products.face_skus == sku
    own = dealt[dealt.orders.line_orders[is_own[dealt.orders.skus]][-ORDERS_TRIED_APART:]]

    def tours_m(line_places: Array) -> Array:
        routing = site.routing
        return lengths_m(site.routing_graph.floor, routing, *tour_stops(site, own.orders, line_places), quickly=True)

    now_m = tours_m(plan[own.orders.skus])
    there_m = np.array([tours_m(np.where(is_own, place, plan)[own.orders.skus]) for place in places])
    return np.maximum(now_m - there_m, 0) @ own.weights / max(now_m @ own.weights, 1e-300)


def _face_to_part(site: Site, plan: Plan, sku: int) -> int | None:
    """A spare face, if the SKU may gain one and the floor has room for it. Or else one that leaves a pool."""
    faces, pools = np.flatnonzero(site.products.face_skus == sku)[1:], Pools.of(site, plan)
    in_company = on_floor(plan[faces]) & (pools.sizes[pools.of_faces[faces]] > 1)
    may_grow = site.products.is_sized[sku] and places_left(site, plan) > 0
    return next(iter(faces[plan[faces] == RESERVE if may_grow else in_company]), None)


def with_faces_apart(problem: Problem, plan: Plan) -> Plan:
    """Where restocking counts, each of the busiest SKUs tries one face at the front of another segment."""
    site, demand = problem.site, problem.coming.drawn
    if not site.is_replenished or site.settings.picking.pick_from != "best" or not on_floor(plan).any():
        return plan
    dealt, best_m = allocated_as_picked(site, demand, plan), problem.cost_m(plan)
    picks = np.bincount(site.products.face_skus, dealt.observed) * (site.products.floor_faces(plan) > 0)
    all_fronts = _fronts(site)
    for sku in np.argsort(-picks, kind="stable")[: min(SKUS_TRIED_APART, np.count_nonzero(picks))]:
        face = _face_to_part(site, plan, sku)
        if face is None or not len(fronts := all_fronts[constraints_of(site).allow(face, all_fronts)]):
            continue
        gains = picks[sku] * _saved_shares(site, dealt, plan, sku, fronts)
        if gains.max() > LEAST_GAIN:
            wished = np.where(plan == fronts[gains.argmax()], UNPLACED, plan)
            wished[face] = fronts[gains.argmax()]
            tried = repair(site, wished, dealt.by_frequency, keep_valid=True)
            if moves_to(site, tried) <= move_budget(site) and (tried_m := problem.cost_m(tried)) < best_m:
                plan, best_m = tried, tried_m
    return plan
