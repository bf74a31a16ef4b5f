"""Chooses a night's plan by model selection: which storage method does best on orders that it has not seen.

`ModelSelection` has a method for each of four stages. `fit` fits every method to the older orders. `evaluate`
simulates their plans on the newest orders, which were held out. `judge` asks the gate whether the best is worth its
moves. `refit` fits the winner to all orders.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import NamedTuple

from assign.limits import reference_plan
from assign.selection.fitting import (
    METHODS,
    Fitted,
    baseline_of,
    best_fit,
    fit_all,
    fit_one,
    tasks_to_fit,
    unmet_limits,
)
from assign.selection.half_life import Tuning, still_holds, tune
from assign.selection.known_bins import within_known_bins
from assign.selection.parallel import Executor, Tasks, run_in_parallel
from pickface.constraints.violations import violations
from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site, SiteHistory
from pickface.moves.batches import step_count
from pickface.moves.difference import carried_moves, moved_skus
from pickface.moves.quantities import overflow_count, units_by_face
from pickface.rules.limits import Limits, has_limits, remedy_for, rules_of, with_rules_off
from pickface.simulation.days import simulate
from pickface.simulation.stock import MAX_PAST_LINES
from pickface.validation.gate import CURRENT, REPAIR, Evaluation, Gate, GateDecision
from pickface.validation.holdout import TrainingCutoff, holdout_count

UNPROVEN_CHOICE = "within-aisle"  # for a first plan from too few orders to judge: it has least to overfit


class Fits(NamedTuple):
    """Each method's plan for the training orders, and those orders as they were weighted."""

    by_method: dict[str, Fitted]
    tuning: Tuning | None
    demand: Demand | None = None

    @property
    def half_life(self) -> float | None:
        return self.demand.half_life if self.demand else None


class Selected(NamedTuple):
    """The outcome of model selection: the gate's decision, and the plan that is in force after it."""

    decision: GateDecision
    fitted: Fitted
    evaluations: Sequence[Evaluation] = ()  # the baseline first
    tuning: Tuning | None = None  # for the next night
    notices: Sequence[str] = ()
    without_rules: Evaluation | None = None  # of the best method, fitted as if the site had no rules


def _evaluation(
    site: Site,
    by_routing: dict[str, Site],
    past: Demand,
    held_out: Orders,
    held_units: Array | None,
    limits: Limits | None,
    method: str,
    fitted: Fitted,
) -> Evaluation:
    outcomes = {routing: simulate(routed, fitted.plan, held_out, past) for routing, routed in by_routing.items()}
    checks = limits.checks(fitted.plan, are_unseen=True) if limits else []
    if site.current is None:
        return Evaluation(method, fitted.plan, fitted.half_life, None, outcomes, 0, checks, fitted.unmet)
    moves, steps = moved_skus(site, site.current, fitted.plan), step_count(site, site.current, fitted.plan)
    steps += 0 if held_units is None else overflow_count(site, held_units, fitted.plan)
    return Evaluation(method, fitted.plan, fitted.half_life, moves, outcomes, steps, checks, fitted.unmet)


