"""Says in a few words why each face moves."""

import numpy as np

from pickface.limits.breaches import breaches
from pickface.limits.sharing import EMPTY, occupants
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, at_places
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

TREND = 1.5  # times its long-run share of orders
COMPANION_SHARE = 0.2  # of the face's orders
FEWEST_ORDERS = 3  # fewer show neither a trend nor a companion


def reasons(site: Site, demand: Demand, before: Plan, after: Plan) -> dict[int, str]:
    codes = site.products.codes[site.products.face_skus]
    old_aisles, new_aisles = (at_places(site.locations.aisle, plan, 0) for plan in (before, after))
    orders = np.bincount(demand.orders.skus, minlength=demand.faces)
    trend = demand.frequency * len(demand.orders) / np.maximum(orders, 1)
    baskets = demand.baskets(site.settings.mining.max_pair_lines)
    by_face = baskets.T.tocsr()
    faults, successors = breaches(site, before), occupants(site, after)

    def companion(face: int) -> int | None:
        """The strongest partner that it joins, unless that one is in most orders anyway."""
        both = (by_face[[face]] @ baskets).toarray()[0] / max(demand.frequency[face], 1e-300)
        joins = (new_aisles == new_aisles[face]) & (old_aisles != old_aisles[face])
        both *= joins & (both > 2 * demand.frequency)
        return int(both.argmax()) if both.max() >= COMPANION_SHARE else None

    def reason(face: int) -> str:
        if face in faults:
            return f"must move: {faults[face]}"
        if before[face] == RESERVE:
            return f"in {orders[face]:,} orders; comes out of reserve"
        known, successor = orders[face] >= FEWEST_ORDERS, successors[before[face]]
        if after[face] == RESERVE:
            return "seldom picked" + (f"; makes room for {codes[successor]}" if successor != EMPTY else "")
        nearer_m = site.depot_m[before[face]] - site.depot_m[after[face]]
        if known and trend[face] >= TREND and nearer_m > 0:
            return f"picked {trend[face]:.2g} times as often lately"
        if known and (partner := companion(face)) is not None:
            return f"sells with {codes[partner]}"
        if successor != EMPTY and (successor in faults or demand.frequency[successor] > demand.frequency[face]):
            return (
                f"{'picked less lately; ' * bool(known and trend[face] < 1 / TREND)}makes room for {codes[successor]}"
            )
        if nearer_m > 0:
            return f"in {orders[face]:,} orders; {nearer_m:.0f} m nearer the depot"
        return (
            "easier to reach"
            if site.level_s[after[face]] < site.level_s[before[face]]
            else "shortens its orders' tours"
        )

    return {face: reason(face) for face in moved_faces(before, after).tolist()}
