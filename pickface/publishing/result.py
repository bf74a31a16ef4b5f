"""What a run has found, for its files, the store and the report to show. Nothing here simulates or plans."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from pickface.model.demand import Demand
from pickface.model.locations import RESERVE_CODE
from pickface.model.plan import Plan
from pickface.model.site import Site, SiteHistory
from pickface.model.work import Homes, Step
from pickface.moves.difference import plan_rows
from pickface.moves.work_list import opening_homes
from pickface.numbering.advice import Renumbering
from pickface.publishing.min_max import MinMax
from pickface.publishing.rules import RuleRow
from pickface.simulation.days import Outcome
from pickface.simulation.intervals import Estimate
from pickface.validation.gate import Evaluation, GateDecision, policy_phrase


def method_rows(evaluations: Sequence[Evaluation]) -> list[dict[str, Any]]:
    """Returns a row of simulated means for each method and routing policy, as in the table method_results."""
    return [
        {"method": each.method, "routing": routing, **outcome.means(), "moves": each.moves, "half_life": each.half_life}
        for each in evaluations
        for routing, outcome in each.outcomes.items()
    ]


@dataclass(frozen=True, eq=False)
class RunResult:
    """The `audit` stage of a run makes this, and the `compare` stage fills in its last four fields."""

    history: SiteHistory
    decision: GateDecision
    plan: Plan  # in force once the steps are made
    demand: Demand  # all orders, weighted as they were for the plan
    steps: list[Step]  # the audited work list
    moves: int  # the SKUs that it takes to another bin
    min_max: list[MinMax]
    evaluations: Sequence[Evaluation]  # the baseline first
    tuning: dict[str, Any] | None  # of the half-life, for the next night
    rules: Sequence[RuleRow] = ()
    without_rules: Evaluation | None = None  # of the best method, fitted as if the site had no rules
    full_plans: Sequence[Evaluation] = ()  # of the methods whose plans the move budget cut short
    saving_in_bin_order_pct: Estimate | None = None  # of the best candidate, were pickers to walk in bin order
    renumbering: Renumbering | None = None  # a better order of the bins, if one pays
    scenarios: Sequence[dict[str, Any]] = ()  # the plan with other cart sizes and numbers of pickers

    @property
    def site(self) -> Site:
        return self.history.site

    def outcome(self, evaluation: Evaluation) -> Outcome:
        """Returns what was simulated under the site's own routing policy."""
        return evaluation.outcomes[self.site.routing]

    def crew_s(self, evaluation: Evaluation) -> float:
        """Returns the seconds of picking and restocking for the mean held-out order."""
        return float(self.outcome(evaluation).crew_s.mean())

    @property
    def best(self) -> Evaluation | None:
        """The evaluation of the best candidate, published or not."""
        return next((each for each in self.evaluations if each.method == self.decision.method), None)

    @property
    def before_and_after(self) -> list[Evaluation]:
        """The evaluation of the baseline, and that of the published plan if it is another."""
        published = self.decision.method if self.decision.published else None
        return [*self.evaluations[:1], *(each for each in self.evaluations[1:] if each.method == published)]

    @property
    def saving_without_rules_pct(self) -> float | None:
        """What the best method would have saved without the rules' limits, under its worse routing policy."""
        if not (free := self.without_rules):
            return None
        before = self.evaluations[0].outcomes
        return min(
            float(100 * (1 - own.crew_s.sum() / before[routing].crew_s.sum())) for routing, own in free.outcomes.items()
        )

    @property
    def held_out_orders(self) -> int:
        return len(self.outcome(self.evaluations[0]).distance_m) if self.evaluations else 0

    @property
    def unset_routing_notice(self) -> str | None:
        """What to tell the user of a site that has not set its routing policy."""
        if self.site.settings.picking.routing:
            return None
        sentences = ["How pickers walk is not set."]
        if len(savings_pct := self.decision.saving_pct_by_routing) > 1:
            both = " and ".join(f"{pct.value:.1f}% {policy_phrase(routing)}" for routing, pct in savings_pct.items())
            sentences.append(f"The best candidate saves {both}, and only the smaller saving counts.")
        return " ".join([*sentences, "Setting [picking] routing to what the pickers do may save more."])

    @property
    def freed(self) -> Homes:
        """The bins that are cleared of goods which no longer belong there, each with its SKU."""
        return self.history.opening.freed if self.history.opening else []

    @cached_property
    def homes(self) -> Homes:
        """The plan, as pairs of SKU and location."""
        return [row[:2] for row in plan_rows(self.site, self.plan)]

    @cached_property
    def previous_homes(self) -> Homes:
        """Where the goods are before the first step, as pairs of SKU and location."""
        if not (opening := self.history.opening):
            return []
        in_reserve = [row[:2] for row in plan_rows(self.site, opening.plan) if row[1] == RESERVE_CODE]
        return sorted(opening_homes(self.site, opening) + in_reserve)

    @property
    def replaced_homes(self) -> Homes:
        """The plan that was in force before this run, which a rollback restores."""
        rows = [] if self.site.current is None else plan_rows(self.site, self.site.current)
        discontinued = [home for home in self.freed if home[0] not in self.site.products.numbers]
        return sorted([row[:2] for row in rows] + discontinued)
