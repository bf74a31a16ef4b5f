"""Handles SKUs with several faces (pick locations): which face gets which order lines, and where a distant one pays.

A *segment* is an aisle between two cross aisles. A *pool* is a set of an SKU's faces in adjoining bays.
"""

from dataclasses import replace

import numpy as np

from assign.optimise.prices import move_budget, moves_to
from assign.optimise.problem import SlottingProblem
from pickface.constraints.feasibility import constraints_of
from pickface.constraints.repair import repair
from pickface.cost.scoring import allocated_as_picked
from pickface.cost.zone_tours import tour_lengths_m
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, at_places, on_floor
from pickface.model.site import Site
from pickface.replenishment.pools import Pools
from pickface.replenishment.sizing import places_left

# These bound the time.
SKUS_TRIED_APART = 8
SEGMENTS_TRIED_APART = 20
ORDERS_TRIED_APART = 300
MIN_GAIN = 0.002  # the estimated share of travel that a face must save, for the whole plan to be scored


def allocated_by_region(site: Site, demand: Demand, plan: Plan) -> Demand:
    """Splits each SKU's lines among its faces by how far from the depot their orders go, so the faces drift apart."""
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
    """Returns the place nearest the depot in each of the nearest segments."""
    by_depot = np.argsort(site.depot_m + site.level_s, kind="stable")
    firsts = np.unique(site.floor.stops["segment"][site.stops[by_depot]], return_index=True)[1]
    return by_depot[np.sort(firsts)][:SEGMENTS_TRIED_APART]


def _saved_shares(site: Site, allocated: Demand, plan: Plan, sku: int, places: Array) -> Array:
    """Returns, for each place, the share of the SKU's newest tours' length that one more face there would save."""
    is_of_sku = site.products.face_skus == sku
    tours = allocated[allocated.orders.line_orders[is_of_sku[allocated.orders.skus]][-ORDERS_TRIED_APART:]]
    plans = [plan, *(np.where(is_of_sku, place, plan) for place in places)]
    now_m, *there_m = (tour_lengths_m(site, tours.orders, each[tours.orders.skus], approximate=True) for each in plans)
    return np.maximum(now_m - np.array(there_m), 0) @ tours.weights / max(now_m @ tours.weights, 1e-300)


def _face_to_separate(site: Site, plan: Plan, sku: int) -> int | None:
    """Returns a spare face if the SKU may gain one and the floor has room, or else a face that can leave its pool."""
    faces, pools = np.flatnonzero(site.products.face_skus == sku)[1:], Pools.of(site, plan)
    shares_a_pool = on_floor(plan[faces]) & (pools.sizes[pools.of_faces[faces]] > 1)
    may_grow = site.products.is_sized[sku] and places_left(site, plan) > 0
    return next(iter(faces[plan[faces] == RESERVE if may_grow else shares_a_pool]), None)


def separate_faces(problem: SlottingProblem, plan: Plan) -> Plan:
    """Tries a face of each of the busiest SKUs at the front of a segment, and returns the plan with those that pay."""
    site, demand = problem.site, problem.forecast.sample
    if not site.is_replenished or site.settings.picking.pick_from != "best" or not on_floor(plan).any():
        return plan
    allocated, best_m = allocated_as_picked(site, demand, plan), problem.cost_m(plan)
    picks = np.bincount(site.products.face_skus, allocated.observed) * (site.products.floor_faces(plan) > 0)
    all_fronts = _fronts(site)
    for sku in np.argsort(-picks, kind="stable")[: min(SKUS_TRIED_APART, np.count_nonzero(picks))]:
        face = _face_to_separate(site, plan, sku)
        if face is None or not len(fronts := all_fronts[constraints_of(site).allow(face, all_fronts)]):
            continue
        gains = picks[sku] * _saved_shares(site, allocated, plan, sku, fronts)
        if gains.max() > MIN_GAIN:
            proposed = np.where(plan == fronts[gains.argmax()], UNPLACED, plan)
            proposed[face] = fronts[gains.argmax()]
            tried = repair(site, proposed, allocated.by_frequency, keep_valid=True)
            if moves_to(site, tried) <= move_budget(site) and (tried_m := problem.cost_m(tried)) < best_m:
                plan, best_m = tried, tried_m
    return plan
