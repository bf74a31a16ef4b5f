"""One night's decision: fit every method to the older orders, try each on the newer, and choose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from assign.selection.fitting import METHODS, Fitted, Lessons, baseline_of, fit_all
from assign.selection.known_bins import within_known_bins
from assign.selection.memory import Memory, recalled, remembered
from assign.selection.parallel import Perform, side_by_side
from pickface.constraints.violations import breaches
from pickface.jit import Array
from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.history import SiteHistory
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.batches import step_count
from pickface.moves.difference import aligned, carried_moves, moved_skus
from pickface.moves.quantities import overflow_count, units_by_face
from pickface.publishing.result import Result
from pickface.simulation.days import simulate
from pickface.simulation.stock import MOST_PAST_LINES
from pickface.validation.gate import CURRENT, Gate, Trial, Verdict, possible_routings, with_routing
from pickface.validation.holdout import Seen, holdout_count

UNPROVEN_CHOICE = "within-aisle"  # has least to overfit


class Fits(NamedTuple):
    """To the orders that are not held out."""

    by_method: dict[str, Fitted]
    lessons: Lessons | None
    memory: Memory | None  # for the next night


class Decision(NamedTuple):
    verdict: Verdict
    fitted: Fitted  # to the whole history, unless that plan is less safe than the one that was tried
    trials: list[Trial]  # the baseline first
    memory: Memory | None
    notices: list[str]

    def as_result(
        self, run_id: str, known: SiteHistory, full_plans: Sequence[Trial], stage_seconds: dict[str, float]
    ) -> Result:
        plan, half_life = self.fitted.plan, self.fitted.half_life
        known.note(self.notices)
        return Result(run_id, known, self.verdict, plan, half_life, self.trials, full_plans, self.memory, stage_seconds)


def _trial(
    site: Site,
    by_routing: dict[str, Site],
    past: Demand,
    held_out: Orders,
    held_units: Array | None,
    method: str,
    fitted: Fitted,
) -> Trial:
    outcomes = {routing: simulate(routed, fitted.plan, held_out, past) for routing, routed in by_routing.items()}
    if site.current is None:
        return Trial(method, fitted.plan, fitted.half_life, None, outcomes)
    moves, steps = moved_skus(site, site.current, fitted.plan), step_count(site, site.current, fitted.plan)
    steps += 0 if held_units is None else overflow_count(site, held_units, fitted.plan)
    return Trial(method, fitted.plan, fitted.half_life, moves, outcomes, steps)


def _full_trial(site: Site, past: Demand, held_out: Orders, method: str, fitted: Fitted) -> Trial:
    """Only for comparison, so under the site's own policy alone, and with no work list."""
    assert site.current is not None and fitted.full_plan is not None
    plan = aligned(site, site.current, fitted.full_plan)
    outcomes = {site.routing: simulate(site, plan, held_out, past)}
    return Trial(method, plan, fitted.half_life, moved_skus(site, site.current, plan), outcomes)


