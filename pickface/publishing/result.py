"""All that a run has found, as the files, the database and the report read it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.metadata import version
from typing import Any

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.history import SiteHistory
from pickface.model.locations import RESERVE_CODE
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site
from pickface.model.work import PUT_AWAY, Homes, Step
from pickface.moves.difference import carried_moves, moved_skus
from pickface.moves.work_list import start_of, work_list
from pickface.numbering.advice import Renumbering, renumbering
from pickface.publishing.min_max import MinMax, min_max_rows
from pickface.routing.policies import SEQUENCE
from pickface.simulation.days import Outcome, simulate
from pickface.simulation.intervals import FEWEST_DAYS, Estimate, saving_pct
from pickface.validation.gate import CURRENT, Evaluation, GateDecision, possible_routings, under

RESTOCKING_MEANS = "mean_restocking_s", "mean_restocks", "mean_empties"
PLAN_HEADER = ("sku", "location", "aisle", "bay", "side", "level")


def plan_rows(site: Site, plan: Plan) -> list[tuple[Any, ...]]:
    """Under PLAN_HEADER, by SKU."""
    faces = np.lexsort((plan, site.products.face_skus))
    faces = faces[site.products.in_use(plan)[faces]]
    places, locations = plan[faces], site.locations
    columns = locations.aisle, locations.bay, np.array(["L", "R"])[locations.side], locations.level
    positions = [at_places(column.astype(object), places, None).tolist() for column in columns]
    skus = site.products.codes[site.products.face_skus[faces]]
    return list(zip(skus, locations.codes_of(places), *positions, strict=True))


def _method_rows(evaluations: Sequence[Evaluation]) -> list[dict[str, Any]]:
    """In the order of the stored columns, of which restocking's are the last."""
    rows = []
    for evaluation in evaluations:
        for routing, outcome in evaluation.outcomes.items():
            means = outcome.means()
            restocking = {name: means.pop(name) for name in RESTOCKING_MEANS if name in means}
            fitted = {"moves": evaluation.moves, "half_life": evaluation.half_life}
            rows.append({"method": evaluation.method, "routing": routing, **means, **fitted, **restocking})
    return rows


