"""A site with its orders, and what one can ask of it.

The other packages are imported where they are used: `from pickface import *` must not load DuckDB,
nor fail in a folder that has a `transforms` of its own.
"""

import logging
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
import pandas as pd

from pickface.batching.carts import carts_of
from pickface.batching.solver import THOROUGH_BUDGET
from pickface.errors import InputError, a_few
from pickface.model.arrivals import Arrivals
from pickface.model.demand import Demand
from pickface.model.site import SiteHistory
from pickface.moves.work_list import work_list
from pickface.numbering.advice import SEQUENCE_HEADER, propose_renumbering
from pickface.publishing.floor_map import floor_svg
from pickface.publishing.pick_lists import PICK_LIST_HEADER, pick_list_rows
from pickface.routing.policies import SEQUENCE
from pickface.simulation import days, intervals
from pickface.simulation.scenarios import compare_scenarios
from pickface.simulation.timing import time_orders
from pickface.validation.holdout import TrainingCutoff

from .hiding import refuse_hidden_packages
from .results import HeatMap, Recommendation, frame_of, moves_frame, plan_frame, recommendation_of

if TYPE_CHECKING:
    from transforms.site.in_memory import InMemorySite

Table: TypeAlias = pd.DataFrame | str | os.PathLike[str]


def _log(notice: str) -> None:
    logging.getLogger("pickface").warning("Notice: %s", notice)