@dataclass(frozen=True, eq=False)
class Contest:
    site: Site
    orders: Orders
    seen: Seen
    memory: Memory | None = None  # the last night's
    carried_moves: int = 0  # that the plan in force takes as made, but that the crew is still to make
    held_units: Array | None = None  # by face, where the stock was counted

    @classmethod
    def of(cls, known: SiteHistory, seen: Seen, memory: Memory | None = None) -> "Contest":
        held_units = units_by_face(known.site, known.outset.count.holdings) if known.outset else None
        return cls(within_known_bins(known), known.orders, seen, memory, carried_moves(known), held_units)

    @cached_property
    def within_budget(self) -> Site:
        """The site with the moves that are left for tonight."""
        if not self.carried_moves or (most := self.site.settings.moves.max_moves) is None:
            return self.site
        return self.site.overridden(moves={"max_moves": max(0, most - self.carried_moves)})

    @cached_property
    def held_out(self) -> Orders:
        seen = Seen() if self.site.current is None else self.seen
        return self.orders[len(self.orders) - holdout_count(self.orders, seen, self.site.settings) :]

    @cached_property
    def older(self) -> Orders:
        return self.orders[: len(self.orders) - len(self.held_out)]

    @property
    def can_judge(self) -> bool:
        return len(self.held_out) >= self.site.settings.gate.min_orders

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(self.site.settings.assign.methods or METHODS))

    @property
    def baseline(self) -> str:
        return baseline_of(self.site)

    @property
    def entries(self) -> list[str]:
        """What goes through the simulator."""
        return list(dict.fromkeys([self.baseline, *self.methods])) if len(self.held_out) else []

    def fit(self, perform: Perform) -> Fits:
        recalled_lessons = recalled(self.memory, self.site, self.orders, len(self.held_out))
        if not self.entries:
            return Fits({}, recalled_lessons, self.memory)
        site, routings = self.within_budget, possible_routings(self.site)
        by_method, lessons = fit_all(site, self.older, self.entries, recalled_lessons, None, perform, routings=routings)
        return Fits(by_method, lessons, remembered(lessons, self.site, self.older, self.memory, recalled_lessons))

    def _past(self, fits: Fits) -> Demand:
        half_life = fits.lessons.half_life if fits.lessons else None
        return Demand.of(self.older, self.site.products, half_life).newest(MOST_PAST_LINES)

    def try_candidates(self, fits: Fits, perform: Perform, routings: Sequence[str] = ()) -> list[Trial]:
        """Every entry on the held-out orders, under these policies or else all, and always under the gate's."""
        picking = self.site.settings.picking
        is_solved = picking.batching == "shortest" and picking.cart_orders > 1  # anew for every plan and policy
        policies = routings or ([self.site.routing] if is_solved else self.site.policies)
        policies = [*policies, *possible_routings(self.site)]
        sites = {routing: with_routing(self.site, routing) for routing in policies}
        trial = partial(_trial, self.site, sites, self._past(fits), self.held_out, self.held_units)
        return perform({f"simulate {name}": partial(trial, name, fitted) for name, fitted in fits.by_method.items()})

    def try_full_plans(self, fits: Fits, perform: Perform) -> list[Trial]:
        """Under a move budget: each constructed method's plan as it would be without one. The gate sees none."""
        budgeted = {name: fitted for name, fitted in fits.by_method.items() if fitted.full_plan is not None}
        if not budgeted:
            return []
        trial = partial(_full_trial, self.site, self._past(fits), self.held_out)
        return perform({f"simulate all of {name}": partial(trial, name, fitted) for name, fitted in budgeted.items()})

    def _gate(self, trials: Sequence[Trial]) -> Gate:
        baseline = next(trial for trial in trials if trial.method == self.baseline)
        return Gate(self.site, baseline, orders_a_day(self.orders, self.site.settings.simulation))

    def judge(self, trials: Sequence[Trial]) -> Verdict:
        settings = self.site.settings
        if self.can_judge:
            return self._gate(trials).judge([trial for trial in trials if trial.method in self.methods])
        too_few = f"{len(self.held_out)} held-out orders are too few to judge; {settings.gate.min_orders} are needed"
        if self.site.current is None:
            method = UNPROVEN_CHOICE if UNPROVEN_CHOICE in self.methods else self.methods[0]
            return Verdict(True, f"No plan was in force, so {method} is published, unproven: {too_few}.", method)
        if self.seen.orders and not len(self.held_out):
            return Verdict(False, "The plan stays: there are no new orders since it was made.")
        return Verdict(False, f"The plan stays: {too_few}.")

    def _amended(self, verdict: Verdict, plan: Plan) -> Verdict:
        """Broken limits are repaired whatever the verdict, and the refit may find nothing to move."""
        site = self.site
        if site.current is None:
            return verdict
        moves, broken = moved_skus(site, site.current, plan), len(breaches(site, site.current))
        if moves and not verdict.published:
            cause = f"the plan in force breaks a limit in {broken:,} places" if broken else "new SKUs fit nowhere else"
            rest = verdict.reason.replace("The plan stays", "The rest stays")
            return Verdict(True, f"{moves:,} SKUs must move, because {cause}. {rest}", CURRENT)
        if verdict.published and (plan == site.current).all():
            reason = "The plan stays: on the whole history, no move repays its time."
            return replace(verdict, published=False, reason=reason)
        return verdict

    def _safer(self, fits: Fits, trials: Sequence[Trial], method: str, refit: Fitted, perform: Perform) -> Fitted:
        """The refit, unless the gate prefers the plan that was tried: a fit for one policy may lose under another."""
        [again] = self.try_candidates(fits._replace(by_method={method: refit}), perform, possible_routings(self.site))
        tried = next(trial for trial in trials if trial.method == method)
        return refit if self._gate(trials).best([again, tried]) is again else fits.by_method[method]

    def refit(self, fits: Fits, trials: list[Trial], verdict: Verdict, perform: Perform) -> Decision:
        """Fits the winner to the whole history, going on from what its trial learnt."""
        winner = verdict.method if verdict.published and verdict.method else CURRENT
        tried = fits.by_method.get(winner)
        earlier, routings = (tried.plan, [tried.routing or self.site.routing]) if tried else (None, [])
        lessons = Lessons(None) if winner == CURRENT else fits.lessons
        fitted = fit_all(
            self.within_budget, self.orders, [winner], lessons, earlier, perform, stage="refit", routings=routings
        )[0][winner]
        verdict = self._amended(verdict, fitted.plan)
        if verdict.published and len(verdict.saving_pct_by_routing) > 1:
            fitted = self._safer(fits, trials, winner, fitted, perform)
        if self.carried_moves:
            left = (
                f"{self.carried_moves:,} moves of an earlier list are still to make; their saving is not counted again."
            )
            could_move = verdict.published or self.within_budget.settings.moves.max_moves != 0
            verdict = replace(verdict, reason=f"{verdict.reason if could_move else 'The plan stays.'} {left}")
        notices = [each.notice for each in (fitted, *fits.by_method.values()) if each.notice]
        return Decision(verdict, fitted, trials, fits.memory, notices[:1])

    def decide(self, routings: Sequence[str] = (), perform: Perform = side_by_side) -> Decision:
        """All four stages, for callers that need not watch them."""
        fits = self.fit(perform)
        trials = self.try_candidates(fits, perform, routings)
        return self.refit(fits, trials, self.judge(trials), perform)
