"""Defines `SiteHistory`: a site with its order history and opening stock, as built from the users' files."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.model.work import OpeningStock


@dataclass
class SiteHistory:
    site: Site
    orders: Orders  # without the lines of discontinued SKUs, and of dormant ones (long unordered)
    counts: dict[str, int]  # of orders, lines and SKUs in the whole history
    left_out: dict[str, int]  # how many order rows were left out, by reason
    opening: OpeningStock | None = None  # where the goods are now, if a plan is in force
    drift: int | None = None  # how many SKUs the stock export has elsewhere than the last plan
    hashes: dict[str, str] = field(default_factory=dict)  # SHA-256 by input file
    notices: list[str] = field(default_factory=list)

    def note(self, notices: Iterable[str]) -> None:
        """Adds the notices for the user that are not there yet, so that a retried stage repeats none."""
        self.notices += [notice for notice in notices if notice not in self.notices]
