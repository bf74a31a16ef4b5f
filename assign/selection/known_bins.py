"""Keeps the storage methods out of bins that may hold goods which no stock export or pick log shows.

A bin has a place for each SKU that it can hold. The opening stock (where the goods are before tonight's moves) says
how many of a bin's places are known to be taken or free. The rest are unknown.
"""

from dataclasses import replace

import numpy as np

from assign.construction import complete_plan
from assign.limits import put_away_by_rules
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, at_places, on_floor
from pickface.model.site import Site, SiteHistory

MAX_PINS = 10_000  # the table of what fits where grows with the square of the pinned SKUs


def within_known_bins(history: SiteHistory) -> Site:
    """Returns the site with its unknown places blocked, and the SKUs that must not move pinned where they are.

    An SKU that needs a place gets an unknown one only if no other will do. The move budget becomes 0 while the crew
    may still be working through the last work list, or if over MAX_PINS SKUs need a pin.
    """
    site, opening = history.site, history.opening
    if opening and opening.awaits_crew:
        return site.overridden(moves={"max_moves": 0})
    if not opening or not (opening.known_places or opening.fixed):
        return site
    locations, products, current = site.locations, site.products, site.current_plan
    known = np.array([opening.known_places.get(code, len(locations)) for code in locations.codes])
    is_taken = np.isin(np.arange(len(locations)), current)
    taken_first = np.lexsort((~is_taken, locations.bins))
    rank_in_bin = np.argsort(taken_first) - locations.bin_offsets[locations.bins]
    is_unknown = rank_in_bin >= known

    demand = Demand.of(history.orders, products)
    plan = complete_plan(site, demand, last_resort=is_unknown)
    plan = put_away_by_rules(site, demand, plan, (plan != current) & at_places(is_unknown, plan, False))
    in_unknown = at_places(is_unknown, plan, False)
    first_faces = plan[: len(products)]
    is_fixed = in_unknown[: len(products)] | [code in opening.fixed for code in products.codes]
    is_fixed &= on_floor(first_faces) | ((first_faces == RESERVE) & (products.faces == 1))
    if is_fixed.sum() > MAX_PINS:
        return site.overridden(moves={"max_moves": 0})
    # The bin that an SKU leaves for an unknown one is blocked too, so that no other move waits for that step.
    closed = is_unknown | np.isin(np.arange(len(locations)), current[in_unknown])
    closed[plan[on_floor(plan)]] = False
    locations = replace(locations, blocked=locations.blocked | closed)
    products = replace(products, pinned=np.where(is_fixed, first_faces, products.pinned))
    return replace(site, locations=locations, products=products)
