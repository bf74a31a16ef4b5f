"""The move list: batches in order of urgency and worth, each with its expected saving."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pickface.demand import Demand
from pickface.jit import Array
from pickface.ledger import Ledger, within_memory
from pickface.limits.breaches import breaches
from pickface.locations import STAGING
from pickface.moves.batches import Batch, sequences
from pickface.moves.difference import moved_faces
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


class _Offer(NamedTuple):
    batches: list[Batch]
    gain_m_a_step: float
    repairs: bool


def _gains_m(ledger: Ledger, batches: list[Batch], undo: bool) -> Array:
    swaps = np.concatenate([batch.swaps for batch in batches])
    changes_m = ledger.swap(swaps, len(swaps))
    if undo:
        back = swaps[::-1].copy()
        back["source"], back["target"] = swaps["target"][::-1], swaps["source"][::-1]
        ledger.swap(back, len(back))
    return -np.add.reduceat(changes_m, np.cumsum([0, *(len(batch.swaps) for batch in batches[:-1])]))


def _in_order(site: Site, demand: Demand, before: Plan, after: Plan) -> Iterator[tuple[Batch, float]]:
    """Always go on with the start of a sequence that saves most for each step; repairs come before all."""
    now, urgent = np.where(before == UNPLACED, after, before), set(breaches(site, before))
    ledger = Ledger(site, within_memory(site, demand), now)

    def offer(batches: list[Batch]) -> _Offer:
        rates = np.cumsum(_gains_m(ledger, batches, undo=True)) / np.cumsum([len(b.steps) for b in batches])
        repairs = [n for n, batch in enumerate(batches) if urgent & {face for face, _, _ in batch.steps}]
        fewest = len(batches) // 8  # or a long sequence would be priced once for each of its batches
        taken = repairs[-1] if repairs else fewest + int(rates[fewest:].argmax())
        return _Offer(batches[: taken + 1], rates[taken], bool(repairs))

    while len(moved_faces(now, after)):
        reluctance = demand.frequency.copy()
        reluctance[list(urgent)] = -1  # to be parked where it fits is a repair too
        offers = sorted(map(offer, sequences(site, now, after, reluctance)), key=lambda each: -each.gain_m_a_step)
        # A batch changes the worth of others, so all are priced again after a few.
        for batches, *_ in [each for each in offers if each.repairs] or offers[: 1 + len(offers) // 8]:
            yield from zip(batches, _gains_m(ledger, batches, undo=False).tolist(), strict=True)
            for face, _, target in (step for batch in batches for step in batch.steps if step[2] is not None):
                now[face] = target
                urgent.discard(face)


def list_moves(site: Site, demand: Demand, after: Plan, measured_hours_a_day: float | None) -> MoveList:
    """From the site's current plan to `after`, whose faces must be aligned with it.

    The batches' shares of the saving come from the history, which flatters them. So they are scaled
    to add up to the saving that was measured on unseen orders, where there is one.
    """
    if (before := site.current) is None:
        return MoveList()
    ordered, why = [], {}
    if len(moved_faces(before, after)):
        ordered, why = [*_in_order(site, demand, before, after)], reasons(site, demand, before, after)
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
