"""Lists the rules, works out their limits on a site, and checks plans against those limits."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.rules.look_alikes import LookAlikes
from pickface.rules.rule import PairTerms, PickedOrders, PlaceTerms, Rule
from pickface.rules.smoothing import smoothed
from pickface.rules.stacking import StackingOrder
from pickface.rules.zone_balance import ZoneBalance
from pickface.settings.sections import Rules

RULES: tuple[Rule, ...] = (StackingOrder(), ZoneBalance(), LookAlikes())
OFF = "off"
MAX_LINES = 200_000  # plans are measured on the newest orders with so many lines
ROUNDING = 1e-6
SAMPLE_WEIGHTS = 1, 0.01  # of an excess on the history and on the orders to come: a plan must keep the first
BATCHES = 10
STANDARD_ERRORS = 2  # by which an excess on unseen orders is taken to be more than chance
MAX_TOLERANCES = 3  # a larger excess is refused, however few the orders


def rules_of(site: Site) -> list[Rule]:
    return [rule for rule in RULES if rule.applies_to(site)]


def setting_of(site: Site, rule: Rule) -> float | str | None:
    return getattr(site.settings.rules, rule.setting)


def with_rules_off(site: Site) -> Site:
    return site.overridden(rules=dict.fromkeys((rule.setting for rule in RULES), OFF))


def without_default_limits(site: Site) -> Site:
    return site.overridden(rules={rule.setting: OFF for rule in RULES if setting_of(site, rule) is None})


def _has_limit(site: Site, rule: Rule) -> bool:
    if (setting := setting_of(site, rule)) is not None:
        return setting != OFF
    return site.current is not None or rule.has_ideal


def has_limits(site: Site) -> bool:
    return any(_has_limit(site, rule) for rule in rules_of(site))


def refuse_limits_without_data(site: Site) -> None:
    """Raises InputError if the settings give a limit whose measure the site's files do not allow."""
    for rule in RULES:
        is_set = setting_of(site, rule) not in (OFF, Rules.model_fields[rule.setting].default)
        if is_set and not rule.applies_to(site):
            cure = 'See with `pickface check` whether that column is read, or set the limit to "off".'
            raise InputError(f"[rules] {rule.setting} is set, but it needs {rule.needs}. {cure}")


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
    """One rule's limit, under one routing policy and on one sample of orders."""

    rule: Rule
    routing: str
    sample: int  # its index in `Limits.samples`
    today: float  # the reference plan's measure
    most: float  # the limit itself; infinite if there is none
    aim: float  # of fitting: the limit or, if no plan could keep that, the least that one could have


