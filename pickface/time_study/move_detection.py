"""Detects whether and when each published move (an SKU given other bins) was made, from the bins in a pick log."""

from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.picks import Picks
from pickface.model.plan import RESERVE, on_floor

LAST_FEW = 5  # so many picks before a move show where the SKU really was


class PublishedMove(NamedTuple):
    """Says which bins an SKU had before a run, and which the run gave it."""

    sku: int
    before: frozenset[int]  # the first place of each bin, or RESERVE
    after: frozenset[int]
    steps: int  # of the work list


class PublishedRun(NamedTuple):
    """Holds the moves of a run whose plan was published."""

    run_id: str
    moves: list[PublishedMove]
    newest_order_s: float  # the time of the newest order that it used; minus infinity if they had no dates
    minutes_a_step: float


class MoveObservation(NamedTuple):
    """Says when the log first shows a move as made."""

    move: PublishedMove  # its `before` is corrected to where the log had the SKU
    at_s: int
    was_picked_before: bool = True  # if not, the SKU may have been there all along


class PicksBySku:
    """Looks up the places and times of each SKU's picks, oldest first."""

    def __init__(self, picks: Picks) -> None:
        order = np.lexsort((picks.times_s, picks.skus))
        self._skus, self._places, self._times_s = picks.skus[order], picks.places[order], picks.times_s[order]

    def of(self, sku: int) -> tuple[Array, Array]:
        rows = slice(*np.searchsorted(self._skus, [sku, sku + 1]))
        return self._places[rows], self._times_s[rows]

    def is_picked_after(self, sku: int, wanted: frozenset[int], moment_s: float) -> bool:
        places, times_s = self.of(sku)
        return bool(np.isin(places[times_s > moment_s], [*wanted]).any())

    def find_move(self, move: PublishedMove, known_until_s: float) -> MoveObservation | None:
        """Finds the first pick from a new bin that is not followed by one from a bin that the SKU was to leave."""
        places, times_s = self.of(move.sku)
        is_old, is_new = np.isin(places, [*move.before - move.after]), np.isin(places, [*move.after - move.before])
        is_later = times_s > known_until_s
        if is_old.any():  # leaving for good counts whenever it was, as the run's orders may be timed by another system
            is_later[np.flatnonzero(is_old)[-1] :] = True
        arrivals = np.flatnonzero(is_new & is_later & ~np.append(is_old[1:], False))
        if not len(arrivals):
            return None
        earlier = places[: arrivals[0]][-LAST_FEW:]
        earlier = earlier[on_floor(earlier) | (RESERVE in move.before)]
        if len(earlier) and not np.isin(earlier, [*move.before]).any():
            move = move._replace(before=frozenset([int(earlier[-1])]))
        return MoveObservation(move, int(times_s[arrivals[0]]), was_picked_before=bool(len(earlier)))


def _observe_moves(moves: list[PublishedMove], known_until_s: float, by_sku: PicksBySku) -> list[MoveObservation]:
    """Finds one run's moves. An SKU that only gives bins up has moved once another is picked from one of them."""
    arrivals = [found for move in moves if (found := by_sku.find_move(move, known_until_s))]
    observed = [found for found in arrivals if found.move.before != found.move.after]
    if len(observed) < len(arrivals) and not any(found.was_picked_before for found in observed):
        return []  # all SKUs with earlier picks were there already, as when a list that was never begun is rolled back
    taken_at_s = {place: found.at_s for found in observed for place in found.move.after - found.move.before - {RESERVE}}
    for move in moves:
        if move.after < move.before and (taken := (move.before - move.after) & taken_at_s.keys()):
            observed.append(MoveObservation(move, min(taken_at_s[place] for place in taken)))
    return observed


def detect_moves(runs: Sequence[PublishedRun], by_sku: PicksBySku) -> list[list[MoveObservation]]:
    """Returns each run's observed moves. One that several share goes to the last run before it, or else the first."""
    candidates, last_begun_s = defaultdict(list), -np.inf
    for number, run in enumerate(runs):
        is_dated = np.isfinite(run.newest_order_s)
        found = _observe_moves(run.moves, run.newest_order_s if is_dated else last_begun_s, by_sku)
        last_begun_s = min((observed.at_s for observed in found), default=last_begun_s)
        for observed in found:
            candidates[observed.move.sku, observed.at_s].append((number, observed))
    by_run: list[list[MoveObservation]] = [[] for _ in runs]
    for rivals in candidates.values():
        in_time = [(number, observed) for number, observed in rivals if runs[number].newest_order_s < observed.at_s]
        number, observed = in_time[-1] if in_time else rivals[0]
        by_run[number].append(observed)
    return by_run
