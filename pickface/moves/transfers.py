"""The work list as a WMS takes it: a row for each step and lot."""

from collections.abc import Iterable
from typing import NamedTuple

from pickface.model.work import Step, quantity_text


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
    """A step whose goods were not counted, or that has none, has no transfer."""
    found = []
    for step in steps:
        route = step.step, step.batch, step.sku, step.from_location, step.to_location
        found += [Transfer(*route, quantity_text(lot.quantity), lot.unit, lot.number, lot.variant) for lot in step.lots]
    return found
