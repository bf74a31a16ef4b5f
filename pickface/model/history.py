"""A site with its history, as read from the users' files."""

from dataclasses import dataclass, field

from pickface.model.orders import Orders
from pickface.model.site import Site

Homes = list[tuple[str, str]]  # SKU and location


@dataclass
class SiteHistory:
    site: Site
    orders: Orders  # but for the lines of retired and dormant SKUs
    counts: dict[str, int]  # of orders, lines and SKUs in the whole history
    left_out: dict[str, int]  # rows by reason
    freed: Homes = field(default_factory=list)  # of SKUs gone from the product list
    drift: int | None = None  # SKUs that --current has elsewhere than the last plan
    hashes: dict[str, str] = field(default_factory=dict)
    notices: list[str] = field(default_factory=list)
