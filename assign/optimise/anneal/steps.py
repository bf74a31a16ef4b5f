"""The kernels that make annealing steps. A step is a few swaps, which are priced together and then kept or undone.

A *face* is one pick location of an SKU, and a *place* is room for one in a bin. A *pool* is an SKU's faces in adjoining
bays, and its *lead* is the face that takes the pool's order lines. Costs are in metres of travel per order.
"""

from typing import NamedTuple

import numpy as np

from assign.optimise.anneal.penalties import commit_rules, least_rule_price, price_rules
from assign.optimise.anneal.state import AnnealingState, is_together, lead_of, pool_cost_m
from pickface.constraints.shared_bins import fits_in
from pickface.cost.incremental import NO_FACE
from pickface.cost.swap_costs import TourTables, price_swap
from pickface.floor.graph import ROUNDING_M
from pickface.jit import Array, Record, inline_kernel, kernel
from pickface.model.plan import RESERVE, UNPLACED

# A proposal sends `face` to the place `offset` beyond that of the face `anchor`; with NO_FACE, to the place `offset`.
# `moves` and `added_m` are outputs: what the step adds, or would add, to the number of moves and to the cost.
PROPOSAL = np.dtype(
    [(name, "i4") for name in ("kind", "face", "anchor", "offset", "fallback", "moves")]
    + [("threshold_m", "f8"), ("added_m", "f8")]
)
SWAP_FACES = 0  # the face and the target's occupant change places
SWAP_POOLS = 1  # their pools trade all their places
GROW = 2  # a spare face of the pool takes the target, whose occupant goes to reserve or, if a lead, to `fallback`


class AcceptanceRule(NamedTuple):
    price_m: float  # of a move
    most_moves: float
    margin_se: float  # so many standard errors are added to a change in travel, so that a gain by chance is refused
    only_repairs: bool = False  # a step must lower the penalties of the site's rules


@inline_kernel
def _shift(state: AnnealingState, face: int, source: int, target: int) -> float:
    """Moves one face, and returns what that adds to the cost apart from travel."""
    record, counts = state.faces[face], state.counts[0]
    added_m = -pool_cost_m(state, record["pool"])
    state.plan[face] = target
    added_m += pool_cost_m(state, record["pool"])
    for place, sign in ((source, -1), (target, 1)):
        its_bin = RESERVE if place == RESERVE else state.bins.of_places[place]
        counts["moves"] += sign * (record["home_bin"] != UNPLACED and record["home_bin"] != its_bin)
        if place != RESERVE:
            spot, load = state.places[place]["spot"], sign * record["frequency"]
            added_m += state.waiting_price_m * load * (2 * state.loads[spot] + load)
            state.loads[spot] += load
            counts["free_places"] -= sign
    return added_m


@inline_kernel
def _exchange(state: AnnealingState, face: int, other: int, source: int, target: int) -> float:
    if source != RESERVE:
        state.occupant[source] = other
    if target != RESERVE:
        state.occupant[target] = face
    added_m = _shift(state, face, source, target)
    return added_m if other == NO_FACE else added_m + _shift(state, other, target, source)


@inline_kernel
def _may_go(state: AnnealingState, face: int, place: int) -> bool:
    if face == NO_FACE or place == RESERVE:
        return face == NO_FACE or state.faces[face]["reserve_allowed"]
    fits_alone = state.fits[state.faces[face]["kind"], state.places[place]["kind"]]
    return fits_alone and fits_in(state.bins, state.occupant, face, place)


@inline_kernel
def _is_allowed(state: AnnealingState, swap: Record) -> bool:
    face, other, source, target = swap["face"], swap["other"], swap["source"], swap["target"]
    if source == RESERVE and other != NO_FACE and other == lead_of(state, other):
        # Reserve is for the least picked faces, even where its fixed time per pick is less than a long walk.
        is_busier = state.faces[other]["frequency"] >= state.faces[lead_of(state, face)]["frequency"]
        if is_busier and state.faces[other]["home_bin"] != RESERVE:
            return False
    if source != RESERVE and target != RESERVE and state.bins.of_places[source] == state.bins.of_places[target]:
        return False
    return _may_go(state, face, target) and _may_go(state, other, source)


@inline_kernel
def _write(swap: Record, face: int, other: int, source: int, target: int) -> None:
    swap["face"], swap["other"], swap["source"], swap["target"] = face, other, source, target


@inline_kernel
def _pool_member(state: AnnealingState, face: int, rank: int) -> int:
    """Returns the face of that rank in `face`'s pool, counting those on the floor first, or else NO_FACE."""
    pool = state.pools[state.faces[face]["pool"]]
    for in_reserve in (False, True):
        for member in range(pool["first"], pool["end"]):
            if (state.plan[state.members[member]] == RESERVE) == in_reserve:
                if not rank:
                    return state.members[member]
                rank -= 1
    return NO_FACE


