"""Orders the batches of moves between two plans: urgent ones first, and then by the travel saved for each step."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.constraints.violations import violations
from pickface.cost.incremental import NO_FACE, SWAP, trim_to_memory
from pickface.cost.scoring import allocated_as_picked, restocking_by_sku_m
from pickface.cost.swap_costs import IncrementalCost
from pickface.cost.tours import sample_tours
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.moves.batches import IN_STAGING, Batch, BinOccupancy, batch_sequences
from pickface.moves.difference import moved_faces
from pickface.replenishment.restocking import Restocking

REPRICING_DIVISOR = 8  # a batch changes the others' savings, so all are priced again after each 1/8 of them


class _Candidate(NamedTuple):
    batches: list[Batch]
    gain_m_a_step: float
    repairs: bool  # whether it moves an urgent face


def _net_swaps(batch: Batch) -> list[tuple[int, int, int, int]]:
    """Returns the batch as SWAP records: each face's first and last place, leaving out any stop in STAGING."""
    sources = {face: source for face, source, _ in batch if source != IN_STAGING}
    return [(face, NO_FACE, sources[face], target) for face, _, target in batch if target != IN_STAGING]


def _gains_m(incremental_cost: IncrementalCost, restocking_m: Array, batches: list[Batch], undo: bool) -> Array:
    """Returns the metres that each batch saves, applied in order. With `undo`, `incremental_cost` is then restored."""
    by_batch = [_net_swaps(batch) for batch in batches]
    swaps = np.array([swap for of_batch in by_batch for swap in of_batch], SWAP)
    changes_m = incremental_cost.swap(swaps)
    if undo:
        back = swaps[::-1].copy()
        back["source"], back["target"] = swaps["target"][::-1], swaps["source"][::-1]
        incremental_cost.swap(back)
    return np.add.reduceat(restocking_m[swaps["face"]] - changes_m, np.cumsum([0, *map(len, by_batch[:-1])]))


def _with_restocking(site: Site, demand: Demand, before: Plan, after: Plan) -> tuple[Demand, Array]:
    """Returns demand with each SKU's lines on one face that it keeps, and each mover's share of restocking saved."""
    products, skus = site.products, site.products.face_skus
    if not site.is_replenished:
        return demand, np.zeros(len(before))
    demand, before = trim_to_memory(site, demand), np.where(before == UNPLACED, after, before)
    restocking = Restocking.of(site, demand)
    before_m = restocking_by_sku_m(site, allocated_as_picked(site, demand, before), restocking, before)
    after_m = restocking_by_sku_m(site, allocated_as_picked(site, demand, after), restocking, after)
    movers = np.bincount(skus[before != after], minlength=len(products))
    kept_face = np.lexsort((~on_floor(after), ~on_floor(before), skus))[products.sku_faces[0][:-1]]
    orders = replace(demand.orders, skus=kept_face[skus[demand.orders.skus]].astype(np.int32))
    return replace(demand, orders=orders), ((before_m - after_m) / np.maximum(movers, 1))[skus]


def order_batches(
    site: Site, demand: Demand, before: Plan, after: Plan, in_the_way: set[int]
) -> Iterator[tuple[Batch, float]]:
    """Yields each batch with the metres it saves. Greedily, the next are those that save most for each step.

    Two kinds of face (one pick location of an SKU) go first: those that violate a constraint, and those that are
    `in_the_way` of goods that already wait in STAGING.
    """
    occupancy = BinOccupancy(site, before)
    urgent = {*violations(site, before), *in_the_way} & set(moved_faces(before, after).tolist())
    demand, restocking_m = _with_restocking(site, demand, before, after)
    tours = sample_tours(site, demand, np.random.default_rng(0))
    incremental_cost = IncrementalCost(site, tours, np.where(before == UNPLACED, after, before), demand)

    def evaluate(batches: list[Batch]) -> _Candidate:
        gains_m = _gains_m(incremental_cost, restocking_m, batches, undo=True)
        rates = np.cumsum(gains_m) / np.cumsum([*map(len, batches)])
        repairs = [number for number, batch in enumerate(batches) if urgent & {move.face for move in batch}]
        fewest = len(batches) // REPRICING_DIVISOR  # or a long sequence would be priced once for each of its batches
        taken = repairs[-1] if repairs else fewest + int(rates[fewest:].argmax())
        return _Candidate(batches[: taken + 1], rates[taken], bool(repairs))

    def next_batches(movers: Array) -> Iterator[list[Batch]]:
        staging_cost = demand.frequency.copy()
        staging_cost[list(urgent)] = -1  # parking a face where it fits also ends its violation
        feasible = map(occupancy.feasible_prefix, batch_sequences(site, occupancy.now, after, staging_cost))
        ranked = sorted(map(evaluate, filter(None, feasible)), key=lambda each: -each.gain_m_a_step)
        chosen = [each for each in ranked if each.repairs] if urgent else ranked[: 1 + len(ranked) // REPRICING_DIVISOR]
        yield from (occupancy.feasible_prefix(each.batches) for each in chosen)
        if not chosen:
            most_picked = movers[np.argsort(-demand.frequency[movers], kind="stable")].tolist()
            for face in sorted(urgent) or most_picked[: 1 + len(movers) // REPRICING_DIVISOR]:
                if occupancy.now[face] != after[face]:
                    yield [occupancy.unblocking_batch(face, after)]

    while len(movers := moved_faces(occupancy.now, after)):
        for batches in filter(None, next_batches(movers)):
            yield from zip(batches, _gains_m(incremental_cost, restocking_m, batches, undo=False).tolist(), strict=True)
            for batch in batches:
                occupancy.apply(batch)
                urgent -= {move.face for move in batch}
