"""Writes pick lists: the lines of each cart's tour, in the order in which the picker reaches them."""

from collections.abc import Iterator

import numpy as np

from pickface.batching.carts import Carts
from pickface.cost.scoring import faces_on_tours, picked_places
from pickface.cost.zone_tours import ZoneTours, stop_numbers
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site

PICK_LIST_HEADER = ("batch", "stop", "location", "sku", "order_id", "quantity")


def pick_list_rows(site: Site, plan: Plan, carts: Carts) -> Iterator[tuple[int, int, str, str, str, float]]:
    """Yields rows under PICK_LIST_HEADER. A stop is a bay, with both its sides. Lines from reserve come last.

    Under zone picking, each zone's part of a cart is a batch of its own.
    """
    lines, places = carts.tours, picked_places(site, plan, carts.tours, faces_on_tours(site, plan, carts))
    tours = ZoneTours.of(site, lines, places)
    stops, locations = stop_numbers(site, tours, places), site.locations.codes_of(places)
    skus, order_ids = site.products.codes[lines.skus], carts.parts.ids[carts.parts.line_orders]
    batches = 1 + tours.line_tours[np.argsort(tours.lines)]
    for line in np.lexsort((lines.skus, at_places(site.pick_order_at_a_stop, places, 0), stops, batches)):
        units = round(float(lines.quantities[line]), 9)
        yield int(batches[line]), int(stops[line]), locations[line], skus[line], order_ids[line], units
