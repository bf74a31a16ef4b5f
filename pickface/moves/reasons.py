"""Says in a few words why each face moves."""

import numpy as np

from pickface.constraints.sharing import EMPTY, occupants
from pickface.constraints.violations import violations
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, at_places
from pickface.model.site import Site
from pickface.moves.difference import moved_faces
from pickface.replenishment.holding import holding_of
from pickface.replenishment.pools import Pools

TREND = 1.5  # times its long-run share of orders
COMPANION_SHARE = 0.2  # of the face's orders
MOST_COMPANIONS = 3
FEWEST_ORDERS = 3  # fewer show neither a trend nor a companion
NEW_SHARE = 0.05  # of the history: an SKU first sold since then is new
CLOSER = 2  # times as much of its kind as in the aisle that it leaves


class _Explainer:
    def __init__(self, site: Site, demand: Demand, before: Plan, after: Plan) -> None:
        self.site, self.demand, self.before, self.after = site, demand, before, after
        self.codes = site.products.codes[site.products.face_skus]
        self.old_aisles, self.new_aisles = (at_places(site.locations.aisle, plan, 0) for plan in (before, after))
        orders = demand.orders
        self.orders = np.bincount(orders.skus, minlength=demand.faces)
        self.trend = demand.frequency * len(orders) / np.maximum(self.orders, 1)
        old_lines = orders.offsets[int((1 - NEW_SHARE) * len(orders))]
        self.is_new = (np.bincount(orders.skus[:old_lines], minlength=demand.faces) == 0) & (self.orders > 0)
        self.baskets = demand.baskets(site.settings.mining.max_pair_lines)
        self.by_face = self.baskets.T.tocsr()
        self.faces_before, self.faces_after = map(site.products.floor_faces, (before, after))
        self.sku_orders = np.bincount(site.products.face_skus, self.orders).astype(int)
        pools = Pools.of(site, after)
        self.adjoins = np.append(pools.sizes, 0)[pools.of_faces] > 1
        self.faults, self.successors = violations(site, before), occupants(site, after)

    def _companions(self, face: int) -> str:
        """The strongest partners that it joins, but for those that are in most orders anyway."""
        frequency, aisle = self.demand.frequency, self.new_aisles[face]
        both = (self.by_face[[face]] @ self.baskets).toarray()[0] / max(frequency[face], 1e-300)
        both *= (self.new_aisles == aisle) & (self.old_aisles != self.old_aisles[face]) & (both > 2 * frequency)
        partners = np.flatnonzero(both >= COMPANION_SHARE)
        return ", ".join(self.codes[partners[np.argsort(-both[partners], kind="stable")][:MOST_COMPANIONS]])

    def _kin(self, face: int) -> str:
        old, new = self.old_aisles[face], self.new_aisles[face]
        if old == new:
            return ""
        products = self.site.products
        if category := products.category[products.face_skus[face]]:
            by_aisle = self.new_aisles[(products.category == category)[products.face_skus]]
            if (by_aisle == new).sum() > CLOSER * max((by_aisle == old).sum(), 1):
                return f"joins its category, {category}"
        return ""

    def reason(self, face: int) -> str:
        site, before, after = self.site, self.before[face], self.after[face]
        if face in self.faults:
            return f"must move: {self.faults[face]}"
        sku = site.products.face_skus[face]
        had, has = self.faces_before[sku], self.faces_after[sku]
        if before == RESERVE and had:
            return f"one more face, {has} in all: " + ("fewer restocks" if self.adjoins[face] else "shorter tours")
        if after == RESERVE and has:
            return f"gives up a face, and keeps {has}"
        if before == RESERVE:
            return f"in {self.sku_orders[sku]:,} orders; comes out of reserve"
        known, successor = self.orders[face] >= FEWEST_ORDERS, self.successors[before]
        makes_room = f"makes room for {self.codes[successor]}" if successor != EMPTY else ""
        if after == RESERVE:
            return "; ".join(
                filter(
                    None,
                    ["cheaper to pick from reserve" if site.is_replenished and known else "seldom picked", makes_room],
                )
            )
        if site.is_replenished:
            held_before, held_after = holding_of(site).units(np.array([sku, sku]), np.array([before, after]))
            if known and held_after > held_before:
                return f"a larger bin, for {held_after:,.0f} units: fewer restocks"
            if site.products.is_spare[face]:
                return "goes with its other faces"
        nearer_m = site.depot_m[before] - site.depot_m[after]
        if nearer_m > 0 and self.is_new[face]:
            return f"new, and in {self.orders[face]:,} orders already"
        if nearer_m > 0 and not self.orders[face]:
            return "new: not ordered yet"
        if nearer_m > 0 and known and self.trend[face] >= TREND:
            return f"sells more lately: picked {self.trend[face]:.2g} times as often"
        if known and (companions := self._companions(face)):
            return f"goes with {companions}"
        if kin := self._kin(face):
            return kin
        frequency = self.demand.frequency
        if makes_room and (successor in self.faults or frequency[successor] > frequency[face]):
            return "sells less lately; " * bool(known and self.trend[face] < 1 / TREND) + makes_room
        if nearer_m > 0:
            return f"in {self.orders[face]:,} orders; {nearer_m:.0f} m nearer the depot"
        return "easier to reach" if site.level_s[after] < site.level_s[before] else "shortens its orders' tours"


def reasons(site: Site, demand: Demand, before: Plan, after: Plan) -> dict[int, str]:
    explainer = _Explainer(site, demand, before, after)
    return {face: explainer.reason(face) for face in moved_faces(before, after).tolist()}
