"""A site with its history, as read from the users' files."""

from dataclasses import dataclass, field
from typing import NamedTuple

from pickface.model.orders import Orders
from pickface.model.site import Site

Homes = list[tuple[str, str]]  # SKU and location


class Lot(NamedTuple):
    number: str  # blank where lots are not kept
    quantity: float
    unit: str


Holdings = dict[tuple[str, str], list[Lot]]  # by SKU and location


@dataclass
class SiteHistory:
    site: Site
    orders: Orders  # but for the lines of retired and dormant SKUs
    counts: dict[str, int]  # of orders, lines and SKUs in the whole history
    left_out: dict[str, int]  # rows by reason
    freed: Homes = field(default_factory=list)  # of SKUs gone from the product list
    drift: int | None = None  # SKUs that --current has elsewhere than the last plan
    holdings: Holdings = field(default_factory=dict)  # if --current is a stock export
    hashes: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
