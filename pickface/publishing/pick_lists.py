"""Writes pick lists: the lines of each cart's tour, in the order in which the picker reaches them."""

from collections.abc import Iterator

import numpy as np

from pickface.batching.carts import Carts
from pickface.cost.scoring import faces_on_tours, picked_places, tour_stops
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site
from pickface.routing.tours import each_path

PICK_LIST_HEADER = ("batch", "stop", "location", "sku", "order_id", "quantity")


def pick_list_rows(site: Site, plan: Plan, carts: Carts) -> Iterator[tuple[int, int, str, str, str, float]]:
    """Yields rows under PICK_LIST_HEADER. A stop is a bay, with both its sides. Lines from reserve come last."""
    tours, places = carts.tours, picked_places(site, plan, carts.tours, faces_on_tours(site, plan, carts))
    stops, locations = at_places(site.routing_graph.stops, places, -1), site.locations.codes_of(places)
    skus, order_ids = site.products.codes[tours.skus], carts.parts.ids[carts.parts.line_orders]
    pick_order = at_places(site.pick_order_at_a_stop, places, 0)
    paths = each_path(site.routing_graph.floor, site.routing, *tour_stops(site, tours, places))
    for tour, path in enumerate(paths):
        lines = np.arange(tours.offsets[tour], tours.offsets[tour + 1])
        lines = lines[np.lexsort((tours.skus[lines], pick_order[lines]))]
        passed = path["stop"]
        for number, stop in enumerate([*passed[passed >= 0], -1], start=1):
            for line in lines[stops[lines] == stop]:
                units = round(float(tours.quantities[line]), 9)
                yield tour + 1, number, locations[line], skus[line], order_ids[line], units
