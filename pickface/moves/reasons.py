"""Writes the work list's reason for moving each face (one pick location of an SKU): the plainest fact that fits."""

from collections import Counter

import numpy as np

from pickface.constraints.shared_bins import EMPTY, occupants
from pickface.constraints.violations import violations
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, at_places
from pickface.model.site import Site
from pickface.moves.difference import moved_faces
from pickface.replenishment.capacity import capacity_of
from pickface.replenishment.pools import Pools
from pickface.rules.limits import Limits, broken_in_words, rules_of

TREND_RATIO = 1.5  # a face is trending at so many times its long-run share of orders
MIN_PARTNER_SHARE = 0.2  # a partner is an SKU in at least this share of the face's orders
MAX_PARTNERS = 3
MIN_ORDERS = 3  # fewer show neither a trend nor a partner
NEW_SHARE = 0.05  # of the history: an SKU first sold since then is new
CATEGORY_RATIO = 2  # a face joins its category if the new aisle has over so many times as much of it as the old
# Each move is measured alone to see whether it serves a rule, so these bound the time.
MAX_MOVES_FOR_RULES = 500
RULE_LINES = 10_000


class _Explainer:
    def __init__(self, site: Site, demand: Demand, before: Plan, after: Plan) -> None:
        self.site, self.demand, self.before, self.after = site, demand, before, after
        self.codes = site.products.codes[site.products.face_skus]
        self.old_aisles, self.new_aisles = (at_places(site.locations.aisle, plan, 0) for plan in (before, after))
        self.categories = site.products.category[site.products.face_skus]
        self.category_faces = Counter(zip(self.categories, self.new_aisles, strict=True))  # by category and new aisle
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
        self.broken_limits = None
        if rules_of(site) and len(moved_faces(before, after)) <= MAX_MOVES_FOR_RULES:
            newest = demand.with_slower_decay(np.inf).newest(RULE_LINES)
            limits = Limits.on_history(site, newest, before)
            self.broken_limits = limits if broken_in_words(limits.checks(before)) else None

    def _affinity_partners(self, face: int) -> str:
        """Names the SKUs that the face joins in its new aisle and is most often ordered with, at a lift above 2."""
        row, frequency = self.by_face[[face]] @ self.baskets, self.demand.frequency
        others, shares = row.indices, row.data / max(frequency[face], 1e-300)
        joins = (self.new_aisles[others] == self.new_aisles[face]) & (self.old_aisles[others] != self.old_aisles[face])
        is_partner = joins & (shares > 2 * frequency[others]) & (shares >= MIN_PARTNER_SHARE)
        partners, shares = others[is_partner], shares[is_partner]
        return ", ".join(self.codes[partners[np.lexsort((partners, -shares))][:MAX_PARTNERS]])

    def _category_reason(self, face: int) -> str:
        category, old, new = self.categories[face], self.old_aisles[face], self.new_aisles[face]
        joins = self.category_faces[category, new] > CATEGORY_RATIO * max(self.category_faces[category, old], 1)
        return f"joins its category, {category}" if category and joins else ""

    def _rule_served(self, face: int) -> str:
        """Names a rule that the plan in force breaks, and that this face's move alone would bring nearer its limit."""
        if not self.broken_limits:
            return ""
        moved = self.before.copy()
        moved[face] = self.after[face]
        checks = zip(self.broken_limits.checks(self.before), self.broken_limits.checks(moved), strict=True)
        return next((old.rule.title.lower() for old, new in checks if old.is_broken and new.after < old.after), "")

    def reason(self, face: int) -> str:
        site, before, after = self.site, self.before[face], self.after[face]
        if face in self.faults:
            return f"must move: {self.faults[face]}"
        if rule := self._rule_served(face):
            return f"for the site's rule: {rule}"
        sku = site.products.face_skus[face]
        had, has = self.faces_before[sku], self.faces_after[sku]
        if before == RESERVE and had:
            return f"one more face, {has} in all: " + ("fewer restocks" if self.adjoins[face] else "shorter tours")
        if after == RESERVE and has:
            return f"gives up a face, and keeps {has}"
        if before == RESERVE:
            return f"in {self.sku_orders[sku]:,} orders; comes out of reserve"
        has_history, successor = self.orders[face] >= MIN_ORDERS, self.successors[before]
        makes_room = f"makes room for {self.codes[successor]}" if successor != EMPTY else ""
        if after == RESERVE:
            cause = "cheaper to pick from reserve" if site.is_replenished and has_history else "seldom picked"
            return f"{cause}; {makes_room}" if makes_room else cause
        if site.is_replenished:
            held_before, held_after = capacity_of(site).units(np.array([sku, sku]), np.array([before, after]))
            if has_history and held_after > held_before:
                return f"a larger bin, for {held_after:,.0f} units: fewer restocks"
            if site.products.is_spare[face]:
                return "goes with its other faces"
        nearer_m = site.depot_m[before] - site.depot_m[after]
        if nearer_m > 0 and self.is_new[face]:
            return f"new, and in {self.orders[face]:,} orders already"
        if nearer_m > 0 and not self.orders[face]:
            return "new: not ordered yet"
        if nearer_m > 0 and has_history and self.trend[face] >= TREND_RATIO:
            return f"sells more lately: picked {self.trend[face]:.2g} times as often"
        if has_history and (partners := self._affinity_partners(face)):
            return f"goes with {partners}"
        if category_reason := self._category_reason(face):
            return category_reason
        frequency = self.demand.frequency
        if makes_room and (successor in self.faults or frequency[successor] > frequency[face]):
            return ("sells less lately; " if has_history and self.trend[face] < 1 / TREND_RATIO else "") + makes_room
        if nearer_m > 0:
            return f"in {self.orders[face]:,} orders; {nearer_m:.0f} m nearer the depot"
        return "easier to reach" if site.level_s[after] < site.level_s[before] else "shortens its orders' tours"


def reasons(site: Site, demand: Demand, before: Plan, after: Plan) -> dict[int, str]:
    explainer = _Explainer(site, demand, before, after)
    return {face: explainer.reason(face) for face in moved_faces(before, after).tolist()}
