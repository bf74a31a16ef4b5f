"""A plan under annealing, as the arrays that kernels work on, and its cost:

    tours + Σ_pools (reach + restocking) + waiting

A *pool* here is a set of an SKU's faces that must stay together on the floor. Its first face, the *lead*, takes
all its lines; the others add room, or wait in reserve to be added. Where nothing is restocked, every face is a pool.
"""

from typing import NamedTuple

import numpy as np

from assign.optimise.problem import Problem
from pickface.constraints.sharing import Bins, occupants
from pickface.constraints.table import constraints_of
from pickface.cost.incremental import SWAP
from pickface.cost.scoring import allocated_as_picked, allocated_to, picked_pools
from pickface.jit import Array, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.replenishment.pools import Pools
from pickface.replenishment.restocking import line_shares
from pickface.replenishment.sizing import places_left

FACE = np.dtype(
    [("pool", "i4"), ("kind", "i4"), ("home_bin", "i4"), ("may_wait", "?"), ("frequency", "f8")], align=True
)
PLACE = np.dtype(
    [("kind", "i4"), ("size", "i4"), ("stop", "i4"), ("segment", "i4"), ("spot", "i4"), ("reach_m", "f8")], align=True
)
POOL = np.dtype([("first", "i4"), ("end", "i4"), ("strained_picks", "f8"), ("in_reserve_m", "f8")], align=True)
TALLY = np.dtype([("moves", "f8"), ("free_places", "f8"), ("tours_touched", "f8")])


class Board(NamedTuple):
    plan: Plan
    occupant: Array
    faces: Array  # FACE
    places: Array  # PLACE
    fits: Array  # face kinds × location kinds
    bins: Bins
    pools: Array  # POOL: each has `members[first:end]`
    members: Array
    endurance: Array  # pools × sizes of location: the inverse of the restocking metres with one. It adds up.
    oversize_m: Array  # pools × sizes of location
    loads: Array  # of each spot, in lines an order
    waiting_price_m: float
    tally: Array  # one TALLY
    swaps: Array  # room for those of one step


def _leads(site: Site, demand: Demand, plan: Plan) -> tuple[Array, Demand, Array]:
    """Each face's lead; the demand, with its lines dealt to the leads; and each lead's share of its SKU's lines."""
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
    dealt = allocated_to(site, demand, line_faces.astype(np.int32), leads == faces)
    shares = np.ones(len(plan))
    shares[pools.middles] = line_shares(pools, dealt)
    return leads, dealt, shares


def board_of(problem: Problem, plan: Plan, rng: np.random.Generator) -> tuple[Board, Demand]:
    """Also the tours, whose lines name the leads."""
    site, congestion, restocking = problem.site, problem.congestion, problem.restocking
    constraints, s_per_m, bins_of = constraints_of(site), site.settings.times.travel_s_per_m, site.locations.bins_of
    face_leads, dealt, shares = _leads(site, problem.coming.drawn, plan)
    tours = problem.as_tours(dealt, plan, rng)
    leads, face_pools, sizes = np.unique(face_leads, return_inverse=True, return_counts=True)
    home_bins = bins_of(np.full(len(plan), UNPLACED) if site.current is None else site.current)
    picks, skus, share = tours.frequency[leads], site.products.face_skus[leads], shares[leads, None]
    trips_s, oversize_s = (restocking.trips_s, restocking.oversize_s) if restocking else np.zeros((2, len(plan), 1))

    faces, places = np.zeros(len(plan), FACE), np.zeros(len(site.locations), PLACE)
    faces["pool"], faces["home_bin"], faces["frequency"] = face_pools, home_bins, tours.frequency
    faces["kind"], faces["may_wait"] = constraints.face_kinds, constraints.may_wait
    places["kind"], places["reach_m"] = constraints.location_kinds, site.level_s / s_per_m
    places["stop"], places["segment"] = site.stops, site.floor.stops["segment"][site.stops]
    places["size"] = restocking.sizes if restocking else 0
    places["spot"] = congestion.spots if congestion else 0
    pools, tally = np.zeros(len(leads), POOL), np.zeros(1, TALLY)
    pools["first"], pools["end"] = np.cumsum(sizes) - sizes, np.cumsum(sizes)
    pools["strained_picks"] = picks * site.weight_factor[leads]
    pools["in_reserve_m"] = picks * site.settings.replenishment.reserve_pick_s / s_per_m
    tally["moves"] = ((home_bins != UNPLACED) & (home_bins != bins_of(plan))).sum()
    tally["free_places"] = places_left(site, plan) if restocking else np.inf
    board = Board(
        plan=plan.astype(np.int64),
        occupant=occupants(site, plan),
        faces=faces,
        places=places,
        fits=np.ascontiguousarray(constraints.fits),
        bins=Bins.of(site),
        pools=pools,
        members=np.lexsort((face_leads != np.arange(len(plan)), face_pools)),
        endurance=s_per_m / np.maximum(share * trips_s[skus], 1e-30),
        oversize_m=share * oversize_s[skus] / s_per_m,
        loads=congestion.loads(tours, plan) if congestion else np.zeros(1),
        waiting_price_m=congestion.price_m if congestion else 0.0,
        tally=tally,
        swaps=np.zeros(sizes.max() + 2, SWAP),
    )
    return board, tours


@inline_kernel
def lead_of(board: Board, face: int) -> int:
    return board.members[board.pools[board.faces[face]["pool"]]["first"]]


@inline_kernel
def pool_cost_m(board: Board, number: int) -> float:
    """Its faces on the floor are picked from in turn, and restocked together."""
    pool, count, picking_m, endurance = board.pools[number], 0, 0.0, 0.0
    for member in range(pool["first"], pool["end"]):
        if board.plan[board.members[member]] != RESERVE:
            place = board.places[board.plan[board.members[member]]]
            count += 1
            picking_m += pool["strained_picks"] * place["reach_m"] + board.oversize_m[number, place["size"]]
            endurance += board.endurance[number, place["size"]]
    return picking_m / count + 1 / endurance if count else pool["in_reserve_m"]


@inline_kernel
def is_together(board: Board, number: int) -> bool:
    """Whether a pool's faces on the floor have their lead among them, and are in a run of bays without a gap."""
    pool = board.pools[number]
    lead_place = board.plan[board.members[pool["first"]]]
    bays = 1 << 31  # a bit for each, with the lead's in the middle
    for member in range(pool["first"] + 1, pool["end"]):
        place = board.plan[board.members[member]]
        if place != RESERVE:
            if lead_place == RESERVE or board.places[place]["segment"] != board.places[lead_place]["segment"]:
                return False
            bays_away = board.places[place]["stop"] - board.places[lead_place]["stop"]
            if abs(bays_away) > 30:
                return False
            bays |= 1 << (31 + bays_away)
    lowest_bit = bays & -bays
    return (bays + lowest_bit) & bays == 0


@kernel
def cost_m(board: Board) -> float:
    """But for the tours, which a `Book` keeps."""
    total_m = 0.0
    for pool in range(len(board.pools)):
        total_m += pool_cost_m(board, pool)
    for load in board.loads:
        total_m += board.waiting_price_m * load**2
    return total_m
