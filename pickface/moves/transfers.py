"""The work list as a WMS takes it: a row for each step and lot."""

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
    """A step whose goods were not counted, or that has none, has no transfer.

    A WMS cannot check a bin first, so goods for such a bin are booked to the reserve, and stay there.
    """
    found, unreached = list[Transfer](), set[Home]()
    for step in steps:
        if step.needs_check or (step.source in unreached and step.to_location != RESERVE_CODE):
            unreached.add(step.target)
        target = RESERVE_CODE if step.needs_check else step.to_location
        if step.source in unreached or step.from_location == target:
            continue
        route = step.step, step.batch, step.sku, step.from_location, target
        found += [Transfer(*route, quantity_text(lot.quantity), lot.unit, lot.number, lot.variant) for lot in step.lots]
    return found
