"""Works out how many units of each SKU fit into each place (room for one SKU in a bin)."""

from itertools import permutations
from weakref import WeakKeyDictionary

import numpy as np

from pickface.errors import a_few
from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.model.products import Products
from pickface.model.site import Site

ROUNDING = 1e-9
MAX_UNITS = 1e9


def _median_where_missing(values: Array) -> Array:
    known = np.isfinite(values) & (values > 0)
    return np.where(known, values, np.median(values[known]) if known.any() else np.nan)


def boxes_in_rows(products: Products, locations: Locations, skus: Array, places: Array | int) -> Array:
    """Returns how many units of each SKU fit its place's whole bin in rows, all in the best orientation that it allows.

    The count is infinite where a side is not known, and where the product's `units_a_location` states it.
    """
    bin_cm = locations.sides_cm[places]
    unit_cm = products.face_sides_cm[skus]  # an SKU's number is that of its first face
    is_known = (unit_cm[..., 0] > 0) & np.isfinite(bin_cm[..., -1]) & ~(products.units_a_location[skus] > 0)
    if not is_known.any():
        return np.full(is_known.shape, np.inf)
    with np.errstate(divide="ignore", invalid="ignore"):
        counts = [np.floor(bin_cm / unit_cm[..., axes] + ROUNDING).prod(axis=-1) for axes in permutations(range(3))]
        room_cm, upright_cm = locations.upright_cm[places], products.face_upright_cm[skus]
        turned = [np.floor(room_cm / upright_cm[..., axes] + ROUNDING).prod(axis=-1) for axes in ((0, 1, 2), (1, 0, 2))]
    most = np.where(products.upright[skus], np.max(turned, axis=0), np.max(counts, axis=0))
    return np.where(is_known, most, np.inf)


class UnitCapacity:
    """Gives a site's capacities: `units_a_location` if given, or else what volume and sides allow, within weight."""

    def __init__(self, site: Site) -> None:
        products, locations = site.products, site.locations
        self._products, self._locations = products, locations
        places_in_bin = self._places_in_bin = np.diff(locations.bin_offsets)[locations.bins]
        # A missing weight limit means no limit. But no bin is endless, so a missing volume is taken as the median.
        bounds = locations.max_weight_kg, _median_where_missing(locations.capacity_l)
        if np.isnan(bounds[1]).all():
            bounds = _median_where_missing(locations.max_weight_kg), bounds[1]
        self.room = np.column_stack(bounds) / places_in_bin[:, None]  # places × (kg, litres)
        self._max_kg = locations.max_weight_kg / places_in_bin
        self._unit = np.column_stack([products.unit_weight_kg, products.unit_volume_l])
        self._unit[self._unit == 0] = np.nan
        self._given = np.where(products.units_a_location > 0, products.units_a_location, np.nan)

        has_sides = (products.face_sides_cm[:, 0] > 0).any()
        # These columns tell one size of location from another, the most significant last.
        self.measures = np.column_stack([locations.sides_cm, self.room]) if has_sides else self.room
        if has_sides and products.upright.any():
            self.measures = np.column_stack([locations.height_cm, self.measures])

        self.usual_place = int(np.lexsort(self.room.T)[len(locations) // 2])
        usual = self._units_if_known(np.arange(len(products)), self.usual_place)
        self.unknown = ~np.isfinite(usual)
        self.default = float(np.floor(np.median(usual[~self.unknown]))) if not self.unknown.all() else 1.0

    def _units_if_known(self, skus: Array, places: Array | int) -> Array:
        by_size = np.fmin.reduce(self.room[places] / self._unit[skus], axis=-1)
        boxes = boxes_in_rows(self._products, self._locations, skus, places)
        by_size = np.minimum(by_size, boxes / self._places_in_bin[places])
        by_weight = np.floor(self._max_kg[places] / self._unit[skus, 0] + ROUNDING)
        given = self._given[skus]
        return np.where(np.isnan(given), np.floor(by_size + ROUNDING), np.fmin(given, by_weight))

    def units(self, skus: Array, places: Array | int) -> Array:
        """Returns how many units of each SKU its place holds, in whole cases if one fits.

        That is at least 1, and the median SKU's count if it is not known.
        """
        known = self._units_if_known(skus, places)
        units = np.clip(np.where(np.isfinite(known), known, self.default), 1, MAX_UNITS)
        return self._products.in_whole_cases(skus, units)


_CACHE = WeakKeyDictionary[Site, UnitCapacity]()


def capacity_of(site: Site) -> UnitCapacity:
    if site not in _CACHE:
        _CACHE[site] = UnitCapacity(site)
    return _CACHE[site]


def capacity_notices(site: Site) -> list[str]:
    """Returns notices for the user about missing sizes, and what is assumed in their place."""
    products, locations = site.products, site.locations
    is_measured = products.unit_volume_l > 0
    if not site.is_replenished:
        unused = is_measured.any() and not site.settings.picking.cart_volume_l
        remedy = "To count restocks, give the locations a capacity_l, or the products units_a_location."
        return [f"Products have sizes, but no location has. {remedy}"] if unused else []
    capacity, notices = capacity_of(site), []
    if capacity.unknown.any():
        notices.append(
            f"It is not known how many units a location holds of {capacity.unknown.sum():,} SKUs, so they are taken to "
            f"be like the median SKU, at {max(capacity.default, 1):,.0f}: {a_few(products.codes[capacity.unknown])}. "
            "Give them units_a_location or a size."
        )
    lacking = np.isinf(locations.capacity_l) & ~locations.blocked
    if is_measured.any() and lacking.any() and np.isfinite(locations.capacity_l).any():
        bins = list(dict.fromkeys(locations.codes[lacking]))
        median_l = _median_where_missing(locations.capacity_l)[lacking][0]
        problem = f"{len(bins):,} locations have no capacity_l"
        notices.append(f"{problem}, and are restocked as if they had the median, {median_l:g} l: {a_few(bins)}.")
    return notices