@dataclass(frozen=True, eq=False)
class RunResult:
    run_id: str
    history: SiteHistory
    decision: GateDecision
    plan: Plan
    half_life: float | None = None
    evaluations: Sequence[Evaluation] = ()  # the baseline first
    full_plans: Sequence[Evaluation] = ()  # of the constructed methods, where their trials kept to a move budget
    memory: dict[str, Any] | None = None  # for the next night
    stage_seconds: dict[str, float] = field(default_factory=dict)

    @property
    def site(self) -> Site:
        return self.history.site

    def outcome(self, evaluation: Evaluation) -> Outcome:
        """On the site's own walk."""
        return evaluation.outcomes[self.site.routing]

    @property
    def promised_routing(self) -> str:
        """The policy that the verdict's saving is of: where none is set, the one under which it is smaller."""
        savings_pct = self.decision.saving_pct_by_routing
        return min(savings_pct, key=savings_pct.__getitem__, default=self.site.routing)

    @property
    def unknown_walk(self) -> str | None:
        """What to tell the user of a site that has not set its routing."""
        if self.site.settings.picking.routing:
            return None
        said = ["How pickers walk is not set."]
        if len(savings_pct := self.decision.saving_pct_by_routing) > 1:
            both = " and ".join(f"{pct.value:.1f}% {under(routing)}" for routing, pct in savings_pct.items())
            said.append(f"The best candidate saves {both}, and only the smaller saving counts.")
        return " ".join([*said, "Setting [picking] routing to what the pickers do may save more."])

    def crew_s(self, evaluation: Evaluation) -> float:
        """Picking and restocking the mean order."""
        return float(self.outcome(evaluation).crew_s.mean())

    @property
    def best(self) -> Evaluation | None:
        """The best candidate's trial, published or not."""
        return next((evaluation for evaluation in self.evaluations if evaluation.method == self.decision.method), None)

    @cached_property
    def demand(self) -> Demand:
        return Demand.of(self.history.orders, self.site.products, self.half_life)

    @cached_property
    def steps(self) -> list[Step]:
        """The work list, audited."""
        if not self.history.opening:
            return []
        hours = self.decision.hours_saved_a_day if self.decision.published else None
        return work_list(self.site, self.demand, self.history.opening, self.plan, hours.value if hours else 0.0)

    @cached_property
    def min_max(self) -> list[MinMax]:
        return min_max_rows(self.site, self.plan, self.demand)

    @property
    def moves(self) -> int:
        return moved_skus(self.site, self.history.opening.plan, self.plan) if self.history.opening else 0

    @property
    def freed(self) -> Homes:
        return self.history.opening.freed if self.history.opening else []

    @cached_property
    def homes(self) -> Homes:
        return [row[:2] for row in plan_rows(self.site, self.plan)]

    @cached_property
    def previous_homes(self) -> Homes:
        """Where the goods are before the first step."""
        if not (opening := self.history.opening):
            return []
        in_reserve = [row[:2] for row in plan_rows(self.site, opening.plan) if row[1] == RESERVE_CODE]
        return sorted(start_of(self.site, opening) + in_reserve)

    @property
    def replaced_homes(self) -> Homes:
        """The plan that was in force, which a rollback restores."""
        rows = [] if self.site.current is None else plan_rows(self.site, self.site.current)
        return sorted(
            [row[:2] for row in rows] + [home for home in self.freed if home[0] not in self.site.products.numbers]
        )

    @cached_property
    def reserve_picks_pct(self) -> float:
        """Of the held-out lines, under the plan as it was tested; without a test, of the whole history's."""
        tested = self.decision.method if self.decision.published else CURRENT
        plan, orders = self.plan, self.history.orders
        for evaluation in self.evaluations:
            if evaluation.method == tested:
                plan, orders = evaluation.plan, orders[-self.held_out_orders :]
        return float(100 * np.mean(self.site.products.floor_faces(plan)[orders.skus] == 0))

    @property
    def held_out_orders(self) -> int:
        return len(self.outcome(self.evaluations[0]).distance_m) if self.evaluations else 0

    @cached_property
    def saving_in_bin_order_pct(self) -> Estimate | None:
        """The best candidate's saving, were pickers to walk in bin order."""
        if not self.best or not self.decision.saving_pct or SEQUENCE not in self.site.policies:
            return None
        site, held_out = (
            self.site.overridden(picking={"routing": SEQUENCE}),
            self.history.orders[-self.held_out_orders :],
        )
        before, after = (
            evaluation.outcomes.get(SEQUENCE) or simulate(site, evaluation.plan, held_out)
            for evaluation in (self.evaluations[0], self.best)
        )
        return saving_pct(before.crew_s, after.crew_s, before.day_offsets)

    @cached_property
    def renumbering(self) -> Renumbering | None:
        """Where pickers walk in bin order, and another order pays under this run's plan."""
        if self.site.routing != SEQUENCE or not self.evaluations:
            return None
        found = renumbering(self.site, self.plan, self.history.orders)
        return found if found.pays else None

    def method_rows(self) -> list[dict[str, Any]]:
        return _method_rows(self.evaluations)

    def _hours_a_day(self) -> dict[str, dict[str, float]] | None:
        """The crew's work under the baseline and the best candidate, with the moves spread over their horizon."""
        if not self.best:
            return None
        settings = self.site.settings
        hours_a_second = orders_a_day(self.history.orders, settings.simulation) / 3600
        before, after, parts = self.evaluations[0], self.best, {}
        routing = min(
            possible_routings(self.site),
            key=lambda each: before.outcomes[each].crew_s.mean() - after.outcomes[each].crew_s.mean(),
        )
        for name, evaluation in (("before", before), ("after", after)):
            outcome = evaluation.outcomes[routing]
            parts[name] = {
                "picking": round(float(outcome.time_s.mean()) * hours_a_second, 3),
                "restocking": round(float(np.mean(outcome.restocking_s)) * hours_a_second, 3),
                "moving": round(evaluation.steps * settings.moves.minutes_a_move / 60 / settings.moves.horizon_days, 3),
            }
        return parts

    def summary(self) -> dict[str, Any]:
        decision, settings, history = self.decision, self.site.settings, self.history
        saving, hours, in_bin_order = decision.saving_pct, decision.hours_saved_a_day, self.saving_in_bin_order_pct
        days = self.outcome(self.evaluations[0]).day_offsets if self.evaluations else np.zeros(1, int)
        return {
            "run_id": self.run_id,
            "published": decision.published,
            "reason": decision.reason,
            "method": decision.method,
            **history.counts,
            "moves": self.moves,
            "carried_moves": carried_moves(history),
            "saving_pct": saving and round(saving.value, 3),
            "saving_interval_pct": saving and [round(saving.low, 3), round(saving.high, 3)],
            "routing": self.promised_routing,
            "saving_pct_by_routing": {
                name: round(pct.value, 3) for name, pct in decision.saving_pct_by_routing.items()
            },
            "saving_in_bin_order_pct": in_bin_order and round(in_bin_order.value, 3),
            "renumbering_saving_pct": self.renumbering and round(self.renumbering.saving_pct.value, 3),
            "hours_saved_a_day": hours and round(hours.value, 3),
            "hours_saved_a_day_interval": hours and [round(hours.low, 3), round(hours.high, 3)],
            "days_to_repay": decision.days_to_repay and round(decision.days_to_repay, 2),
            "baseline": self.evaluations[0].method if self.evaluations else None,
            "held_out_orders": self.held_out_orders,
            "interval_resamples": saving and ("days" if len(days) > FEWEST_DAYS else "runs of orders"),
            "half_life": self.half_life,
            "put_aways": sum(step.kind == PUT_AWAY for step in self.steps),
            "freed": len(self.freed),
            "reserve_skus": int((self.site.products.floor_faces(self.plan) == 0).sum()),
            "reserve_picks_pct": round(self.reserve_picks_pct, 3),
            "hours_a_day": self._hours_a_day(),
            "full_plans": _method_rows(self.full_plans),
            "drift": history.drift,
            "skipped": history.left_out,
            "notices": history.notices,
            "stage_seconds": {stage: round(seconds, 2) for stage, seconds in self.stage_seconds.items()},
            "learnt": self.memory,
            "seed": settings.assign.seed,
            "version": version("pickface"),
            "input_hashes": history.hashes,
            "settings": settings.model_dump(mode="json"),
        }
