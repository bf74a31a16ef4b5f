"""Decides whether the best candidate is worth publishing, and says why."""

from collections.abc import Sequence
from dataclasses import dataclass

from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.days import Outcome
from pickface.simulation.intervals import Estimate, saving_pct

CURRENT = "current"  # stands for the plan in force among the methods


@dataclass(frozen=True, eq=False)
class Trial:
    """A plan fitted to the older orders, and how it did on the held-out ones under each policy."""

    method: str
    plan: Plan
    half_life: float | None
    moves: int | None
    outcomes: dict[str, Outcome]
    steps: int = 0  # of its work list, with staging and parking


@dataclass(frozen=True)
class Verdict:
    published: bool
    reason: str
    method: str | None = None
    saving_pct: Estimate | None = None
    hours_saved_a_day: Estimate | None = None
    days_to_repay: float | None = None


def judge(candidates: Sequence[Trial], baseline: Trial, orders_a_day: float, site: Site) -> Verdict:
    routing, rules = site.routing, site.settings.moves
    before = baseline.outcomes[routing]
    daily_hours = before.crew_s.mean() * orders_a_day / 3600

    def moving_hours(trial: Trial) -> float:
        return (trial.steps - baseline.steps) * rules.minutes_a_move / 60

    def total_hours(trial: Trial) -> float:
        working_s = trial.outcomes[routing].crew_s.mean() * orders_a_day * rules.horizon_days
        return working_s / 3600 + moving_hours(trial)

    best = min(candidates, key=total_hours)
    saving = saving_pct(before.crew_s, best.outcomes[routing].crew_s, before.day_offsets, len(candidates))
    hours = Estimate(*(daily_hours * pct / 100 for pct in saving))
    work = "picking and restocking" if before.restocks else "picking"
    measured = (
        f"{saving.value:.1f}% of {work} time on {len(before.crew_s):,} unseen orders "
        f"(95% interval {saving.low:.1f}% to {saving.high:.1f}%)"
    )
    if baseline.method != CURRENT:
        reason = f"No plan was in force. Against {baseline.method}, {best.method} saved {measured}."
        return Verdict(True, reason, best.method, saving, hours)
    days = moving_hours(best) / hours.value if hours.value > 0 else None
    if not moving_hours(best) and not saving.value:
        published, reason = False, "The plan stays: no move was found that would repay its time."
    elif saving.low <= 0 or days is None:
        published = False
        reason = f"The plan stays: no saving is proven. The best candidate, {best.method}, saved {measured}."
    elif days > rules.horizon_days:
        published = False
        reason = (
            f"The plan stays: {best.method} saved {measured}, but its moves would take {days:,.0f} days "
            f"to repay, and {rules.horizon_days:g} are allowed."
        )
    else:
        published, reason = (True, f"{best.method} saved {measured}, which repays its moves in {days:.1f} days.")
    return Verdict(published, reason, best.method, saving, hours, days)
