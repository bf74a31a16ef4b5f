"""Compares formulas for the expected S-shape tour with routed tours, of random pick lists and of real orders."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pickface.cost.scoring import distances_m, line_handling_s, picked_faces
from pickface.estimates.distance import aisle_probabilities_of, expected_distance, formulas_for, require_single_block
from pickface.floor import floor_of
from pickface.jit import Array
from pickface.model.demand import ABC_CUTS
from pickface.model.orders import Orders
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.routing.tours import lengths_m
from pickface.settings import Layout, Settings

SIMULATED_LINES = 2_000_000
INTERPOLATED_SIZES = 60  # with more list sizes than this, the longer ones are interpolated


class TourRow(NamedTuple):
    name: str
    distance_m: float
    time_s: float  # travel at full speed, and handling; without stops, turns and levels
    error_pct: float  # against the last row


def independent_tours_m(layout: Layout, sizes: Array, shares: Array | None, rng: np.random.Generator) -> Array:
    """Returns the S-shape lengths of random lists of these sizes. `shares` is each aisle's chance of a pick."""
    bays = np.array(layout.aisle_bays)
    aisles = rng.choice(len(bays), sizes.sum(), p=bays / bays.sum() if shares is None else shares)
    stops = (np.cumsum(bays) - bays)[aisles] + rng.integers(bays[aisles])
    return lengths_m(floor_of(layout), "s-shape", np.cumsum([0, *sizes]), stops.astype(np.int32))


def mean_distances_m(layout: Layout, sizes: Array, shares: Array | None, seed: int) -> dict[str, float]:
    """Returns the mean tour over lists of these sizes, by each formula that fits the floor and by simulation."""
    anchors = np.unique(sizes)
    if len(anchors) > INTERPOLATED_SIZES:
        anchors = np.unique(np.geomspace(anchors[0], anchors[-1], INTERPOLATED_SIZES).round())
    means_m = {}
    for formula in formulas_for(layout, shares is not None):
        anchors_m = [expected_distance(layout, n, formula, shares) for n in anchors]
        means_m[formula] = float(np.interp(sizes, anchors, anchors_m).mean())
    repeated, rng = np.tile(sizes, max(1, SIMULATED_LINES // sizes.sum())), np.random.default_rng(seed)
    return means_m | {"simulated": float(independent_tours_m(layout, repeated, shares, rng).mean())}


def _rows(settings: Settings, means_m: dict[str, float], lines_s: float) -> list[TourRow]:
    times, last_m = settings.times, [*means_m.values()][-1]
    fixed_s = lines_s + times.trip_s + times.order_start_s + times.order_end_s
    return [TourRow(name, m, m * times.travel_s_per_m + fixed_s, 100 * (m / last_m - 1)) for name, m in means_m.items()]


def abc_shares(layout: Layout) -> Array:
    """Returns each aisle's share of the picks, with classes A, B and C stored within-aisle."""
    floor, bays = floor_of(layout), np.array(layout.aisle_bays)
    nearest_first = np.argsort(floor.node_m[floor.depot, floor.segments[layout.depot_side]], kind="stable")
    filled = np.cumsum([0, *bays[nearest_first]]) / bays.sum()
    held = np.array([np.diff(np.clip(filled, low, high)) for low, high in pairwise([0, *ABC_CUTS["skus"], 1])])
    return aisle_probabilities_of(held[:, np.argsort(nearest_first)], np.diff([0, *ABC_CUTS["picks"], 1]))


def for_list_size(settings: Settings, picks: int, abc: bool) -> list[TourRow]:
    """Returns a row for each formula and for simulation, for lists of so many picks with uniform or ABC demand."""
    layout = settings.layout
    require_single_block(layout)
    shares = abc_shares(layout) if abc else None
    lines_s = picks * (settings.times.line_s + settings.times.unit_s)  # of one unit each
    return _rows(settings, mean_distances_m(layout, np.array([picks]), shares, settings.assign.seed), lines_s)


def for_orders(site: Site, plan: Plan, orders: Orders) -> list[TourRow]:
    """Returns rows for the formulas and simulation, given the orders' sizes and aisle shares, and for the orders."""
    site, layout = site.overridden(picking={"routing": "s-shape"}), site.settings.layout
    require_single_block(layout)
    faces = picked_faces(site, plan, orders)
    orders, faces = orders.with_lines(on_floor(plan[faces])), faces[on_floor(plan[faces])]
    shares = np.bincount(site.locations.aisle[plan[faces]] - 1, minlength=len(layout.aisle_bays)) / len(faces)
    means_m = mean_distances_m(layout, orders.sizes, shares, site.settings.assign.seed)
    real_m = {"real orders": float(distances_m(site, plan, orders, faces).mean())}
    return _rows(site.settings, means_m | real_m, float(line_handling_s(site, orders).sum() / len(orders)))
