"""Puts the batches of moves in order of urgency and worth, each with the metres that it saves."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.constraints.violations import violations
from pickface.cost.incremental import NOBODY, SWAP, IncrementalCost, within_memory
from pickface.cost.scoring import allocated_as_picked, restocking_by_sku_m
from pickface.cost.tours import likely_tours
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.moves.batches import IN_STAGING, Batch, BinOccupancy, sequences
from pickface.moves.difference import moved_faces
from pickface.replenishment.restocking import Restocking

PRICED_AGAIN_AFTER = 8  # a batch changes the worth of others, so all are priced anew once 1 in so many is made


class _Offer(NamedTuple):
    batches: list[Batch]
    gain_m_a_step: float
    repairs: bool


def _net_swaps(batch: Batch) -> list[tuple[int, int, int, int]]:
    """Where each face ends up, leaving STAGING out."""
    sources = {face: source for face, source, _ in batch if source != IN_STAGING}
    return [(face, NOBODY, sources[face], target) for face, _, target in batch if target != IN_STAGING]


def _gains_m(incremental_cost: IncrementalCost, restocking_m: Array, batches: list[Batch], undo: bool) -> Array:
    by_batch = [_net_swaps(batch) for batch in batches]
    swaps = np.array([swap for own in by_batch for swap in own], SWAP)
    changes_m = incremental_cost.swap(swaps)
    if undo:
        back = swaps[::-1].copy()
        back["source"], back["target"] = swaps["target"][::-1], swaps["source"][::-1]
        incremental_cost.swap(back)
    return np.add.reduceat(restocking_m[swaps["face"]] - changes_m, np.cumsum([0, *map(len, by_batch[:-1])]))


def _with_restocking(site: Site, demand: Demand, before: Plan, after: Plan) -> tuple[Demand, Array]:
    """The lines on faces that their SKUs keep, and each moving face's share of the restocking saved."""
    products, skus = site.products, site.products.face_skus
    if not site.is_replenished:
        return demand, np.zeros(len(before))
    demand, before = within_memory(site, demand), np.where(before == UNPLACED, after, before)
    restocking = Restocking.of(site, demand)
    before_m, after_m = (
        restocking_by_sku_m(site, allocated_as_picked(site, demand, plan), restocking, plan) for plan in (before, after)
    )
    movers = np.bincount(skus[before != after], minlength=len(products))
    lasting_first = np.lexsort((~on_floor(after), ~on_floor(before), skus))[products.sku_faces[0][:-1]]
    orders = replace(demand.orders, skus=lasting_first[skus[demand.orders.skus]].astype(np.int32))
    return replace(demand, orders=orders), ((before_m - after_m) / np.maximum(movers, 1))[skus]


def in_order(
    site: Site, demand: Demand, before: Plan, after: Plan, in_the_way: set[int]
) -> Iterator[tuple[Batch, float]]:
    """Always go on with the start of a sequence that saves most for each step.

    Repairs come before all, and so do the faces that are `in_the_way` of goods that already wait in STAGING.
    """
    shelves = BinOccupancy(site, before)
    urgent = {*violations(site, before), *in_the_way} & set(moved_faces(before, after).tolist())
    demand, restocking_m = _with_restocking(site, demand, before, after)
    incremental_cost = IncrementalCost(
        site, likely_tours(site, demand, np.random.default_rng(0)), np.where(before == UNPLACED, after, before)
    )

    def offer(batches: list[Batch]) -> _Offer:
        rates = np.cumsum(_gains_m(incremental_cost, restocking_m, batches, undo=True)) / np.cumsum(
            [*map(len, batches)]
        )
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
            yield from zip(batches, _gains_m(incremental_cost, restocking_m, batches, undo=False).tolist(), strict=True)
            for batch in batches:
                shelves.make(batch)
                urgent -= {move.face for move in batch}
