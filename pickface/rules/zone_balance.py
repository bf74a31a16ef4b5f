"""The rule that keeps the work of the zones' teams in balance.

The measure is each zone's share of the lines that are picked on the floor. Where teams differ in size, it is scaled to
a team of the mean size, so that it compares the work for each picker.
"""

import numpy as np

from pickface.jit import Array
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.rules.rule import PickedOrders, PlaceTerms, Rule

MAX_ZONES = 100  # a column with more values names no teams


def _team_factors(site: Site) -> Array:
    return site.zones.pickers.mean() / site.zones.pickers


def _shares_pct(picked: PickedOrders, weights: Array) -> Array:
    zones, carts, from_floor = picked.site.zones, picked.carts, on_floor(picked.places)
    line_weights = weights[carts.part_orders[carts.parts.line_orders[from_floor]]]
    lines = np.bincount(zones.of_places[picked.places[from_floor]], line_weights, len(zones.names))
    return 100 * lines / (lines.sum() or 1)


class ZoneBalance(Rule):
    title = "Busiest zone"
    description = "its share of the lines, allowing for the size of its team"
    setting = "max_zone_pct"
    needs = f"from 2 to {MAX_ZONES} zones in the column zone of [layout] locations"
    tolerance = 2.0

    def applies_to(self, site: Site) -> bool:
        return 1 < len(site.zones.names) <= MAX_ZONES

    def measure(self, picked: PickedOrders, weights: Array) -> Array:
        return _shares_pct(picked, weights) * _team_factors(picked.site)

    def least(self, site: Site) -> float:
        return 100 / len(site.zones.names)

    def terms(self, picked: PickedOrders, weights: Array, limit: float) -> PlaceTerms:
        site, orders = picked.site, picked.orders
        lines = np.bincount(site.products.face_skus[orders.skus], weights[orders.line_orders], len(site.products))
        is_in_zone = site.zones.of_places == np.arange(len(site.zones.names))[:, None]
        return PlaceTerms(lines / lines.sum(), 100 * _team_factors(site)[:, None] * is_in_zone - limit)

    def remark(self, before: PickedOrders, after: PickedOrders) -> str:
        shares = (_shares_pct(picked, np.ones(len(picked.orders))) for picked in (before, after))
        rows = zip(before.site.zones.names, *shares, strict=True)
        by_zone = ", ".join(f"{name or 'no zone'} {old:.1f}% → {new:.1f}%" for name, old, new in rows)
        return f"Lines by zone: {by_zone}."
