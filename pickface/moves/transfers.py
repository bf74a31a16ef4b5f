"""Turns a work list into stock transfers that a warehouse management system (WMS) can book."""

from collections.abc import Iterable
from typing import NamedTuple

from pickface.model.locations import RESERVE_CODE
from pickface.model.work import Home, Step, quantity_text


class Transfer(NamedTuple):
    step: int
    batch: int
    sku: str
    from_location: str
    to_location: str
    quantity: str
    unit: str
    lot: str
    variant: str


def transfers(steps: Iterable[Step]) -> list[Transfer]:
    """Returns a transfer for each step and lot. A step whose goods were not counted, or that has none, gets none.

    A WMS cannot check a bin first, so goods for a bin that needs a check are booked to the reserve, and stay there.
    """
    rows, unreached = list[Transfer](), set[Home]()
    for step in steps:
        if step.needs_check or (step.source in unreached and step.to_location != RESERVE_CODE):
            unreached.add(step.target)
        target = RESERVE_CODE if step.needs_check else step.to_location
        if step.source in unreached or step.from_location == target:
            continue
        route = step.step, step.batch, step.sku, step.from_location, target
        rows += [Transfer(*route, quantity_text(lot.quantity), lot.unit, lot.number, lot.variant) for lot in step.lots]
    return rows
