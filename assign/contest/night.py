"""One night's decision: fit every method to the older orders, try each on the newer, and choose."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from assign.contest.fitting import METHODS, Fitted, attempts, best_attempt, fit_once
from assign.finish import plan_in_force
from pickface.limits.breaches import breaches
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.moves.difference import aligned, moved_skus
from pickface.routing.policies import policies_on
from pickface.simulation.arrivals import orders_a_day
from pickface.simulation.days import simulate
from pickface.validation.gate import CURRENT, Trial, Verdict, judge
from pickface.validation.holdout import Seen, holdout_count

YARDSTICK = "across-aisle"  # where no plan is in force
UNPROVEN_CHOICE = "within-aisle"  # has least to overfit

Steps = Mapping[str, Callable[[], Any]]  # by name; none depends on another
Perform = Callable[[Steps], list[Any]]  # their results, in order


def in_turn(steps: Steps) -> list[Any]:
    return [step() for step in steps.values()]


@dataclass(frozen=True, eq=False)
class Contest:
    site: Site
    orders: Orders
    seen: Seen

    @cached_property
    def held_out(self) -> Orders:
        seen = Seen() if self.site.current is None else self.seen
        return self.orders[len(self.orders) - holdout_count(self.orders, seen, self.site.settings) :]

    @property
    def can_judge(self) -> bool:
        return len(self.held_out) >= self.site.settings.gate.min_orders

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(self.site.settings.assign.methods or METHODS))

    @property
    def baseline(self) -> str:
        return YARDSTICK if self.site.current is None else CURRENT

    @property
    def entries(self) -> list[str]:
        """What goes through the simulator."""
        return list(dict.fromkeys([self.baseline, *self.methods])) if len(self.held_out) else []

    def _fit_once(self, orders: Orders, method: str, attempt: int) -> Fitted:
        if method != CURRENT:
            return fit_once(self.site, orders, method, attempt)
        assert self.site.current is not None
        plan = plan_in_force(self.site, Demand.of(orders, self.site.products))
        return Fitted(aligned(self.site, self.site.current, plan), None)

    def _fit(self, stage: str, methods: list[str], orders: Orders, perform: Perform) -> list[Fitted]:
        steps = {}
        for method in methods:
            for attempt in attempts(self.site, method):
                name = f"{method}, seed {attempt + 1}" if attempt else method
                steps[f"{stage} {name}"] = partial(self._fit_once, orders, method, attempt)
        fits = iter(perform(steps))
        return [best_attempt(self.site, orders, [next(fits) for _ in attempts(self.site, each)]) for each in methods]

    def refit(self, method: str, perform: Perform = in_turn) -> Fitted:
        """To the whole history."""
        return self._fit("refit", [method], self.orders, perform)[0]

    def _simulate(self, method: str, fitted: Fitted, routings: Sequence[str]) -> Trial:
        site = self.site
        outcomes = {
            routing: simulate(site.overridden(picking={"routing": routing}), fitted.plan, self.held_out)
            for routing in routings or policies_on(site.floor)
        }
        moves = None if site.current is None else moved_skus(site, site.current, fitted.plan)
        return Trial(method, fitted.plan, fitted.half_life, moves, outcomes)

    def trials(self, routings: Sequence[str] = (), perform: Perform = in_turn) -> list[Trial]:
        """Every entry on the held-out orders, under these policies or else all."""
        fits = self._fit("assign", self.entries, self.orders[: len(self.orders) - len(self.held_out)], perform)
        return perform(
            {
                f"simulate {method}": partial(self._simulate, method, fitted, routings)
                for method, fitted in zip(self.entries, fits, strict=True)
            }
        )

    def judge(self, trials: Sequence[Trial]) -> Verdict:
        settings = self.site.settings
        if self.can_judge:
            baseline = next(trial for trial in trials if trial.method == self.baseline)
            candidates = [trial for trial in trials if trial.method in self.methods]
            return judge(candidates, baseline, orders_a_day(self.orders, settings.simulation), settings)
        too_few = f"{len(self.held_out)} held-out orders are too few to judge; {settings.gate.min_orders} are needed"
        if self.site.current is None:
            method = UNPROVEN_CHOICE if UNPROVEN_CHOICE in self.methods else self.methods[0]
            return Verdict(True, f"No plan was in force, so {method} is published, unproven: {too_few}.", method)
        if self.seen.orders and not len(self.held_out):
            return Verdict(False, "The plan stays: there are no new orders since it was made.")
        return Verdict(False, f"The plan stays: {too_few}.")

    def conclude(self, verdict: Verdict, perform: Perform = in_turn) -> tuple[Verdict, Fitted]:
        """Refit the winner to the whole history. Broken limits are repaired whatever the verdict."""
        site = self.site
        fitted = self.refit(verdict.method if verdict.published and verdict.method else CURRENT, perform)
        if site.current is None:
            return verdict, fitted
        moves, broken = (moved_skus(site, site.current, fitted.plan), len(breaches(site, site.current)))
        if moves and not verdict.published:
            cause = f"the plan in force breaks a limit in {broken:,} places" if broken else "new SKUs fit nowhere else"
            rest = verdict.reason.replace("The plan stays", "The rest stays")
            verdict = Verdict(True, f"{moves:,} SKUs must move, because {cause}. {rest}", CURRENT)
        elif verdict.published and (fitted.plan == site.current).all():
            verdict = replace(
                verdict, published=False, reason="The plan stays: on the whole history, no move repays its time."
            )
        return verdict, fitted