class Warehouse:
    """A site with its order history, on which plans can be made, scored and simulated.

    Every table may be a DataFrame or a path, and `settings` a dict of sections or a path. Bad input raises
    `InputError`. Notices go to the logger "pickface", and are kept in `notices`.
    """

    notices: list[str]

    def __init__(
        self,
        orders: Table | Sequence[Table],
        settings: Mapping[str, Any] | str | os.PathLike[str] | None = None,
        products: Table | None = None,
        current: Table | None = None,
    ) -> None:
        refuse_hidden_packages()
        from transforms.site.files import Files
        from transforms.site.in_memory import InMemorySite

        from .arguments import settings_of, table_of, tables_of

        checked, frames = settings_of(settings)
        tables = {"products": products, "current": current}
        given = {name: table_of(table, name) for name, table in tables.items() if table is not None}
        files = Files(tables_of(orders, "orders"), **given, **frames)
        if current is orders:  # a pick log
            files = replace(files, current=files.orders[0])
        self._open(InMemorySite.read(files, checked), _log)
        _ = self._history  # bad input is refused now, not at the first question

    def _open(self, tables: "InMemorySite", notify: Callable[[str], None]) -> "Warehouse":
        self._tables, self._notify = tables, notify
        self.notices = []
        return self

    def _note(self, notices: list[str]) -> None:
        for notice in notices:
            if notice not in self.notices:
                self.notices.append(notice)
                self._notify(notice)

    @cached_property
    def _history(self) -> SiteHistory:
        history = self._tables.history()
        self._note(history.notices)
        return history

    def _with_plan(self, plan: Table, name: str = "the plan") -> SiteHistory:
        """Returns the site with that plan in force, just as it is given."""
        from .arguments import table_of

        history = self._tables.history(table_of(plan, name))
        self._note(history.notices)
        return history

    def _mined(self, name: str, order_by: str) -> pd.DataFrame:
        from transforms.marts.analysts import mined_table

        with self._tables.opened() as (db, history):
            table, notices = mined_table(db, history, name, order_by)
        self._note(notices)
        return table

    def __repr__(self) -> str:
        counts, bins = self._history.counts, len(self._history.site.locations.bin_codes)
        return f"<Warehouse: {counts['orders']:,} orders, {counts['skus']:,} SKUs, {bins:,} locations>"

    def with_settings(self, **sections: Any) -> "Warehouse":
        """Returns a copy in which some keys are changed, as in `with_settings(layout={"blocks": 2})`."""
        from .arguments import settings_of

        settings, frames = settings_of(sections, base=self._tables.settings)
        tables = self._tables.changed(replace(self._tables.files, **frames), settings)
        copy = opened(tables, lambda notice: None if notice in self.notices else self._notify(notice))
        _ = copy._history
        return copy

    def pairs(self) -> pd.DataFrame:
        """Returns the pairs of SKUs that sell together, commonest first, as in the analysts' sku_pairs."""
        return self._mined("sku_pairs", "orders_both DESC, sku_a, sku_b")

    def classes(self) -> pd.DataFrame:
        """Returns each SKU's ABC and XYZ classes, most picked first, as in the analysts' sku_classes."""
        return self._mined("sku_classes", "orders DESC, sku")

    def assign(
        self,
        method: str = "search",
        max_moves: int | None = None,
        seconds: float | None = None,
        seed: int | None = None,
        known_orders: bool = False,
    ) -> pd.DataFrame:
        """One method's plan, fitted to all orders, as plan.csv. An argument that is None follows the settings.

        With `known_orders` the plan is for just these orders, as for a backlog: nothing is forecast.
        """
        from assign.selection.fitting import fit
        from assign.selection.known_bins import within_known_bins
        from transforms.marts.mining import MINER

        from .arguments import overridden

        site = within_known_bins(self._history)
        if max_moves is not None and site.current is None:
            raise InputError("max_moves counts moves from where the goods are now. Give the Warehouse `current` too.")
        changes = {"moves": {"max_moves": max_moves}, "search": {"seconds": seconds}, "assign": {"seed": seed}}
        site = replace(site, settings=overridden(site.settings, **changes))  # type: ignore[arg-type]
        fitted = fit(MINER, site, self._history.orders, method, known_orders)
        if fitted.notice:
            self._note([fitted.notice])
        return plan_frame(site, fitted.plan)

    def score(self, plan: Table) -> pd.DataFrame:
        """Returns each order's distance_m and time_s, with nobody in the way. A cart's orders share its tour."""
        history = self._with_plan(plan)
        timed = time_orders(history.site, history.site.current_plan, history.orders)
        rows = zip(history.orders.ids, timed.distance_m.round(6), timed.unhindered_s.round(6), strict=True)
        return frame_of(["order_id", "distance_m", "time_s"], rows)

    def simulate(self, plans: Mapping[str, Table]) -> pd.DataFrame:
        """Simulates each plan on the same days, and returns its means and its saving against the first plan."""
        if not isinstance(plans, Mapping) or not plans:
            raise InputError('Give the plans by name, as in simulate({"now": old, "new": plan}).')
        outcomes = {}
        for name, plan in plans.items():
            history = self._with_plan(plan, f"the plan '{name}'")
            outcomes[name] = days.simulate(history.site, history.site.current_plan, history.orders)
        first, rows = next(iter(outcomes.values())), []
        for name, outcome in outcomes.items():
            time_s = intervals.mean(outcome.time_s, outcome.day_offsets)
            saving = intervals.saving_pct(first.crew_s, outcome.crew_s, outcome.day_offsets)
            savings = {"saving_pct": saving.value, "saving_low_pct": saving.low, "saving_high_pct": saving.high}
            time_interval = {"time_low_s": time_s.low, "time_high_s": time_s.high}
            rows.append({"plan": name, **outcome.means(), **savings, **time_interval})
        return pd.DataFrame(rows)

    def levers(
        self, plan: Table, cart_orders: Sequence[int] | None = None, pickers: Sequence[int] | None = None
    ) -> pd.DataFrame:
        """Simulates the plan with other cart sizes and numbers of pickers, and returns a row for each change."""
        from .arguments import overridden

        history = self._with_plan(plan)
        for key, values in {"cart_orders": cart_orders, "pickers": pickers}.items():
            if values is not None and np.ndim(values) != 1:
                raise InputError(f"Give {key} as a list, such as {key}=[2, 4].")
            for value in () if values is None else values:
                overridden(history.site.settings, picking={key: value})
        scenarios = compare_scenarios(history.site, history.site.current_plan, history.orders, cart_orders, pickers)
        return pd.DataFrame(scenarios)

    def pick_lists(self, plan: Table, together: bool = False, seconds: float | None = None) -> pd.DataFrame:
        """Returns each cart's lines in walking order. Orders share carts by day or wave, or all `together`."""
        history = self._with_plan(plan)
        site, orders, arrivals = history.site, history.orders, None
        if together or orders.times is None:
            arrivals = Arrivals(np.array([0, len(orders)]), np.zeros((1, len(orders))))
        steps_per_order = min(THOROUGH_BUDGET.steps_per_order, 1 + THOROUGH_BUDGET.max_steps // len(orders))
        shared_out = THOROUGH_BUDGET._replace(steps_per_order=steps_per_order, seconds=seconds)
        carts = carts_of(site, site.current_plan, orders, arrivals, shared_out)
        return frame_of(PICK_LIST_HEADER, pick_list_rows(site, site.current_plan, carts))

    def sequence(self, plan: Table) -> pd.DataFrame:
        """Returns a numbering of all bins that shortens tours in bin order. A notice says what it saves."""
        from transforms.inputs.locations import refuse_unwalkable_sequence

        history = self._with_plan(plan)
        if (routing := history.site.routing) != SEQUENCE:
            notice = f"[picking] routing is {routing}, but a numbering counts only where pickers walk in bin order."
            self._note([notice])
        site = history.site.overridden(picking={"routing": SEQUENCE})
        refuse_unwalkable_sequence(site, self._tables.given.floor.tables)
        found = propose_renumbering(site, site.current_plan, history.orders)
        self._note([str(found)])
        return frame_of(SEQUENCE_HEADER, found.rows)

    def calibrate(self) -> dict[str, Any]:
        """Returns the `[times]` that fit the orders' timestamps, if they are a pick log. It prints as TOML."""
        from ..operations.time_study import calibrated

        with self._tables.cursor() as db:
            return calibrated(db, self._history.site, a_few(self._tables.files.orders), self._tables.loaded.tables)

    def moves(self, plan: Table) -> pd.DataFrame:
        """Returns the work list from `current` to the plan, as in moves.csv. Its savings are estimates."""
        from .arguments import table_of
        from .moving import goal_from

        site, orders, opening = self._history.site, self._history.orders, self._history.opening
        if not opening:
            raise InputError("Moves start from where the goods are now. Give the Warehouse `current`.")
        goal = goal_from(table_of(plan, "the plan"), site)
        return moves_frame(work_list(site, Demand.of(orders, site.products), opening, goal))

    def recommend(self) -> Recommendation:
        """Returns what a first night would decide: every method is tried on orders that it has not seen."""
        from assign.selection.model_selection import ModelSelection
        from transforms.marts.mining import MINER

        from ..operations.stages import audit

        selected = ModelSelection.of(MINER, self._history, TrainingCutoff()).decide()
        return recommendation_of(audit(self._history, selected))

    def heat_map(self, plan: Table) -> HeatMap:
        """Returns a drawing of the floor that is darker where the plan has more picks."""
        history = self._with_plan(plan)
        frequency = Demand.of(history.orders, history.site.products).frequency
        return HeatMap(floor_svg(history.site, frequency * len(history.orders)))


def opened(tables: "InMemorySite", notify: Callable[[str], None]) -> Warehouse:
    """Returns a `Warehouse` for a command, which has read its own settings and prints its own notices."""
    return Warehouse.__new__(Warehouse)._open(tables, notify)