@dataclass(frozen=True, eq=False)
class Limits:
    """The limits that a site's plans must keep, under every routing policy that its pickers may follow.

    Whether a plan keeps a rule is judged on the first sample of orders. Fitting also keeps it on a second one, of the
    orders to come, so that a plan's balance neither ignores a trend nor rests on one.
    """

    site: Site
    reference: Plan  # which gives the default limits: the plan in force or, without one, a plan that follows the rules
    samples: list[Demand]
    _measured: dict[bytes, list[Array]] = field(default_factory=dict)

    @classmethod
    def on(cls, site: Site, orders: Orders, reference: Plan) -> "Limits":
        """Returns the limits on the newest of these orders, which all count alike."""
        return cls(site, reference, [Demand.of(orders, site.products).newest(MAX_LINES)])

    @classmethod
    def on_history(cls, site: Site, demand: Demand, reference: Plan) -> "Limits":
        """Returns the limits on the demand's newest orders, without decay. For speed, carts are filled first come."""
        if site.settings.picking.batching != "first-come":
            site = site.overridden(picking={"batching": "first-come"})
        return cls(site, reference, [demand.with_slower_decay(np.inf).newest(MAX_LINES)])

    @classmethod
    def for_fitting(cls, site: Site, demand: Demand, reference: Plan) -> "Limits":
        """Returns the limits on the history, and on its orders as weighted."""
        return cls.on_history(site, demand, reference).expecting(demand)

    def expecting(self, coming: Demand | None) -> "Limits":
        """Returns these limits with another sample of the orders to come, or with none."""
        further = [smoothed(coming.newest(MAX_LINES), len(self.site.products))] if coming else []
        return Limits(self.site, self.reference, [self.samples[0], *further])

    @cached_property
    def _cases(self) -> list[tuple[Rule, str, int]]:
        routings = self.site.possible_routings
        return [
            (rule, routing, sample)
            for rule in rules_of(self.site)
            for routing in (routings if rule.depends_on_routing else routings[:1])
            for sample in range(len(self.samples) if rule.depends_on_orders else 1)
        ]

    def picked(self, plan: Plan, routing: str, sample: int = 0) -> PickedOrders:
        return PickedOrders(self.site.with_routing(routing), plan, self.samples[sample].orders)

    def _measures(self, plan: Plan) -> list[Array]:
        if (key := plan.tobytes()) not in self._measured:
            picked = cache(partial(self.picked, plan))
            self._measured[key] = [
                rule.measure(picked(routing, sample), self.samples[sample].weights)
                for rule, routing, sample in self._cases
            ]
        return self._measured[key]

    @cached_property
    def each(self) -> list[Limit]:
        today = {
            case: float(rows.max()) for case, rows in zip(self._cases, self._measures(self.reference), strict=True)
        }

        def most(rule: Rule, routing: str, sample: int) -> float:
            if not _has_limit(self.site, rule):
                return math.inf
            if (setting := setting_of(self.site, rule)) is None:
                return today[rule, routing, sample]
            # A limit that is set gives way by as much as a trend alone would exceed it.
            return float(setting) + max(0, today[rule, routing, sample] - max(float(setting), today[rule, routing, 0]))

        return [
            Limit(*case, today[case], most(*case), max(most(*case), case[0].least(self.site))) for case in self._cases
        ]

    @cached_property
    def terms(self) -> dict[int, PlaceTerms | PairTerms]:
        """The terms by which a search follows each finite limit, by its index in `each`."""
        return {
            index: rule.terms(self.picked(self.reference, routing, sample), self.samples[sample].weights, aim)
            for index, (rule, routing, sample, _, _, aim) in enumerate(self.each)
            if aim < math.inf
        }

    def excesses(self, plan: Plan) -> list[Array]:
        """Returns by how much the plan exceeds each limit, in each part of its measure (such as each zone)."""
        return [measure - limit.aim for measure, limit in zip(self._measures(plan), self.each, strict=True)]

    def total_excess(self, plan: Plan) -> float:
        """Returns 0 if the plan keeps all limits, and else the sum of its excesses, each in its rule's tolerances."""
        pairs = [(float(parts.max()), limit) for parts, limit in zip(self.excesses(plan), self.each, strict=True)]
        return sum(
            over / limit.rule.tolerance * SAMPLE_WEIGHTS[limit.sample] for over, limit in pairs if over > ROUNDING
        )

    def _allowance(self, limit: Limit, plan: Plan, row: int) -> float:
        """Returns the rule's tolerance or, if it is larger, what chance may add to one part of the plan's measure.

        The standard error comes from the spread among batches of consecutive orders.
        """
        count = len(self.samples[0].orders)
        batches = np.arange(count) * min(BATCHES, count) // count == np.arange(min(BATCHES, count))[:, None]

        def by_batch(each: Plan) -> Array:
            picked = self.picked(each, limit.routing)
            return np.array([limit.rule.measure(picked, batch * 1.0)[row] for batch in batches])

        excesses = by_batch(plan) - (by_batch(self.reference) if setting_of(self.site, limit.rule) is None else 0)
        chance = STANDARD_ERRORS * excesses.std() / math.sqrt(max(1, len(batches) - 1))
        return float(np.clip(chance, limit.rule.tolerance, MAX_TOLERANCES * limit.rule.tolerance))

    def checks(self, plan: Plan, are_unseen: bool = False) -> list[RuleCheck]:
        """Returns each rule's worst case. On orders that `are_unseen` by the plan, it allows for chance."""
        by_rule = dict[Rule, list[RuleCheck]]()
        for limit, measure in zip(self.each, self._measures(plan), strict=True):
            if limit.sample:
                continue
            allowance = limit.rule.tolerance if are_unseen else ROUNDING
            if are_unseen and measure.max() > limit.most + allowance:
                allowance = self._allowance(limit, plan, int(measure.argmax()))
            check = RuleCheck(limit.rule, limit.today, float(measure.max()), limit.most, allowance)
            by_rule.setdefault(limit.rule, []).append(check)
        return [
            max(own, key=lambda each: (each.is_broken, each.after - each.limit, each.after)) for own in by_rule.values()
        ]
