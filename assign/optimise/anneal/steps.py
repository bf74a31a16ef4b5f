"""The annealer's kernels. A *step* is a few swaps, which are made on the board, judged together, and kept or undone."""

from typing import NamedTuple

import numpy as np

from assign.optimise.anneal.board import Board, is_together, lead_of, pool_cost_m
from pickface.constraints.sharing import fits_in
from pickface.cost.incremental import NOBODY, TourTable, swap_tours
from pickface.jit import Array, Record, inline_kernel, kernel
from pickface.model.plan import RESERVE, UNPLACED

# A face wishes for the place `offset` beyond that of the face `beside`, or for the place `offset` if that is NOBODY.
# `moves` and `added_m` are the answer: what the step adds to the moves and to the cost, or would.
WISH = np.dtype(
    [(name, "i4") for name in ("kind", "face", "beside", "offset", "refuge", "moves")]
    + [("slack_m", "f8"), ("added_m", "f8")]
)
SWAP_FACES = 0  # the face and the place's holder change places
SWAP_POOLS = 1  # their pools trade all their places
GROW = 2  # a spare face of the pool takes the place, and its holder goes to reserve or, if a lead, to the refuge


class Rules(NamedTuple):
    price_m: float  # of a move
    most_moves: float
    doubt: float  # standard errors that are added to a change in the tours


@inline_kernel
def _shift(board: Board, face: int, source: int, target: int) -> float:
    """Move one face, but for its tours. Returns what that adds to the cost."""
    own, tally = board.faces[face], board.tally[0]
    added_m = -pool_cost_m(board, own["pool"])
    board.plan[face] = target
    added_m += pool_cost_m(board, own["pool"])
    for place, sign in ((source, -1), (target, 1)):
        its_bin = RESERVE if place == RESERVE else board.bins.of_places[place]
        tally["moves"] += sign * (own["home_bin"] != UNPLACED and own["home_bin"] != its_bin)
        if place != RESERVE:
            spot, load = board.places[place]["spot"], sign * own["frequency"]
            added_m += board.waiting_price_m * load * (2 * board.loads[spot] + load)
            board.loads[spot] += load
            tally["free_places"] -= sign
    return added_m


@inline_kernel
def _exchange(board: Board, face: int, other: int, source: int, target: int) -> float:
    if source != RESERVE:
        board.occupant[source] = other
    if target != RESERVE:
        board.occupant[target] = face
    added_m = _shift(board, face, source, target)
    return added_m if other == NOBODY else added_m + _shift(board, other, target, source)


@inline_kernel
def _may_go(board: Board, face: int, place: int) -> bool:
    if face == NOBODY or place == RESERVE:
        return face == NOBODY or board.faces[face]["may_wait"]
    fits_alone = board.fits[board.faces[face]["kind"], board.places[place]["kind"]]
    return fits_alone and fits_in(board.bins, board.occupant, face, place)


@inline_kernel
def _is_allowed(board: Board, swap: Record) -> bool:
    face, other, source, target = swap["face"], swap["other"], swap["source"], swap["target"]
    if source == RESERVE and other != NOBODY and other == lead_of(board, other):
        # The reserve is for the least picked, even where its flat time is less than a long walk.
        is_busier = board.faces[other]["frequency"] >= board.faces[lead_of(board, face)]["frequency"]
        if is_busier and board.faces[other]["home_bin"] != RESERVE:
            return False
    if source != RESERVE and target != RESERVE and board.bins.of_places[source] == board.bins.of_places[target]:
        return False
    return _may_go(board, face, target) and _may_go(board, other, source)


@inline_kernel
def _write(swap: Record, face: int, other: int, source: int, target: int) -> None:
    swap["face"], swap["other"], swap["source"], swap["target"] = face, other, source, target


@inline_kernel
def _member(board: Board, face: int, rank: int) -> int:
    """Of a face's pool, counting those on the floor first; NOBODY if there are not so many."""
    pool = board.pools[board.faces[face]["pool"]]
    for waits in (False, True):
        for member in range(pool["first"], pool["end"]):
            if (board.plan[board.members[member]] == RESERVE) == waits:
                if not rank:
                    return board.members[member]
                rank -= 1
    return NOBODY


