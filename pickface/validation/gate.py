"""Decides whether the best candidate plan saves enough on held-out orders to be published, and says why."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.routing.policies import SEQUENCE
from pickface.rules.limits import RuleCheck, broken_in_words, remedy_for
from pickface.simulation.days import Outcome
from pickface.simulation.intervals import Estimate, saving_pct

CURRENT = "current"  # stands for the plan in force among the methods
REPAIR = "repair"  # stands for that plan with just enough moves to keep the site's rules


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A plan fitted to the older orders, and its simulated outcome on the held-out ones under each routing policy."""

    method: str
    plan: Plan
    half_life: float | None
    moves: int | None  # the SKUs that it moves
    outcomes: dict[str, Outcome]
    steps: int = 0  # the length of its work list, including steps that set goods aside
    checks: Sequence[RuleCheck] = ()  # of the site's rules, on the held-out orders
    unmet: str = ""  # the rules that it breaks even on the orders that it was fitted to, in words

    @property
    def broken_rules(self) -> str:
        """Names each rule that it breaks and says by how much, or is blank."""
        return self.unmet or broken_in_words(self.checks)


@dataclass(frozen=True)
class GateDecision:
    """Whether to publish, and why. Of several routing policies, the figures are those of the smaller saving."""

    published: bool
    reason: str
    method: str | None = None
    saving_pct: Estimate | None = None
    hours_saved_a_day: Estimate | None = None
    days_to_repay: float | None = None
    saving_pct_by_routing: dict[str, Estimate] = field(default_factory=dict)


class _Saving(NamedTuple):
    """What a candidate saves against the baseline. The hours and days are those of its worse routing policy."""

    pct_by_routing: dict[str, Estimate]
    hours_a_day: Estimate
    days_to_repay: float | None

    @property
    def is_proven(self) -> bool:
        return all(pct.low > 0 for pct in self.pct_by_routing.values())


def policy_phrase(routing: str) -> str:
    """Returns a routing policy's name as a phrase to follow a figure, such as "in bin order"."""
    return "in bin order" if routing == SEQUENCE else f"under {routing}"


@dataclass(frozen=True, eq=False)
class Gate:
    """Compares candidate plans with a baseline, under every routing policy that the site's pickers may follow."""

    site: Site
    baseline: Evaluation
    orders_a_day: float

    def _moving_hours(self, evaluation: Evaluation) -> float:
        return (evaluation.steps - self.baseline.steps) * self.site.settings.moves.minutes_a_move / 60

    def _saving(self, evaluation: Evaluation, contenders: int) -> _Saving:
        pct_by_routing, hours = {}, []
        for routing in self.site.possible_routings:
            before, after = self.baseline.outcomes[routing], evaluation.outcomes[routing]
            pct_by_routing[routing] = saving_pct(before.crew_s, after.crew_s, before.day_offsets, contenders)
            daily_hours = before.crew_s.mean() * self.orders_a_day / 3600
            hours.append(Estimate(*(daily_hours * pct / 100 for pct in pct_by_routing[routing])))
        least = min(hours)
        return _Saving(pct_by_routing, least, self._moving_hours(evaluation) / least.value if least.value > 0 else None)

    def _passes(self, saving: _Saving) -> bool:
        days = saving.days_to_repay
        return saving.is_proven and days is not None and bool(days <= self.site.settings.moves.horizon_days)

    def best(self, candidates: Sequence[Evaluation]) -> Evaluation:
        """Returns the candidate that saves most hours over the horizon, net of its moves, under its worse policy.

        Those that keep the site's rules come first.
        """
        savings = {evaluation: self._saving(evaluation, len(candidates)) for evaluation in candidates}
        fitted = [each for each in candidates if not each.unmet]
        candidates = [each for each in fitted if not each.broken_rules] or fitted or candidates
        if self.baseline.unmet and not fitted:
            return min(candidates, key=lambda each: sum(max(0, check.after - check.limit) for check in each.checks))
        if self.baseline.method == CURRENT and len(self.site.possible_routings) > 1:
            candidates = [evaluation for evaluation in candidates if self._passes(savings[evaluation])] or candidates
        days = self.site.settings.moves.horizon_days
        return max(candidates, key=lambda each: savings[each].hours_a_day.value * days - self._moving_hours(each))

    def _in_words(self, saving: _Saving) -> str:
        """Describes the saving under each routing policy, the smallest first."""
        (routing, least), *others = sorted(saving.pct_by_routing.items(), key=lambda item: item[1])
        before = self.baseline.outcomes[routing]
        work = "picking and restocking" if before.restocks else "picking"
        interval = f"95% interval {least.low:.1f}% to {least.high:.1f}%"
        text = f"{least.value:.1f}% of {work} time on {len(before.crew_s):,} unseen orders ({interval})"
        for other, pct in others:
            other_saving = f"{pct.value:.1f}% ({pct.low:.1f}% to {pct.high:.1f}%)"
            text += f" {policy_phrase(routing)}, against {other_saving} {policy_phrase(other)}"
        return text

    def _refusals(self, best: Evaluation, candidates: Sequence[Evaluation]) -> str:
        """Names the candidate that would have won but for a rule, if there is one."""
        if not any(each.broken_rules for each in candidates):
            return ""
        unruled = {replace(each, checks=(), unmet=""): each for each in candidates}
        winner = unruled[self.best([*unruled])]
        return "" if winner is best else f" {winner.method} saved more, but was refused for its {winner.broken_rules}."

    def judge(self, candidates: Sequence[Evaluation]) -> GateDecision:
        """Decides on the best candidate. To replace a plan, its saving must be significant and repay its moves.

        It must also keep the site's rules. If the plan in force does not, that is reason enough to replace it.
        """
        best, baseline, horizon_days = self.best(candidates), self.baseline, self.site.settings.moves.horizon_days
        saving = self._saving(best, len(candidates))
        by_routing, hours, days = saving
        pct, measured = min(by_routing.values()), self._in_words(saving)
        caveat = f" On those orders it had {best.broken_rules}." if best.broken_rules else ""
        if baseline.method != CURRENT:
            reason = f"No plan was in force. Against {baseline.method}, {best.method} saved {measured}.{caveat}"
            return GateDecision(True, reason, best.method, pct, hours, None, by_routing)
        if baseline.unmet and not best.unmet:
            reason = f"The plan in force has {baseline.unmet}. {best.method} mends that, and saved {measured}.{caveat}"
            return GateDecision(True, reason, best.method, pct, hours, days, by_routing)
        if best.broken_rules:
            reason = f"The plan stays: no candidate keeps the site's rules. The best, {best.method}, has"
            reason += (
                f" {best.unmet}. {remedy_for(self.site)}" if best.unmet else f", on unseen orders, {best.broken_rules}."
            )
            return GateDecision(False, reason, best.method, pct, hours, days, by_routing)
        if not self._moving_hours(best) and not pct.value:
            reason = "The plan stays: no move was found that would repay its time."
        elif not saving.is_proven or days is None:
            reason = f"The plan stays: no saving is proven. The best candidate, {best.method}, saved {measured}."
        elif days > horizon_days:
            repayment = f"its moves would take {days:,.0f} days to repay, and {horizon_days:g} are allowed"
            reason = f"The plan stays: {best.method} saved {measured}, but {repayment}."
        else:
            reason = f"{best.method} saved {measured}, which repays its moves in {days:.1f} days."
        reason += self._refusals(best, candidates)
        return GateDecision(self._passes(saving), reason, best.method, pct, hours, days, by_routing)