@inline_kernel
def _count_on_floor(state: AnnealingState, face: int) -> int:
    pool, count = state.pools[state.faces[face]["pool"]], 0
    for member in range(pool["first"], pool["end"]):
        count += state.plan[state.members[member]] != RESERVE
    return count


@inline_kernel
def _write_swaps(state: AnnealingState, proposal: Record) -> int:
    """Writes a proposal's swaps to `state.swaps`, the leads' last. Returns how many, or 0 if it is impossible."""
    face, anchor, plan, swaps = proposal["face"], proposal["anchor"], state.plan, state.swaps
    target = (proposal["offset"] + (0 if anchor == NO_FACE else plan[anchor])) % len(state.places)
    occupant = state.occupant[target]
    if occupant != NO_FACE and state.faces[occupant]["pool"] == state.faces[face]["pool"]:
        return 0
    if proposal["kind"] == GROW:
        spare, fallback = _pool_member(state, face, _count_on_floor(state, face)), proposal["fallback"]
        if spare == NO_FACE or spare == lead_of(state, face):
            return 0
        if occupant == NO_FACE or occupant != lead_of(state, occupant) or fallback in (RESERVE, target):
            _write(swaps[0], spare, occupant, RESERVE, target)
            return 1
        _write(swaps[0], spare, state.occupant[fallback], RESERVE, fallback)
        _write(swaps[1], spare, occupant, fallback, target)
        return 2
    if proposal["kind"] == SWAP_FACES or occupant == NO_FACE:
        _write(swaps[0], face, occupant, plan[face], target)
        return 1
    count = max(_count_on_floor(state, face), _count_on_floor(state, occupant))
    for rank in range(count):
        one, other = _pool_member(state, face, rank), _pool_member(state, occupant, rank)
        if one == NO_FACE or other == NO_FACE:
            return 0
        _write(swaps[count - 1 - rank], one, other, plan[one], plan[other])
    return count


@kernel
def _try(state: AnnealingState, proposal: Record, rule: AcceptanceRule) -> int:
    """Makes a proposal's swaps and prices them apart from travel, as infinite if invalid. Returns how many it made."""
    counts, count, added_m = state.counts[0], _write_swaps(state, proposal), 0.0
    moves, free_places = counts["moves"], counts["free_places"]
    proposal["added_m"] = np.inf
    for made in range(count):
        swap = state.swaps[made]
        if not _is_allowed(state, swap):
            return made
        added_m += _exchange(state, swap["face"], swap["other"], swap["source"], swap["target"])
    is_valid = count > 0 and counts["moves"] <= max(rule.most_moves, moves)
    is_valid &= counts["free_places"] >= min(0.0, free_places)
    for swap in state.swaps[:count]:
        for face in (swap["face"], swap["other"]):
            is_valid &= face == NO_FACE or is_together(state, state.faces[face]["pool"])
    if is_valid:
        proposal["moves"] = counts["moves"] - moves
        proposal["added_m"] = added_m + rule.price_m * proposal["moves"]
    return count


@kernel
def _undo(state: AnnealingState, made: int) -> None:
    for swap in state.swaps[:made][::-1]:
        _exchange(state, swap["face"], swap["other"], swap["target"], swap["source"])


@kernel
def take_steps(state: AnnealingState, tables: TourTables, proposals: Array, rule: AcceptanceRule) -> None:
    """Makes each proposed step that adds less than its `threshold_m`. A threshold of −∞ only prices the step."""
    for proposal in proposals:
        made = _try(state, proposal, rule)
        swaps, least_m = state.swaps[:made], 0.0
        # Rules are slow to price, so a bound stands in for them until the step has passed on its other costs.
        if proposal["added_m"] < np.inf:
            least_m = least_rule_price(state.penalties, swaps)
            proposal["added_m"] += np.inf if rule.only_repairs and least_m > -ROUNDING_M else least_m
        # Each swap's travel is priced as if it were alone. Mostly, only the last swap moves faces that have lines.
        for number in range(made if proposal["added_m"] < np.inf else 0):
            allowed_m = proposal["threshold_m"] - proposal["added_m"] if number == made - 1 else np.inf
            tours_m, variance, touched = price_swap(tables, swaps[number], False, allowed_m)
            proposal["added_m"] += tours_m + rule.margin_se * np.sqrt(variance)
            state.counts[0]["tours_touched"] += touched
        if proposal["added_m"] < (np.inf if proposal["threshold_m"] == -np.inf else proposal["threshold_m"]):
            rules_m = price_rules(state.penalties, swaps)
            proposal["added_m"] += np.inf if rule.only_repairs and rules_m > -ROUNDING_M else rules_m - least_m
        if proposal["added_m"] < proposal["threshold_m"]:
            commit_rules(state.penalties, swaps)
            for swap in swaps:
                price_swap(tables, swap, True, np.inf)
        elif made:
            _undo(state, made)
