"""One night's decision: fit every method to the older orders, try each on the newer, and choose."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from assign.selection.fitting import METHODS, Fitted, Lessons, baseline_of, fit_all
from assign.selection.known_bins import within_known_bins
from assign.selection.memory import Memory, recalled, remembered
from assign.selection.parallel import Executor, run_in_parallel
from pickface.constraints.violations import violations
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
from pickface.publishing.result import RunResult
from pickface.simulation.days import simulate
from pickface.simulation.stock import MOST_PAST_LINES
from pickface.validation.gate import CURRENT, Evaluation, Gate, GateDecision, possible_routings, with_routing
from pickface.validation.holdout import TrainingCutoff, holdout_count

UNPROVEN_CHOICE = "within-aisle"  # has least to overfit


class Fits(NamedTuple):
    """To the orders that are not held out."""

    by_method: dict[str, Fitted]
    lessons: Lessons | None
    memory: Memory | None  # for the next night


class Selected(NamedTuple):
    decision: GateDecision
    fitted: Fitted  # to the whole history, unless that plan is less safe than the one that was tried
    evaluations: list[Evaluation]  # the baseline first
    memory: Memory | None
    notices: list[str]

    def as_result(
        self, run_id: str, history: SiteHistory, full_plans: Sequence[Evaluation], stage_seconds: dict[str, float]
    ) -> RunResult:
        plan, half_life = self.fitted.plan, self.fitted.half_life
        history.note(self.notices)
        return RunResult(
            run_id, history, self.decision, plan, half_life, self.evaluations, full_plans, self.memory, stage_seconds
        )


def _evaluation(
    site: Site,
    by_routing: dict[str, Site],
    past: Demand,
    held_out: Orders,
    held_units: Array | None,
    method: str,
    fitted: Fitted,
) -> Evaluation:
    outcomes = {routing: simulate(routed, fitted.plan, held_out, past) for routing, routed in by_routing.items()}
    if site.current is None:
        return Evaluation(method, fitted.plan, fitted.half_life, None, outcomes)
    moves, steps = moved_skus(site, site.current, fitted.plan), step_count(site, site.current, fitted.plan)
    steps += 0 if held_units is None else overflow_count(site, held_units, fitted.plan)
    return Evaluation(method, fitted.plan, fitted.half_life, moves, outcomes, steps)


def _full_evaluation(site: Site, past: Demand, held_out: Orders, method: str, fitted: Fitted) -> Evaluation:
    """Only for comparison, so under the site's own policy alone, and with no work list."""
    assert site.current is not None and fitted.full_plan is not None
    plan = aligned(site, site.current, fitted.full_plan)
    outcomes = {site.routing: simulate(site, plan, held_out, past)}
    return Evaluation(method, plan, fitted.half_life, moved_skus(site, site.current, plan), outcomes)