@inline_kernel
def _floor_faces(board: Board, face: int) -> int:
    pool, count = board.pools[board.faces[face]["pool"]], 0
    for member in range(pool["first"], pool["end"]):
        count += board.plan[board.members[member]] != RESERVE
    return count


@inline_kernel
def _spell_out(board: Board, wish: Record) -> int:
    """Write a wish's swaps to the board, with that of the leads last. Returns how many, or 0 if it cannot be met."""
    face, plan, swaps = wish["face"], board.plan, board.swaps
    target = (wish["offset"] + (0 if wish["beside"] == NOBODY else plan[wish["beside"]])) % len(board.places)
    holder = board.occupant[target]
    if holder != NOBODY and board.faces[holder]["pool"] == board.faces[face]["pool"]:
        return 0
    if wish["kind"] == GROW:
        spare, refuge = _member(board, face, _floor_faces(board, face)), wish["refuge"]
        if spare == NOBODY or spare == lead_of(board, face):
            return 0
        if holder == NOBODY or holder != lead_of(board, holder) or refuge in (RESERVE, target):
            _write(swaps[0], spare, holder, RESERVE, target)
            return 1
        _write(swaps[0], spare, board.occupant[refuge], RESERVE, refuge)
        _write(swaps[1], spare, holder, refuge, target)
        return 2
    if wish["kind"] == SWAP_FACES or holder == NOBODY:
        _write(swaps[0], face, holder, plan[face], target)
        return 1
    count = max(_floor_faces(board, face), _floor_faces(board, holder))
    for rank in range(count):
        one, other = _member(board, face, rank), _member(board, holder, rank)
        if one == NOBODY or other == NOBODY:
            return 0
        _write(swaps[count - 1 - rank], one, other, plan[one], plan[other])
    return count


@kernel
def _try(board: Board, wish: Record, rules: Rules) -> int:
    """Make a wish's swaps, but for their tours, and answer it so far. Returns how many were made."""
    tally, count, added_m = board.tally[0], _spell_out(board, wish), 0.0
    moves, free_places = tally["moves"], tally["free_places"]
    wish["added_m"] = np.inf
    for made in range(count):
        swap = board.swaps[made]
        if not _is_allowed(board, swap):
            return made
        added_m += _exchange(board, swap["face"], swap["other"], swap["source"], swap["target"])
    is_valid = count > 0 and tally["moves"] <= max(rules.most_moves, moves)
    is_valid &= tally["free_places"] >= min(0.0, free_places)
    for swap in board.swaps[:count]:
        for face in (swap["face"], swap["other"]):
            is_valid &= face == NOBODY or is_together(board, board.faces[face]["pool"])
    if is_valid:
        wish["moves"] = tally["moves"] - moves
        wish["added_m"] = added_m + rules.price_m * wish["moves"]
    return count


@kernel
def _undo(board: Board, made: int) -> None:
    for swap in board.swaps[:made][::-1]:
        _exchange(board, swap["face"], swap["other"], swap["target"], swap["source"])


@kernel
def take_steps(board: Board, tour_table: TourTable, wishes: Array, rules: Rules) -> None:
    """Meet each wish that adds less than its slack. One with a slack of minus infinity only asks for its price."""
    for wish in wishes:
        made = _try(board, wish, rules)
        # Each swap's tours are priced as if it were alone. Mostly, just the last has lines.
        for number in range(made if wish["added_m"] < np.inf else 0):
            spare_m = wish["slack_m"] - wish["added_m"] if number == made - 1 else np.inf
            tours_m, variance, touched = swap_tours(tour_table, board.swaps[number], False, spare_m)
            wish["added_m"] += tours_m + rules.doubt * np.sqrt(variance)
            board.tally[0]["tours_touched"] += touched
        if wish["added_m"] < wish["slack_m"]:
            for swap in board.swaps[:made]:
                swap_tours(tour_table, swap, True, np.inf)
        elif made:
            _undo(board, made)
