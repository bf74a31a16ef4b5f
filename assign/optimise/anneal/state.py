"""Holds a plan under simulated annealing as arrays for the numba kernels, and computes its cost apart from travel:

    Σ_pools (reaching to shelf levels + restocking) + congestion,    in metres of travel per order

A *face* is one pick location of an SKU, and a *place* is room for one in a bin. A *pool* is a set of an SKU's faces
that must stay in adjoining bays. Its first face, the *lead*, takes all its order lines; the others add room, or wait
in reserve to be added. Where nothing is restocked, every face is a pool of its own.
"""

from typing import NamedTuple

import numpy as np

from assign.optimise.anneal.penalties import Penalties, penalties_of
from assign.optimise.problem import SlottingProblem
from pickface.constraints.feasibility import constraints_of
from pickface.constraints.shared_bins import SharedBins, occupants
from pickface.cost.incremental import SWAP
from pickface.cost.scoring import allocated_as_picked, allocated_to, picked_pools
from pickface.cost.swap_costs import TourTables, tour_tables_of
from pickface.jit import Array, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.replenishment.pools import Pools
from pickface.replenishment.restocking import line_shares
from pickface.replenishment.sizing import places_left

FACE = np.dtype(
    [("pool", "i4"), ("kind", "i4"), ("home_bin", "i4"), ("reserve_allowed", "?"), ("frequency", "f8")], align=True
)
PLACE = np.dtype(
    [("kind", "i4"), ("size", "i4"), ("stop", "i4"), ("segment", "i4"), ("spot", "i4"), ("reach_m", "f8")], align=True
)
POOL = np.dtype([("first", "i4"), ("end", "i4"), ("weighted_picks", "f8"), ("in_reserve_m", "f8")], align=True)
COUNTS = np.dtype([("moves", "f8"), ("free_places", "f8"), ("tours_touched", "f8")])


class AnnealingState(NamedTuple):
    plan: Plan
    occupant: Array  # the face in each place, or NO_FACE
    faces: Array  # FACE
    places: Array  # PLACE
    fits: Array  # face kinds × location kinds: whether the constraints allow the pair
    bins: SharedBins
    pools: Array  # POOL: each has `members[first:end]`
    members: Array
    intervals: Array  # pools × sizes of location: 1 / restocking cost with one location. A pool's add up.
    oversize_m: Array  # pools × sizes of location: the cost of lines too large for it
    loads: Array  # lines per order at each spot, which is what one picker blocks at a time
    waiting_price_m: float  # congestion costs this × Σ load²
    counts: Array  # one COUNTS record
    swaps: Array  # scratch space for the swaps of one step
    penalties: Penalties  # of the site's rules


def _leads(site: Site, demand: Demand, plan: Plan) -> tuple[Array, Demand, Array]:
    """Returns each face's lead, the demand with its lines given to the leads, and each lead's share of its SKU's."""
    faces, skus = np.arange(len(plan)), site.products.face_skus
    if not site.is_replenished or not on_floor(plan).any():
        return skus if site.is_replenished else faces, allocated_as_picked(site, demand, plan), np.ones(len(plan))
    pools = Pools.of(site, plan)
    by_size = np.argsort(pools.sizes, kind="stable")
    main_leads = np.arange(len(site.products))
    main_leads[pools.skus[by_size]] = pools.middles[by_size]
    leads = np.where(on_floor(plan), pools.middles[pools.of_faces], main_leads[skus])

    picked = picked_pools(site, plan, demand.orders, pools)
    line_faces = np.where(picked >= 0, pools.middles[picked], skus[demand.orders.skus])
    allocated = allocated_to(site, demand, line_faces.astype(np.int32), leads == faces)
    shares = np.ones(len(plan))
    shares[pools.middles] = line_shares(pools, allocated)
    return leads, allocated, shares


