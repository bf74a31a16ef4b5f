"""Lists the rules, works out their limits on a site, and checks plans against those limits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.rules.look_alikes import LookAlikes
from pickface.rules.rule import PairTerms, PickedOrders, PlaceTerms, Rule
from pickface.rules.stacking import StackingOrder
from pickface.rules.zone_balance import ZoneBalance

RULES: tuple[Rule, ...] = (StackingOrder(), ZoneBalance(), LookAlikes())
OFF = "off"
MAX_LINES = 200_000  # plans are measured on the newest orders with so many lines
ROUNDING = 1e-6


def rules_of(site: Site) -> list[Rule]:
    return [rule for rule in RULES if rule.applies_to(site)]


def setting_of(site: Site, rule: Rule) -> float | str | None:
    return getattr(site.settings.rules, rule.setting)


def with_rules_off(site: Site) -> Site:
    return site.overridden(rules=dict.fromkeys((rule.setting for rule in RULES), OFF))


def _has_limit(site: Site, rule: Rule) -> bool:
    if (setting := setting_of(site, rule)) is not None:
        return setting != OFF
    return site.current is not None or type(rule).arranged is not Rule.arranged


def has_limits(site: Site) -> bool:
    return any(_has_limit(site, rule) for rule in rules_of(site))


class RuleCheck(NamedTuple):
    """One rule's measure of the plan in force and of another plan, on the same orders."""

    rule: Rule
    before: float
    after: float
    limit: float  # infinite if there is none
    allowance: float = ROUNDING  # by how much the limit may be exceeded

    @property
    def is_broken(self) -> bool:
        return self.after > self.limit + self.allowance

    def __str__(self) -> str:
        rule, excess = self.rule, self.after - self.limit
        by = f"{excess:.{1 if excess >= 0.1 else 3}f} points" if rule.is_percent else rule.text(excess)
        limit = f"its limit of {rule.text(self.limit)} ([rules] {rule.setting})"
        return f"{rule.title.lower()}: {rule.text(self.after)}, which is {by} over {limit}"


def broken_in_words(checks: Iterable[RuleCheck]) -> str:
    """Names each broken rule and says by how much. The text is blank if none is broken."""
    return "; ".join(str(check) for check in checks if check.is_broken)


def remedy_for(site: Site) -> str:
    """Says what a user can do about a rule that cannot be met."""
    has_budget = site.current is not None and site.settings.moves.max_moves is not None
    return f"{'Allow more moves, or raise' if has_budget else 'Raise'} that limit, or unpin SKUs that are in its way."


class Limit(NamedTuple):
    """One rule's limit, under one routing policy and one weighting of the orders."""

    rule: Rule
    routing: str
    weights: Array
    today: float
    most: float


@dataclass(frozen=True, eq=False)
class Limits:
    """The limits that a site's plans must keep on some orders, under every routing policy that pickers may follow."""

    site: Site
    orders: Orders
    reference: Plan  # which gives the default limits: the plan in force or, without one, a plan that follows the rules
    weightings: list[Array]
    _measured: dict[bytes, list[Array]] = field(default_factory=dict)

    @classmethod
    def on(cls, site: Site, orders: Orders, reference: Plan) -> "Limits":
        """Returns the limits on the newest of these orders, which all count alike."""
        newest = Demand.of(orders, site.products).newest(MAX_LINES)
        return cls(site, newest.orders, reference, [newest.weights])

    @classmethod
    def for_fitting(cls, site: Site, demand: Demand, reference: Plan) -> "Limits":
        """Returns limits that hold on the orders as they are weighted, and also with all counting alike.

        So a plan's balance neither ignores a trend nor rests on one. For speed, carts are filled in order of arrival.
        """
        count = len(demand.with_slower_decay(np.inf).newest(MAX_LINES).orders)
        weightings = [np.ones(count), *([demand.weights[-count:]] if demand.half_life else [])]
        if site.settings.picking.batching != "first-come":
            site = site.overridden(picking={"batching": "first-come"})
        return cls(site, demand.orders[-count:], reference, weightings)

    @cached_property
    def _cases(self) -> list[tuple[Rule, str, Array]]:
        routings = self.site.possible_routings
        return [
            (rule, routing, weights)
            for rule in rules_of(self.site)
            for routing in (routings if rule.depends_on_routing else routings[:1])
            for weights in (self.weightings if rule.is_percent else self.weightings[:1])
        ]

    def picked(self, plan: Plan, routing: str) -> PickedOrders:
        return PickedOrders(self.site.with_routing(routing), plan, self.orders)

    def _measures(self, plan: Plan) -> list[Array]:
        if (key := plan.tobytes()) not in self._measured:
            picked = {routing: self.picked(plan, routing) for routing in self.site.possible_routings}
            self._measured[key] = [rule.measure(picked[routing], weights) for rule, routing, weights in self._cases]
        return self._measured[key]

    @cached_property
    def each(self) -> list[Limit]:
        limits = []
        for (rule, routing, weights), today in zip(self._cases, map(max, self._measures(self.reference)), strict=True):
            setting = setting_of(self.site, rule)
            most = math.inf if not _has_limit(self.site, rule) else today if setting is None else float(setting)
            limits.append(Limit(rule, routing, weights, today, most))
        return limits

    @cached_property
    def terms(self) -> dict[int, PlaceTerms | PairTerms]:
        """The terms by which a search follows each finite limit, by its index in `each`."""
        return {
            index: limit.rule.terms(self.site.with_routing(limit.routing), self.orders, limit.weights, limit.most)
            for index, limit in enumerate(self.each)
            if limit.most < math.inf
        }

    def excesses(self, plan: Plan) -> list[Array]:
        """Returns by how much the plan exceeds each limit, in each row of its measure. Less than 0 is room to spare."""
        return [measure - limit.most for measure, limit in zip(self._measures(plan), self.each, strict=True)]

    def total_excess(self, plan: Plan) -> float:
        """Returns 0 if the plan keeps all limits, and else the sum of its excesses, each in its rule's tolerances."""
        pairs = zip(self.excesses(plan), self.each, strict=True)
        return float(sum(rows[rows > ROUNDING].sum() / limit.rule.tolerance for rows, limit in pairs))

    def _allowance(self, limit: Limit) -> float:
        """Returns the rule's tolerance or, on few orders, the standard error of a share if that is larger."""
        share = min(limit.most / 100, 1) * limit.rule.is_percent
        return max(limit.rule.tolerance, 100 * math.sqrt(share * (1 - share) / len(self.orders)))

    def checks(self, plan: Plan, are_unseen: bool = False) -> list[RuleCheck]:
        """Returns each rule's worst case. On orders that `are_unseen` by the plan, it allows for chance."""
        by_rule = dict[Rule, list[RuleCheck]]()
        for limit, measure in zip(self.each, self._measures(plan), strict=True):
            allowance = self._allowance(limit) if are_unseen else ROUNDING
            check = RuleCheck(limit.rule, float(limit.today), float(measure.max()), float(limit.most), allowance)
            by_rule.setdefault(limit.rule, []).append(check)
        return [
            max(own, key=lambda each: (each.is_broken, each.after - each.limit, each.after)) for own in by_rule.values()
        ]
