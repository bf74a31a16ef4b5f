"""The move list: batches in order of urgency and worth, each with its expected saving."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from pickface.cost.ledger import NOBODY, SWAP, Ledger, within_memory
from pickface.cost.scoring import dealt_as_picked, restocking_by_sku_m
from pickface.cost.tours import likely_tours
from pickface.jit import Array
from pickface.limits.breaches import breaches
from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.moves.batches import IN_STAGING, Batch, Shelves, sequences
from pickface.moves.difference import moved_faces
from pickface.moves.reasons import reasons
from pickface.replenishment.restocking import Restocking

PRICED_AGAIN_AFTER = 8  # a batch changes the worth of others, so all are priced anew once 1 in so many is made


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


def _net_swaps(batch: Batch) -> list[tuple[int, int, int, int]]:
    """Where each face ends up, leaving STAGING out."""
    sources = {face: source for face, source, _ in batch if source != IN_STAGING}
    return [(face, NOBODY, sources[face], target) for face, _, target in batch if target != IN_STAGING]


def _gains_m(ledger: Ledger, restocking_m: Array, batches: list[Batch], undo: bool) -> Array:
    by_batch = [_net_swaps(batch) for batch in batches]
    swaps = np.array([swap for own in by_batch for swap in own], SWAP)
    changes_m = ledger.swap(swaps, len(swaps))
    if undo:
        back = swaps[::-1].copy()
        back["source"], back["target"] = swaps["target"][::-1], swaps["source"][::-1]
        ledger.swap(back, len(back))
    return np.add.reduceat(restocking_m[swaps["face"]] - changes_m, np.cumsum([0, *map(len, by_batch[:-1])]))


def _with_restocking(site: Site, demand: Demand, before: Plan, after: Plan) -> tuple[Demand, Array]:
    """The lines on faces that their SKUs keep, and each moving face's share of the restocking saved."""
    products, skus = site.products, site.products.face_skus
    if not site.is_replenished:
        return demand, np.zeros(len(before))
    demand, before = within_memory(site, demand), np.where(before == UNPLACED, after, before)
    restocking = Restocking.of(site, demand)
    before_m, after_m = (
        restocking_by_sku_m(site, dealt_as_picked(site, demand, plan), restocking, plan) for plan in (before, after)
    )
    movers = np.bincount(skus[before != after], minlength=len(products))
    lasting_first = np.lexsort((~on_floor(after), ~on_floor(before), skus))[products.sku_faces[0][:-1]]
    orders = replace(demand.orders, skus=lasting_first[skus[demand.orders.skus]].astype(np.int32))
    return replace(demand, orders=orders), ((before_m - after_m) / np.maximum(movers, 1))[skus]


def _in_order(site: Site, demand: Demand, before: Plan, after: Plan) -> Iterator[tuple[Batch, float]]:
    """Always go on with the start of a sequence that saves most for each step; repairs come before all."""
    shelves = Shelves(site, before)
    urgent = set(breaches(site, before)) & set(moved_faces(before, after).tolist())
    demand, restocking_m = _with_restocking(site, demand, before, after)
    ledger = Ledger(
        site, likely_tours(site, demand, np.random.default_rng(0)), np.where(before == UNPLACED, after, before)
    )

    def offer(batches: list[Batch]) -> _Offer:
        rates = np.cumsum(_gains_m(ledger, restocking_m, batches, undo=True)) / np.cumsum([*map(len, batches)])
        repairs = [number for number, batch in enumerate(batches) if urgent & {move.face for move in batch}]
        fewest = len(batches) // PRICED_AGAIN_AFTER  # or a long sequence would be priced once for each of its batches
        taken = repairs[-1] if repairs else fewest + int(rates[fewest:].argmax())
        return _Offer(batches[: taken + 1], rates[taken], bool(repairs))

    def next_batches(movers: Array) -> Iterator[list[Batch]]:
        reluctance = demand.frequency.copy()
        reluctance[list(urgent)] = -1  # to be parked where it fits is a repair too
        possible = filter(None, map(shelves.possible, sequences(site, shelves.now, after, reluctance)))
        offers = sorted(map(offer, possible), key=lambda each: -each.gain_m_a_step)
        chosen = (
            [each for each in offers if each.repairs] if urgent else offers[: 1 + len(offers) // PRICED_AGAIN_AFTER]
        )
        yield from (shelves.possible(each.batches) for each in chosen)
        if not chosen:
            most_picked = movers[np.argsort(-demand.frequency[movers], kind="stable")].tolist()
            for face in sorted(urgent) or most_picked[: 1 + len(movers) // PRICED_AGAIN_AFTER]:
                if shelves.now[face] != after[face]:
                    yield [shelves.knot(face, after)]

    while len(movers := moved_faces(shelves.now, after)):
        for batches in filter(None, next_batches(movers)):
            yield from zip(batches, _gains_m(ledger, restocking_m, batches, undo=False).tolist(), strict=True)
            for batch in batches:
                shelves.make(batch)
                urgent -= {move.face for move in batch}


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

    def code(place: int) -> str:
        return {IN_STAGING: STAGING, RESERVE: RESERVE_CODE}.get(place) or site.locations.codes[place]

    moves, last_left = MoveList(), {}
    skus = site.products.codes[site.products.face_skus]
    for number, (batch, gain_m) in enumerate(ordered, start=1):
        saving = round(gain_m * minutes_a_metre, 2) + 0.0
        for face, source, target in batch:
            reason = why[face] if target in (IN_STAGING, after[face]) else "parked here until a later batch"
            step = Step(len(moves.steps) + 1, number, skus[face], code(source), code(target), saving, reason)
            moves.steps.append(step)
            last_left[step.from_location] = number
    for face in np.flatnonzero((before == UNPLACED) & on_floor(after)).tolist():
        location = code(after[face])
        moves.put_aways.append(PutAway(skus[face], location, last_left.get(location, 0)))
    return moves