def build_state(
    problem: SlottingProblem, plan: Plan, rng: np.random.Generator
) -> tuple[AnnealingState, TourTables, Demand]:
    """Returns the state for a plan, its routed tours, and those tours as a demand whose lines name the lead faces."""
    site, congestion, restocking = problem.site, problem.congestion, problem.restocking
    constraints, s_per_m, bins_of = constraints_of(site), site.settings.times.travel_s_per_m, site.locations.bins_of
    face_leads, allocated, shares = _leads(site, problem.forecast.sample, plan)
    tours = problem.as_tours(allocated, plan, rng)
    leads, face_pools, sizes = np.unique(face_leads, return_inverse=True, return_counts=True)
    home_bins = bins_of(np.full(len(plan), UNPLACED) if site.current is None else site.current)
    picks, skus, share = tours.frequency[leads], site.products.face_skus[leads], shares[leads, None]
    trips_s, oversize_s = (restocking.trips_s, restocking.oversize_s) if restocking else np.zeros((2, len(plan), 1))

    faces, places = np.zeros(len(plan), FACE), np.zeros(len(site.locations), PLACE)
    faces["pool"], faces["home_bin"], faces["frequency"] = face_pools, home_bins, tours.frequency
    faces["kind"], faces["reserve_allowed"] = constraints.face_kinds, constraints.reserve_allowed
    places["kind"], places["reach_m"] = constraints.location_kinds, site.level_s / s_per_m
    places["stop"], places["segment"] = site.stops, site.floor.stops["segment"][site.stops]
    places["size"] = restocking.sizes if restocking else 0
    places["spot"] = congestion.spots if congestion else 0
    pools, counts = np.zeros(len(leads), POOL), np.zeros(1, COUNTS)
    pools["first"], pools["end"] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
    pools["weighted_picks"] = picks * site.weight_factor[leads]
    pools["in_reserve_m"] = picks * site.settings.replenishment.reserve_pick_s / s_per_m
    counts["moves"] = ((home_bins != UNPLACED) & (home_bins != bins_of(plan))).sum()
    counts["free_places"] = places_left(site, plan) if restocking else np.inf
    state = AnnealingState(
        plan=plan.astype(np.int64),
        occupant=occupants(site, plan),
        faces=faces,
        places=places,
        fits=np.ascontiguousarray(constraints.fits),
        bins=SharedBins.of(site),
        pools=pools,
        members=np.lexsort((face_leads != np.arange(len(plan)), face_pools)),
        intervals=s_per_m / np.maximum(share * trips_s[skus], 1e-30),
        oversize_m=share * oversize_s[skus] / s_per_m,
        loads=congestion.loads(tours, plan) if congestion else np.zeros(1),
        waiting_price_m=congestion.price_m if congestion else 0.0,
        counts=counts,
        swaps=np.zeros(sizes.max() + 2, SWAP),
        penalties=penalties_of(site, problem.limits, plan, allocated, face_leads == np.arange(len(plan))),
    )
    return state, tour_tables_of(site, tours, allocated, plan), tours


@inline_kernel
def lead_of(state: AnnealingState, face: int) -> int:
    return state.members[state.pools[state.faces[face]["pool"]]["first"]]


@inline_kernel
def pool_cost_m(state: AnnealingState, number: int) -> float:
    """Returns a pool's cost of reaching and restocking. Its faces are picked from in turn, and restocked together."""
    pool, count, picking_m, intervals = state.pools[number], 0, 0.0, 0.0
    for member in range(pool["first"], pool["end"]):
        if state.plan[state.members[member]] != RESERVE:
            place = state.places[state.plan[state.members[member]]]
            count += 1
            picking_m += pool["weighted_picks"] * place["reach_m"] + state.oversize_m[number, place["size"]]
            intervals += state.intervals[number, place["size"]]
    return picking_m / count + 1 / intervals if count else pool["in_reserve_m"]


@inline_kernel
def is_together(state: AnnealingState, number: int) -> bool:
    """Returns whether a pool's faces on the floor include its lead, and are in a run of bays without a gap."""
    pool = state.pools[number]
    lead_place = state.plan[state.members[pool["first"]]]
    bays = 1 << 31  # a bit for each, with the lead's in the middle
    for member in range(pool["first"] + 1, pool["end"]):
        place = state.plan[state.members[member]]
        if place != RESERVE:
            if lead_place == RESERVE or state.places[place]["segment"] != state.places[lead_place]["segment"]:
                return False
            bays_away = state.places[place]["stop"] - state.places[lead_place]["stop"]
            if abs(bays_away) > 30:
                return False
            bays |= 1 << (31 + bays_away)
    lowest_bit = bays & -bays
    return (bays + lowest_bit) & bays == 0


@kernel
def non_travel_cost_m(state: AnnealingState) -> float:
    """Returns the cost of all pools and of congestion. `TourTables` keep the cost of travel."""
    total_m = 0.0
    for pool in range(len(state.pools)):
        total_m += pool_cost_m(state, pool)
    for load in state.loads:
        total_m += state.waiting_price_m * load**2
    return total_m
