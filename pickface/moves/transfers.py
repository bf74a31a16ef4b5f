"""The move list with the goods that each step carries."""

from collections import defaultdict, deque
from collections.abc import Iterable
from typing import NamedTuple

from pickface.model.history import Holdings, Lot
from pickface.moves.listing import Step


class Transfer(NamedTuple):
    """One lot of one step."""

    step: int
    batch: int
    sku: str
    from_location: str
    to_location: str
    quantity: str
    unit: str
    lot: str


def transfers(steps: Iterable[Step], holdings: Holdings) -> list[Transfer]:
    """A step takes all that its bin holds of the SKU, which an earlier step may have brought. No goods, no transfer."""
    loads = defaultdict[tuple[str, str], deque[list[Lot]]](deque)  # two faces of an SKU may wait in STAGING
    for home, lots in holdings.items():
        loads[home].append(lots)
    found = []
    for step in steps:
        waiting = loads[step.sku, step.from_location]
        lots = waiting.popleft() if waiting else []
        loads[step.sku, step.to_location].append(lots)
        for lot in lots:
            quantity = f"{lot.quantity:.6f}".rstrip("0").rstrip(".")
            route = step.step, step.batch, step.sku, step.from_location, step.to_location
            found.append(Transfer(*route, quantity, lot.unit, lot.number))
    return found
