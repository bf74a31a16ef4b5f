"""Forms a site's cheapest storage classes (SKUs that share a zone and are stored at random in it) from its orders."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import compress

import numpy as np

from pickface.errors import InputError
from pickface.estimates.classes import Classes, form_classes
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.routing.shortest_paths import DEPOT, stop_distances_m

PERIODS = 12
SAMPLED_LOCATIONS = 150  # of each zone, for the mean walk between zones
COMPARED_K = 10


def stock_from_demand(site: Site, orders: Orders) -> Array:
    """Estimates stock in locations, by SKU and period: full in its busiest period, and in proportion in others."""
    if orders.times is None or orders.times[0] == orders.times[-1]:
        progress = np.arange(len(orders)) / len(orders)
    else:
        progress = (orders.times - orders.times[0]) / (orders.times[-1] - orders.times[0])
    periods = np.minimum(progress * PERIODS, PERIODS - 1).astype(int)
    units = np.zeros((len(site.products), PERIODS))
    np.add.at(units, (site.products.face_skus[orders.skus], periods[orders.line_orders]), orders.quantities)
    peaks = units.max(axis=1, keepdims=True)
    return np.divide(units, peaks, out=np.ones_like(units), where=peaks > 0) * site.products.least_faces[:, None]


@dataclass(frozen=True, eq=False)
class SiteClasses:
    """Holds a site's storage classes, with the zone of each on its floor."""

    site: Site
    found: Classes
    picks: Array  # of each SKU
    zones: list[Array]  # the locations of each class, nearest first

    def of_skus(self) -> Array:
        """Returns each SKU's class from 0. SKUs left in reserve come after the last class."""
        classes = np.full(len(self.picks), len(self.zones))
        for number, skus in enumerate(self.found.classes):
            classes[skus] = number
        return classes

    def numbers(self) -> list[int | None]:
        """Returns each SKU's class from 1, or None in reserve."""
        return [number + 1 if number < len(self.zones) else None for number in self.of_skus().tolist()]

    def notices(self) -> list[str]:
        estimated = (
            "No stock table was given, so stock was estimated from demand: each SKU fills its locations in "
            f"its busiest of {PERIODS} periods, and in the others a share as large as its demand then."
        )
        inexact = "There are too many SKUs to try every cut: these classes are the best found, not proven best."
        waiting = len(self.picks) - sum(map(len, self.found.classes))
        short = f"The {waiting:,} least picked SKUs find no location, and are in no class."
        return list(compress([estimated, inexact, short], [self.site.stock is None, not self.found.exact, waiting > 0]))

    def rows(self) -> list[dict[str, float]]:
        return [
            {
                "cost_class": number,
                "skus": len(skus),
                "locations": len(zone),
                "picks": int(self.picks[skus].sum()),
                "from_m": float(self.site.depot_m[zone[0]]),
                "to_m": float(self.site.depot_m[zone[-1]]),
            }
            for number, (skus, zone) in enumerate(zip(self.found.classes, self.zones, strict=True), start=1)
        ]

    def pick_list_cost(self, orders: Orders) -> float:
        """Returns the cost of space, plus that of the expected tour through each order, nearest class first."""
        spread = [zone[np.unique(np.linspace(0, len(zone) - 1, SAMPLED_LOCATIONS).astype(int))] for zone in self.zones]
        samples = [*(self.site.stops[locations] for locations in spread), np.array([DEPOT], np.int32)]
        stops, sizes = np.concatenate(samples), np.array([len(sample) for sample in samples])
        between_m = stop_distances_m(self.site.floor, stops[:, None], stops)
        starts = np.cumsum(sizes) - sizes
        summed_m = np.add.reduceat(np.add.reduceat(between_m, starts), starts, axis=1)
        mean_m = summed_m / np.maximum(np.outer(sizes, sizes) - np.diag(sizes), 1)  # two SKUs never share a location
        orders = orders.with_lines(self.of_skus()[orders.skus] < len(self.zones))
        classes = self.of_skus()[orders.skus]
        visited = np.insert(classes[np.lexsort((classes, orders.line_orders))], orders.offsets, len(self.zones))
        costs, travel_m = self.site.settings.classes, mean_m[visited[:-1], visited[1:]].sum()
        return costs.space_cost * sum(self.found.locations) + costs.travel_cost * travel_m


def cheapest_classes(site: Site, orders: Orders, k: int | None = None) -> SiteClasses:
    """Forms `k` classes, or the best number. If estimated stock does not fit, the least picked SKUs stay in reserve."""
    stock = stock_from_demand(site, orders) if site.stock is None else site.stock
    picks = np.bincount(site.products.face_skus[orders.skus], minlength=len(site.products))
    usable = np.flatnonzero(~site.locations.blocked)
    nearest_first = usable[np.argsort(site.depot_m[usable], kind="stable")]
    costs = site.settings.classes
    skus = np.arange(len(picks))
    if site.stock is None and site.products.least_faces.sum() > len(usable):
        most_picked_first = np.argsort(-picks, kind="stable")
        fitting = np.searchsorted(np.cumsum(site.products.least_faces[most_picked_first]), len(usable), side="right")
        skus = np.sort(most_picked_first[:fitting])
    found = form_classes(stock[skus], picks[skus], site.depot_m[nearest_first], costs.space_cost, costs.travel_cost, k)
    found = replace(found, classes=[skus[members].tolist() for members in found.classes])
    return SiteClasses(site, found, picks, np.split(nearest_first, np.cumsum(found.locations))[:-1])


def costs_by_k(chosen: SiteClasses, orders: Orders) -> Iterator[tuple[int, int, float, float, str]]:
    """Yields (classes, locations, cost by single picks, cost by pick lists, proven best) for several class counts."""
    chosen_k = len(chosen.zones)
    for k in sorted({*range(1, min(COMPARED_K, len(chosen.picks)) + 1), chosen_k}):
        with suppress(InputError):  # so many classes do not fit
            classes = chosen if k == chosen_k else cheapest_classes(chosen.site, orders, k)
            found = classes.found
            yield (k, sum(found.locations), found.cost, classes.pick_list_cost(orders), "yes" if found.exact else "no")
