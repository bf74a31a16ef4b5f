"""The move list: batches in order of urgency and worth, each with its expected saving."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pickface.demand import Demand
from pickface.jit import Array
from pickface.ledger import Ledger, within_memory
from pickface.limits.breaches import breaches
from pickface.locations import STAGING
from pickface.moves.batches import Batch, sequences
from pickface.moves.reasons import reasons
from pickface.products import UNPLACED
from pickface.simulation.arrivals import orders_a_day
from pickface.site import Plan, Site


class Step(NamedTuple):
    step: int
    batch: int
    sku: str
    from_location: str
    to_location: str
    batch_saving_min_a_day: float
    reason: str


class PutAway(NamedTuple):
    sku: str
    location: str
    after_batch: int  # the location is free for good once this batch is done; 0 is at once


@dataclass
class MoveList:
    steps: list[Step] = field(default_factory=list)
    put_aways: list[PutAway] = field(default_factory=list)


def _gains_m(ledger: Ledger, batches: list[Batch], undo: bool) -> Array:
    swaps = np.concatenate([batch.swaps for batch in batches])
    changes_m = ledger.swap(swaps, len(swaps))
    if undo:
        back = swaps[::-1].copy()
        back["source"], back["target"] = swaps["target"][::-1], swaps["source"][::-1]
        ledger.swap(back, len(back))
    return -np.add.reduceat(changes_m, np.cumsum([0, *(len(batch.swaps) for batch in batches[:-1])]))


def _in_order(ledger: Ledger, todo: list[list[Batch]], urgent: set[int]) -> list[tuple[Batch, float]]:
    """Always go on with the start of a sequence that saves most for each step; repairs come before all."""

    def offer(number: int) -> tuple[bool, float, int, int]:
        batches = todo[number]
        rates = np.cumsum(_gains_m(ledger, batches, undo=True)) / np.cumsum([len(b.steps) for b in batches])
        repairs = [n for n, batch in enumerate(batches) if urgent & {face for face, _, _ in batch.steps}]
        fewest = len(batches) // 8  # or a long sequence would be priced once for each of its batches
        taken = repairs[-1] if repairs else fewest + int(rates[fewest:].argmax())
        return not repairs, -rates[taken], number, taken + 1

    ordered: list[tuple[Batch, float]] = []
    while offers := sorted(offer(number) for number, batches in enumerate(todo) if batches):
        # A batch changes the worth of others, so all are priced again after a few.
        for *_, number, taken in offers[: 1 + len(offers) // 8]:
            batches, todo[number] = todo[number][:taken], todo[number][taken:]
            ordered += zip(batches, _gains_m(ledger, batches, undo=False).tolist(), strict=True)
    return ordered


def list_moves(site: Site, demand: Demand, after: Plan, measured_hours_a_day: float | None) -> MoveList:
    """From the site's current plan to `after`, whose faces must be aligned with it.

    The batches' shares of the saving come from the history, which flatters them. So they are scaled
    to add up to the saving that was measured on unseen orders, where there is one.
    """
    if (before := site.current) is None:
        return MoveList()
    ordered, why = [], {}
    if todo := list(sequences(site, before, after, demand.frequency)):
        ledger = Ledger(site, within_memory(site, demand), np.where(before == UNPLACED, after, before))
        ordered, why = (_in_order(ledger, todo, set(breaches(site, before))), reasons(site, demand, before, after))
    minutes_a_metre = site.settings.times.travel_s_per_m * orders_a_day(demand.orders, site.settings.simulation) / 60
    if measured_hours_a_day and (total_m := sum(gain_m for _, gain_m in ordered)) > 0:
        minutes_a_metre = 60 * measured_hours_a_day / total_m

    moves, last_left = MoveList(), {}
    skus, codes = site.products.codes[site.products.face_skus], site.locations.codes
    for number, (batch, gain_m) in enumerate(ordered, start=1):
        saving = round(gain_m * minutes_a_metre, 2) + 0.0
        for face, source, target in batch.steps:
            places = [STAGING if place is None else codes[place] for place in (source, target)]
            reason = why[face] if target in (None, after[face]) else "parked here until a later batch"
            moves.steps.append(Step(len(moves.steps) + 1, number, skus[face], places[0], places[1], saving, reason))
            last_left[source] = number
    for face in np.flatnonzero(before == UNPLACED).tolist():
        moves.put_aways.append(PutAway(skus[face], codes[after[face]], last_left.get(after[face], 0)))
    return moves
