"""Decides how much pick space each SKU gets, by the square-root rule (Bartholdi and Hackman).

A face is one pick location of an SKU, and a place is room for one SKU in a bin. An SKU with no face stays in reserve.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.model.storage_classes import linked_classes
from pickface.replenishment.restocking import Restocking

BISECTIONS = 60
AUCTION_ROUNDS = 60
SEASONS = 12  # stretches of the history, in each of which an SKU may have had its peak
HEADROOM = 1.5  # an SKU may have so many times the faces that it would get at its peak
MAX_CHOSEN_FACES = 60


def _numbers(values: ArrayLike, name: str) -> Array:
    try:
        numbers = np.asarray(values, float)
    except (TypeError, ValueError):
        numbers = np.full(1, np.nan)
    if numbers.ndim != 1 or not (np.isfinite(numbers) & (numbers >= 0)).all():
        raise InputError(f"{name} must be a flat list of numbers of 0 or more.")
    return numbers


def allocate_space(flows: ArrayLike, volume: float, minimums: ArrayLike | None = None) -> Array:
    """Splits `volume` among SKUs for the fewest restocks: by the root of each flow, but at least each minimum."""
    roots = np.sqrt(_numbers(flows, "flows"))
    least = np.zeros(len(roots)) if minimums is None else _numbers(minimums, "minimums")
    if not isinstance(volume, int | float | np.number) or not 0 < volume < np.inf:
        raise InputError(f"volume must be a number above 0, not {volume!r}.")
    if len(least) != len(roots):
        raise InputError(f"There are {len(roots)} flows but {len(least)} minimums: give one of each for an SKU.")
    if least.sum() > volume * (1 + 1e-12):
        raise InputError(f"The minimums come to {least.sum():g}, more than the volume, {volume:g}.")
    roots = roots if roots.any() else np.ones(len(roots))
    is_shared = np.ones(len(roots), bool)
    while roots[is_shared].any():
        space = np.where(is_shared, roots * (volume - least[~is_shared].sum()) / roots[is_shared].sum(), least)
        if (space >= least).all():
            return space
        is_shared &= space >= least
    return least


def location_counts(
    trips_s: Array,
    least: Array,
    most: Array,
    places: int,
    prices_s: Array | float = 0.0,
    floor_gains_s: Array | None = None,
) -> Array:
    """Returns each SKU's count k of locations, minimising Σ (trips_s / k + prices_s × k) with Σ k ≤ `places`.

    Each k lies between `least` and `most`, or is 0 if `floor_gains_s`, the SKU's gain from being on the pick floor,
    does not cover that cost. The kth location gains trips_s / (k (k − 1)), so bisection finds the shadow price at
    which just enough are worth taking. Without `floor_gains_s` this is exact; with it, to within one SKU.
    """

    def taken(price_s: float) -> Array:
        each_s = price_s + prices_s + 1e-300
        worthwhile = np.floor((1 + np.sqrt(1 + 4 * np.minimum(trips_s / each_s, 1e12))) / 2)
        counts = np.clip(worthwhile, least, most).astype(int)
        return counts if floor_gains_s is None else counts * (trips_s / counts + each_s * counts <= floor_gains_s)

    low_s, high_s = 1e-12, 1e12
    if taken(low_s).sum() <= places:
        return taken(low_s)
    for _ in range(BISECTIONS):
        price_s = np.sqrt(low_s * high_s)
        low_s, high_s = (price_s, high_s) if taken(price_s).sum() > places else (low_s, price_s)
    counts, tied = taken(high_s), taken(low_s) - taken(high_s)
    return counts + tied * (np.cumsum(tied) <= places - counts.sum())


def usable_places(site: Site, among: Array) -> int:
    """Returns how many of the places in the mask `among` may be filled: the unblocked ones, less `spare_pct`."""
    return int((among & ~site.locations.blocked).sum() * (1 - site.settings.replenishment.spare_pct / 100))


def class_pools(site: Site) -> list[tuple[Array, Array]]:
    """Returns a mask of SKUs and one of places, for each set of storage classes whose room those SKUs compete for."""
    of_skus, of_places = site.products.allowed_classes, site.locations.storage_class
    return [(np.isin(of_skus, [*names]), np.isin(of_places, [*names])) for names in linked_classes(of_skus)]


def places_left(site: Site, plan: Plan) -> int:
    """Returns how many more faces the floor takes before they eat into the room that `spare_pct` keeps free."""
    return usable_places(site, ~site.locations.blocked) - int(on_floor(plan).sum())


def _best_sizes(site: Site, restocking: Restocking) -> tuple[Array, Array]:
    """Returns each SKU's size class of location, and that class's shadow price above the cheapest class's.

    Classes are auctioned: every SKU bids for the class and number that cost it least, and prices follow the bids.
    """
    products = site.products
    room = np.bincount(restocking.sizes, ~site.locations.blocked)
    reserve_s = np.where(products.reserve_allowed[: len(products)], restocking.reserve_s, np.inf)
    prices_s = np.full(len(room), restocking.trips_s.mean() + 1e-9)
    for step in np.linspace(1, 0, AUCTION_ROUNDS):
        wanted = np.sqrt(restocking.trips_s / prices_s).round()
        counts = np.clip(wanted, products.least_faces[:, None], products.faces[:, None])
        costs_s = restocking.trips_s / counts + restocking.oversize_s + prices_s * counts
        sizes = costs_s.argmin(axis=1)
        bids = counts[np.arange(len(sizes)), sizes] * (costs_s.min(axis=1) <= reserve_s)
        prices_s *= ((np.bincount(sizes, bids, len(room)) + 1) / (room + 1)) ** (step / 2)
    return sizes, (prices_s - prices_s.min())[sizes]


def face_counts(site: Site, restocking: Restocking, selective: bool = False) -> Array:
    """Returns each SKU's number of faces, sharing out each storage class's places as if all were of the usual size.

    SKUs get none where there are too many. If `selective`, they also get none where others make better use of the
    room, and each is counted in the size that suits it.
    """
    products, skus = site.products, np.arange(len(site.products))
    sizes, prices_s = np.full(len(skus), restocking.usual_size), np.zeros(len(skus))
    if selective:
        sizes, prices_s = _best_sizes(site, restocking)
    trips_s, oversize_s = restocking.trips_s[skus, sizes], restocking.oversize_s[skus, sizes]
    gains_s = np.where(products.reserve_allowed[skus], restocking.reserve_s - oversize_s, np.inf)
    counts = np.zeros(len(skus), int)
    gains_s[products.storage_class != ""] = np.inf  # the reserve may not be fit for goods that list a class
    for of_class, among in class_pools(site):
        of_class = of_class & (products.pinned != RESERVE)
        least, most = products.least_faces[of_class], products.faces[of_class]
        is_short = least.sum() > (among & ~site.locations.blocked).sum()
        may_omit = (selective or is_short) and (products.storage_class[of_class] == "").any()
        places, gains = usable_places(site, among), gains_s[of_class] if may_omit else None
        counts[of_class] = location_counts(trips_s[of_class], least, most, places, prices_s[of_class], gains)
    counts[worth_a_place(site, restocking, counts)] = 1
    return counts


def worth_a_place(site: Site, restocking: Restocking, counts: Array) -> Array:
    """Returns the SKUs without a face for which there is still room, and which would cost no more on the floor."""
    products, size = site.products, restocking.usual_size
    gains_s = restocking.reserve_s - restocking.oversize_s[:, size] - restocking.trips_s[:, size]
    ordinary = (products.storage_class == "") & (products.pinned != RESERVE)
    chosen = []
    for of_class, among in class_pools(site):
        in_reserve = np.flatnonzero(of_class & ordinary & (counts == 0) & (gains_s >= 0))
        room = usable_places(site, among) - counts[of_class & (products.pinned != RESERVE)].sum()
        chosen.append(in_reserve[np.argsort(-gains_s[in_reserve], kind="stable")][: max(0, room)])
    return np.concatenate(chosen)


def with_spare_faces(site: Site, orders: Orders, is_free: Array) -> Products:
    """Returns the site's products, with each SKU in the mask `is_free` allowed as many faces as it could use."""
    ones, places = np.ones(len(site.products), int), usable_places(site, ~site.locations.blocked)
    single, most = replace(site, products=site.products.with_faces(ones)), site.products.faces
    for season in np.array_split(np.arange(len(orders)), min(SEASONS, len(orders))):
        restocking = Restocking.of(single, Demand.of(orders[season], single.products))
        trips_s = restocking.trips_s[:, restocking.usual_size]
        at_peak = location_counts(trips_s, ones, MAX_CHOSEN_FACES * ones, places, 0.0, restocking.reserve_s)
        most = np.maximum(most, np.minimum(np.ceil(HEADROOM * at_peak - 0.5), MAX_CHOSEN_FACES).astype(int))
    return replace(site.products, faces=np.where(is_free, most, site.products.faces), is_sized=is_free)
