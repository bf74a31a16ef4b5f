"""Finds when each published move was made, from the bins that its SKU was picked from."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.picks import Picks
from pickface.model.plan import RESERVE, on_floor

LAST_FEW = 5  # picks, which show where an SKU really was


class PublishedMove(NamedTuple):
    sku: int
    before: frozenset[int]  # places as in `Picks`
    after: frozenset[int]
    steps: int  # of the work list


class PublishedRun(NamedTuple):
    """A published one."""

    run_id: str
    moves: list[PublishedMove]
    newest_order_s: float  # that it knew; minus infinity if they had no dates
    minutes_a_step: float


class MoveObservation(NamedTuple):
    move: PublishedMove  # from where the log had the SKU
    at_s: int
    has_past: bool = True  # if not, the SKU was never picked before, and may have been there all along


class Trails:
    """Where each SKU was picked, oldest first."""

    def __init__(self, picks: Picks) -> None:
        in_turn = np.lexsort((picks.times_s, picks.skus))
        self._skus, self._places, self._times_s = picks.skus[in_turn], picks.places[in_turn], picks.times_s[in_turn]

    def of(self, sku: int) -> tuple[Array, Array]:
        own = slice(*np.searchsorted(self._skus, [sku, sku + 1]))
        return self._places[own], self._times_s[own]

    def is_picked_after(self, sku: int, wanted: frozenset[int], moment_s: float) -> bool:
        places, times_s = self.of(sku)
        return bool(np.isin(places[times_s > moment_s], [*wanted]).any())

    def arrival(self, move: PublishedMove, known_until_s: float) -> MoveObservation | None:
        """The first pick from a new bin that is no slip: the next is not from a bin that the SKU was to leave."""
        places, times_s = self.of(move.sku)
        is_old, is_new = np.isin(places, [*move.before - move.after]), np.isin(places, [*move.after - move.before])
        is_later = times_s > known_until_s
        if is_old.any():  # leaving for good counts whenever it was, as the run's orders may go by another clock
            is_later[np.flatnonzero(is_old)[-1] :] = True
        arrivals = np.flatnonzero(is_new & is_later & ~np.append(is_old[1:], False))
        if not len(arrivals):
            return None
        earlier = places[: arrivals[0]][-LAST_FEW:]
        earlier = earlier[on_floor(earlier) | (RESERVE in move.before)]
        if len(earlier) and not np.isin(earlier, [*move.before]).any():
            move = move._replace(before=frozenset([int(earlier[-1])]))
        return MoveObservation(move, int(times_s[arrivals[0]]), has_past=bool(len(earlier)))


def _seen_of(moves: list[PublishedMove], known_until_s: float, trails: Trails) -> list[MoveObservation]:
    """An SKU that only gives bins up has moved when another is picked from one of them."""
    arrivals = [found for move in moves if (found := trails.arrival(move, known_until_s))]
    seen = [found for found in arrivals if found.move.before != found.move.after]
    if len(seen) < len(arrivals) and not any(found.has_past for found in seen):
        return []  # all that have a past were there already, as when a list that was never begun is rolled back
    taken_at_s = {place: found.at_s for found in seen for place in found.move.after - found.move.before - {RESERVE}}
    for move in moves:
        if move.after < move.before and (taken := (move.before - move.after) & taken_at_s.keys()):
            seen.append(MoveObservation(move, min(taken_at_s[place] for place in taken)))
    return seen


def sightings(runs: Sequence[PublishedRun], trails: Trails) -> list[list[MoveObservation]]:
    """For each run. A move that several asked for goes to the last that was published before it, or else the first."""
    claims, last_begun_s = defaultdict(list), -np.inf
    for number, run in enumerate(runs):
        is_dated = np.isfinite(run.newest_order_s)
        found = _seen_of(run.moves, run.newest_order_s if is_dated else last_begun_s, trails)
        last_begun_s = min((seen.at_s for seen in found), default=last_begun_s)
        for seen in found:
            claims[seen.move.sku, seen.at_s].append((number, seen))
    by_run: list[list[MoveObservation]] = [[] for _ in runs]
    for rivals in claims.values():
        in_time = [(number, seen) for number, seen in rivals if runs[number].newest_order_s < seen.at_s]
        number, seen = in_time[-1] if in_time else rivals[0]
        by_run[number].append(seen)
    return by_run