@dataclass(frozen=True, eq=False)
class ModelSelection:
    """One night's choice among the storage methods. Each stage hands its independent tasks to an `Executor`."""

    miner: Miner
    site: Site
    orders: Orders
    cutoff: TrainingCutoff  # of the orders that the plan in force was fitted to
    tuning: Tuning | None = None  # the last night's
    carried_moves: int = 0  # that the plan in force takes as made, but that the crew is still to make
    held_units: Array | None = None  # in each pick location, where the stock was counted

    @classmethod
    def of(
        cls, miner: Miner, history: SiteHistory, cutoff: TrainingCutoff, tuning: Tuning | None = None
    ) -> "ModelSelection":
        """Returns the selection for a site as it was read, confined to the bins whose contents are known."""
        site = within_known_bins(history)
        held_units = units_by_face(history.site, history.opening.count.holdings) if history.opening else None
        return cls(miner, site, history.orders, cutoff, tuning, carried_moves(history), held_units)

    @cached_property
    def within_budget(self) -> Site:
        """The site, with its move budget less the moves that are carried over."""
        if not self.carried_moves or (most := self.site.settings.moves.max_moves) is None:
            return self.site
        return self.site.overridden(moves={"max_moves": max(0, most - self.carried_moves)})

    @cached_property
    def held_out(self) -> Orders:
        cutoff = TrainingCutoff() if self.site.current is None else self.cutoff
        return self.orders[len(self.orders) - holdout_count(self.orders, cutoff, self.site.settings) :]

    @cached_property
    def training(self) -> Orders:
        return self.orders[: len(self.orders) - len(self.held_out)]

    @property
    def can_judge(self) -> bool:
        return len(self.held_out) >= self.site.settings.gate.min_orders

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(self.site.settings.assign.methods or METHODS))

    def fit(self, execute: Executor) -> Fits:
        """Fits the baseline and every method to the training orders. It fits none if the plan must stay anyway."""
        site, tuning = self.site, self.tuning
        if site.current is not None and not self.can_judge:
            return Fits({}, tuning)
        if not (tuning and still_holds(tuning, site, self.orders, len(self.held_out))):
            [tuning] = execute({"assign recency": partial(tune, site, self.training)})
        names = list(dict.fromkeys([baseline_of(site), *self.methods])) if len(self.held_out) else []
        demand = Demand.of(self.training, site.products, tuning["half_life"])
        names += [REPAIR] if names and self._breaks_rules(demand) else []
        by_method = fit_all(self.miner, self.within_budget, demand, names, execute, site.possible_routings)
        return Fits(by_method, tuning, demand)

    def _breaks_rules(self, demand: Demand) -> str:
        """Says which rules the plan in force breaks on this demand, if any."""
        site = self.within_budget
        return unmet_limits(site, demand, reference_plan(site, demand)) if site.current is not None else ""

    def _simulate(self, title: str, fits: Fits, routings: Sequence[str], execute: Executor) -> list[Evaluation]:
        if not fits.by_method:
            return []
        sites = {routing: self.site.with_routing(routing) for routing in routings}
        past = Demand.of(self.training, self.site.products, fits.half_life).newest(MAX_PAST_LINES)  # sets minimums
        limits = None
        if fits.demand and rules_of(self.site):
            limits = Limits.on(self.site, self.held_out, reference_plan(self.within_budget, fits.demand))
        task = partial(_evaluation, self.site, sites, past, self.held_out, self.held_units, limits)
        return execute({f"{title} {name}": partial(task, name, fitted) for name, fitted in fits.by_method.items()})

    def evaluate(self, fits: Fits, execute: Executor, routings: Sequence[str] = ()) -> list[Evaluation]:
        """Simulates each plan on the held-out orders, under the gate's routing policies and these (by default, all)."""
        picking = self.site.settings.picking
        is_slow = picking.batching == "shortest" and picking.cart_orders > 1  # batches are solved for every policy
        policies = routings or ([self.site.routing] if is_slow else self.site.policies)
        return self._simulate("simulate", fits, [*policies, *self.site.possible_routings], execute)

    def evaluate_full_plans(self, fits: Fits, execute: Executor) -> list[Evaluation]:
        """Simulates the plans that a move budget cut short as they would be without it, only for the report."""
        plans = {name: fitted.full_plan for name, fitted in fits.by_method.items()}
        full = {name: Fitted(plan, fits.half_life) for name, plan in plans.items() if plan is not None}
        return self._simulate("simulate all of", fits._replace(by_method=full), [self.site.routing], execute)

    def _gate(self, evaluations: Sequence[Evaluation]) -> Gate:
        return Gate(self.site, evaluations[0], orders_a_day(self.orders, self.site.settings.simulation))

    def judge(self, evaluations: Sequence[Evaluation]) -> GateDecision:
        """Decides whether the best method's plan is to be published."""
        settings = self.site.settings
        if self.can_judge:
            return self._gate(evaluations).judge(
                [each for each in evaluations if each.method in (*self.methods, REPAIR)]
            )
        too_few = f"{len(self.held_out)} held-out orders are too few to judge; {settings.gate.min_orders} are needed"
        if self.site.current is None:
            method = UNPROVEN_CHOICE if UNPROVEN_CHOICE in self.methods else self.methods[0]
            return GateDecision(True, f"No plan was in force, so {method} is published, unproven: {too_few}.", method)
        if broken := self._breaks_rules(Demand.of(self.orders, self.site.products)):
            return GateDecision(
                True, f"The plan in force has {broken}, and is repaired. No saving is measured: {too_few}.", REPAIR
            )
        if self.cutoff.orders and not len(self.held_out):
            return GateDecision(False, "The plan stays: there are no new orders since it was made.")
        return GateDecision(False, f"The plan stays: {too_few}.")

    def _amended(self, decision: GateDecision, plan: Plan) -> GateDecision:
        """Publishes a plan that repairs violations whatever the gate said, and withholds one that moves nothing."""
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

    def _refitted(self, fits: Fits, decision: GateDecision, execute: Executor) -> tuple[Fitted, dict[str, Fitted]]:
        """Returns the winner's plan for all orders, and the best method's for the training orders with no rules.

        The second only shows what the rules cost. It is fitted here because the first leaves a core idle.
        """
        winner = decision.method if decision.published and decision.method else CURRENT
        tried, best = fits.by_method.get(winner), fits.by_method.get(decision.method or CURRENT)
        earlier, routings = (tried.plan, [tried.routing or self.site.routing]) if tried else (None, [])
        demand = Demand.of(self.orders, self.site.products, None if winner == CURRENT else fits.half_life)
        tasks = tasks_to_fit(self.miner, self.within_budget, demand, winner, routings, earlier)
        further: Tasks = {}
        method = self.methods[-1] if decision.method == REPAIR else str(decision.method)
        if best and fits.demand and self.can_judge and has_limits(self.site):
            site = with_rules_off(self.within_budget).with_routing(best.routing or self.site.routing)
            further = {f"{method} without rules": partial(fit_one, self.miner, site, fits.demand, method)}
        results = execute({f"refit {title}": task for title, task in {**tasks, **further}.items()})
        refitted = best_fit(self.miner, self.within_budget, demand, results[: len(tasks)])
        return refitted, {method: results[-1]} if further else {}

    def _within_rules(
        self, fitted: Fitted, tried: Fitted | None, decision: GateDecision
    ) -> tuple[Fitted, GateDecision]:
        """Falls back from a refitted plan that breaks a rule: to the plan that the gate saw, or to the one in force."""
        if not (fitted.unmet and decision.published):
            return fitted, decision
        if tried and not tried.unmet:
            return tried, decision
        failure = (
            f"No plan was found that keeps the site's rules. The nearest has {fitted.unmet}. {remedy_for(self.site)}"
        )
        if self.site.current is None:
            raise InputError(failure)
        in_force = fit_one(self.miner, self.within_budget, Demand.of(self.orders, self.site.products), CURRENT)
        return in_force, GateDecision(False, f"The plan stays. {failure}")

    def refit(self, fits: Fits, evaluations: list[Evaluation], decision: GateDecision, execute: Executor) -> Selected:
        """Fits the winning method to all orders. If none won, it only completes and repairs the plan in force."""
        fitted, without_rules = self._refitted(fits, decision, execute)
        winner, routings = str(decision.method), self.site.possible_routings
        tried = fits.by_method.get(winner if decision.published else CURRENT)
        fitted, decision = self._within_rules(fitted, tried, decision)
        decision = self._amended(decision, fitted.plan)
        if tried and decision.published and len(decision.saving_pct_by_routing) > 1:
            # A plan that is refitted for one routing policy may lose under the other, so the gate picks the safer.
            [again] = self.evaluate(fits._replace(by_method={winner: fitted}), execute, routings)
            first = next(each for each in evaluations if each.method == winner)
            fitted = fitted if self._gate(evaluations).best([again, first]) is again else tried
        if self.carried_moves:
            could_move = decision.published or self.within_budget.settings.moves.max_moves != 0
            verdict = decision.reason if could_move else "The plan stays."
            carried = f"{self.carried_moves:,} moves of an earlier list are still to make"
            reason = f"{verdict} {carried}; their saving is not counted again."
            decision = replace(decision, reason=reason)
        notices = [each.notice for each in (fitted, *fits.by_method.values()) if each.notice]
        unruled = fits._replace(by_method=without_rules)
        compared = next(iter(self._simulate("simulate without rules", unruled, routings, execute)), None)
        return Selected(decision, fitted, evaluations, fits.tuning, notices[:1], compared)

    def decide(self, routings: Sequence[str] = (), execute: Executor = run_in_parallel) -> Selected:
        """Runs all four stages, for callers that need not show them one by one."""
        fits = self.fit(execute)
        evaluations = self.evaluate(fits, execute, routings)
        return self.refit(fits, evaluations, self.judge(evaluations), execute)
