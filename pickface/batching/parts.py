"""Works out how much of a cart each order fills, and splits an order that exceeds one cart into *parts* that fit."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pickface.batching.annealing import ROUNDING
from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.site import Site

MAX_TOURS_PER_ORDER = 10_000


class Parts(NamedTuple):
    orders: Orders  # each part as an order of its own
    part_orders: Array  # the original order of each part
    loads: Array  # parts × (orders, units, litres), as shares of a cart


def _unit_loads(site: Site, orders: Orders) -> Array:
    """Returns lines × (units, litres): the share of a cart that one unit takes, which is at most 1."""
    picking, products = site.settings.picking, site.products
    litres = products.unit_litres[products.face_skus[orders.skus]] / (picking.cart_volume_l or np.inf)
    return np.minimum(np.column_stack([np.full(len(litres), 1 / (picking.cart_units or np.inf)), litres]), 1)


def _cut(quantities: list[float], loads: list[list[float]]) -> Iterator[tuple[int, int, float]]:
    """Yields (part, line, quantity) for one order. Each cart is filled before the next, in whole units."""
    part, room = 0, [1.0, 1.0]
    for line, (left, load) in enumerate(zip(quantities, loads, strict=True)):
        while left > 0:
            fit = min((free + ROUNDING) / each for free, each in zip(room, load, strict=True) if each > 0)
            taken = left if left <= fit else int(fit)
            if taken:
                yield part, line, taken
                room = [free - taken * each for free, each in zip(room, load, strict=True)]
            if (left := left - taken) > 0:
                part, room = part + 1, [1.0, 1.0]


def parts_of(site: Site, orders: Orders, stops: Array) -> Parts:
    """Splits large orders in the order of `stops`, each SKU's position on the floor, so that each part is compact."""

    def loads_of(each: Orders) -> Array:
        by_line = _unit_loads(site, each) * each.quantities[:, None]
        one_order = np.full(len(each), 1 / site.settings.picking.cart_orders)
        return np.column_stack([one_order, *map(each.sum_by_order, by_line.T)])

    loads = loads_of(orders)
    carts_needed = loads.max(axis=1)
    is_large = carts_needed > 1 + ROUNDING
    if not is_large.any():
        return Parts(orders, np.arange(len(orders)), loads)
    if carts_needed.max() > MAX_TOURS_PER_ORDER:
        problem = f"Order {orders.ids[carts_needed.argmax()]} would fill {carts_needed.max():,.0f} carts."
        raise InputError(f"{problem} Check its quantities, and [picking] cart_units and cart_volume_l.")
    whole, per_unit = np.flatnonzero(~is_large[orders.line_orders]), _unit_loads(site, orders)
    pieces = []
    for order in np.flatnonzero(is_large):
        large_lines = np.arange(orders.offsets[order], orders.offsets[order + 1])
        large_lines = large_lines[np.argsort(stops[orders.skus[large_lines]], kind="stable")]
        for part, line, units in _cut(orders.quantities[large_lines].tolist(), per_unit[large_lines].tolist()):
            pieces.append((large_lines[line], part, units))
    cut_lines, cut_parts, cut_units = zip(*pieces, strict=True)

    lines, numbers = np.concatenate([whole, cut_lines]), np.concatenate([np.zeros_like(whole), cut_parts])
    quantities = np.concatenate([orders.quantities[whole], cut_units])
    keys = orders.line_orders[lines].astype(np.int64) * (numbers.max() + 1) + numbers
    by_key = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(np.diff(keys[by_key], prepend=-1))
    part_orders = orders.line_orders[lines[by_key[starts]]]
    times = None if orders.times is None else orders.times[part_orders]
    offsets = np.append(starts, len(lines))
    parts = Orders(offsets, orders.skus[lines[by_key]], quantities[by_key], orders.ids[part_orders], times)
    return Parts(parts, part_orders, loads_of(parts))