@dataclass(frozen=True, eq=False)
class ModelSelection:
    site: Site
    orders: Orders
    cutoff: TrainingCutoff
    memory: Memory | None = None  # the last night's
    carried_moves: int = 0  # that the plan in force takes as made, but that the crew is still to make
    held_units: Array | None = None  # by face, where the stock was counted

    @classmethod
    def of(cls, history: SiteHistory, cutoff: TrainingCutoff, memory: Memory | None = None) -> "ModelSelection":
        held_units = units_by_face(history.site, history.opening.count.holdings) if history.opening else None
        return cls(within_known_bins(history), history.orders, cutoff, memory, carried_moves(history), held_units)

    @cached_property
    def within_budget(self) -> Site:
        """The site with the moves that are left for tonight."""
        if not self.carried_moves or (most := self.site.settings.moves.max_moves) is None:
            return self.site
        return self.site.overridden(moves={"max_moves": max(0, most - self.carried_moves)})

    @cached_property
    def held_out(self) -> Orders:
        cutoff = TrainingCutoff() if self.site.current is None else self.cutoff
        return self.orders[len(self.orders) - holdout_count(self.orders, cutoff, self.site.settings) :]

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

    def fit(self, execute: Executor) -> Fits:
        recalled_lessons = recalled(self.memory, self.site, self.orders, len(self.held_out))
        if not self.entries:
            return Fits({}, recalled_lessons, self.memory)
        site, routings = self.within_budget, possible_routings(self.site)
        by_method, lessons = fit_all(site, self.older, self.entries, recalled_lessons, None, execute, routings=routings)
        return Fits(by_method, lessons, remembered(lessons, self.site, self.older, self.memory, recalled_lessons))

    def _past(self, fits: Fits) -> Demand:
        half_life = fits.lessons.half_life if fits.lessons else None
        return Demand.of(self.older, self.site.products, half_life).newest(MOST_PAST_LINES)

    def evaluate(self, fits: Fits, execute: Executor, routings: Sequence[str] = ()) -> list[Evaluation]:
        """Every entry on the held-out orders, under these policies or else all, and always under the gate's."""
        picking = self.site.settings.picking
        is_solved = picking.batching == "shortest" and picking.cart_orders > 1  # anew for every plan and policy
        policies = routings or ([self.site.routing] if is_solved else self.site.policies)
        policies = [*policies, *possible_routings(self.site)]
        sites = {routing: with_routing(self.site, routing) for routing in policies}
        evaluation = partial(_evaluation, self.site, sites, self._past(fits), self.held_out, self.held_units)
        return execute(
            {f"simulate {name}": partial(evaluation, name, fitted) for name, fitted in fits.by_method.items()}
        )

    def evaluate_full_plans(self, fits: Fits, execute: Executor) -> list[Evaluation]:
        """Under a move budget: each constructed method's plan as it would be without one. The gate sees none."""
        budgeted = {name: fitted for name, fitted in fits.by_method.items() if fitted.full_plan is not None}
        if not budgeted:
            return []
        evaluation = partial(_full_evaluation, self.site, self._past(fits), self.held_out)
        return execute(
            {f"simulate all of {name}": partial(evaluation, name, fitted) for name, fitted in budgeted.items()}
        )

    def _gate(self, evaluations: Sequence[Evaluation]) -> Gate:
        baseline = next(evaluation for evaluation in evaluations if evaluation.method == self.baseline)
        return Gate(self.site, baseline, orders_a_day(self.orders, self.site.settings.simulation))

    def judge(self, evaluations: Sequence[Evaluation]) -> GateDecision:
        settings = self.site.settings
        if self.can_judge:
            return self._gate(evaluations).judge(
                [evaluation for evaluation in evaluations if evaluation.method in self.methods]
            )
        too_few = f"{len(self.held_out)} held-out orders are too few to judge; {settings.gate.min_orders} are needed"
        if self.site.current is None:
            method = UNPROVEN_CHOICE if UNPROVEN_CHOICE in self.methods else self.methods[0]
            return GateDecision(True, f"No plan was in force, so {method} is published, unproven: {too_few}.", method)
        if self.cutoff.orders and not len(self.held_out):
            return GateDecision(False, "The plan stays: there are no new orders since it was made.")
        return GateDecision(False, f"The plan stays: {too_few}.")

    def _amended(self, decision: GateDecision, plan: Plan) -> GateDecision:
        """Broken limits are repaired whatever the verdict, and the refit may find nothing to move."""
        site = self.site
        if site.current is None:
            return decision
        moves, broken = moved_skus(site, site.current, plan), len(violations(site, site.current))
        if moves and not decision.published:
            cause = f"the plan in force breaks a limit in {broken:,} places" if broken else "new SKUs fit nowhere else"
            rest = decision.reason.replace("The plan stays", "The rest stays")
            return GateDecision(True, f"{moves:,} SKUs must move, because {cause}. {rest}", CURRENT)
        if decision.published and (plan == site.current).all():
            reason = "The plan stays: on the whole history, no move repays its time."
            return replace(decision, published=False, reason=reason)
        return decision

    def _safer(
        self, fits: Fits, evaluations: Sequence[Evaluation], method: str, refit: Fitted, execute: Executor
    ) -> Fitted:
        """The refit, unless the gate prefers the plan that was tried: a fit for one policy may lose under another."""
        [again] = self.evaluate(fits._replace(by_method={method: refit}), execute, possible_routings(self.site))
        tried = next(evaluation for evaluation in evaluations if evaluation.method == method)
        return refit if self._gate(evaluations).best([again, tried]) is again else fits.by_method[method]

    def refit(self, fits: Fits, evaluations: list[Evaluation], decision: GateDecision, execute: Executor) -> Selected:
        """Fits the winner to the whole history, going on from what its trial learnt."""
        winner = decision.method if decision.published and decision.method else CURRENT
        tried = fits.by_method.get(winner)
        earlier, routings = (tried.plan, [tried.routing or self.site.routing]) if tried else (None, [])
        lessons = Lessons(None) if winner == CURRENT else fits.lessons
        fitted = fit_all(
            self.within_budget, self.orders, [winner], lessons, earlier, execute, stage="refit", routings=routings
        )[0][winner]
        decision = self._amended(decision, fitted.plan)
        if decision.published and len(decision.saving_pct_by_routing) > 1:
            fitted = self._safer(fits, evaluations, winner, fitted, execute)
        if self.carried_moves:
            left = (
                f"{self.carried_moves:,} moves of an earlier list are still to make; their saving is not counted again."
            )
            could_move = decision.published or self.within_budget.settings.moves.max_moves != 0
            decision = replace(decision, reason=f"{decision.reason if could_move else 'The plan stays.'} {left}")
        notices = [each.notice for each in (fitted, *fits.by_method.values()) if each.notice]
        return Selected(decision, fitted, evaluations, fits.memory, notices[:1])

    def decide(self, routings: Sequence[str] = (), execute: Executor = run_in_parallel) -> Selected:
        """All four stages, for callers that need not watch them."""
        fits = self.fit(execute)
        evaluations = self.evaluate(fits, execute, routings)
        return self.refit(fits, evaluations, self.judge(evaluations), execute)
