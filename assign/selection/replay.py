"""A backtest: repeats the nightly choice of a plan through a history, each time knowing only the past."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from assign.construction import plan_in_force
from assign.selection.fitting import fit
from assign.selection.model_selection import UNPROVEN_CHOICE, ModelSelection
from pickface.errors import InputError
from pickface.jit import Array
from pickface.model.arrivals import draw_arrivals
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.orders import Orders
from pickface.model.site import Site
from pickface.moves.batches import step_count
from pickface.moves.difference import moved_skus
from pickface.simulation.days import simulate
from pickface.validation.holdout import TrainingCutoff


class Period(NamedTuple):
    """The crew's hours from one decision to the next, beside those that it would have had without ever moving goods."""

    start: str
    method: str
    orders: int
    moves: int
    picking_h: float
    never_moving_h: float
    moving_h: float
    restocking_h: float = 0.0
    never_moving_restocking_h: float = 0.0
    notices: Sequence[str] = ()

    @property
    def net_saving_h(self) -> float:
        saved_restocking_h = self.never_moving_restocking_h - self.restocking_h
        return self.never_moving_h - self.picking_h + saved_restocking_h - self.moving_h


def in_total(periods: list[Period]) -> Period:
    """Returns the sums over all periods, as one more row."""
    figures = list(zip(*periods, strict=True))[2:-1]
    return Period._make(["total", "", *map(sum, figures), ()])


def _day_numbers(site: Site, orders: Orders) -> Array:
    if orders.times is not None:
        return orders.times.astype("datetime64[D]").astype(int)
    day_offsets = draw_arrivals(orders, site.settings).day_offsets
    return np.repeat(np.arange(len(day_offsets) - 1), np.diff(day_offsets))


def _cutoff(past: Orders) -> TrainingCutoff:
    return TrainingCutoff(len(past), None if past.times is None else past.times[-1].item())


def replay(miner: Miner, site: Site, orders: Orders, last_days: int | None, period_days: int) -> Iterator[Period]:
    """Yields a row for every `period_days` of the `last_days`, which are half the history by default.

    It starts from the site's current plan or, without one, from within-aisle storage fitted to the time before. Where
    no routing policy is set, a period's hours are those of the policy under which it saves less.
    """
    days = _day_numbers(site, orders)
    history_days = days[-1] + 1 - days[0]
    first_day = days[-1] + 1 - (last_days or history_days // 2)
    if not days[0] < first_day <= days[-1]:
        raise InputError(f"The history spans {history_days} days. Replay fewer, so that some are left to start from.")
    cuts = np.unique([*np.searchsorted(days, np.arange(first_day, days[-1] + 1, period_days)), len(orders)])
    cutoff, tuning, start = TrainingCutoff(), None, orders[: cuts[0]]
    if site.current is None:
        cutoff, unmoved = _cutoff(start), fit(miner, site, start, UNPROVEN_CHOICE).plan
    else:
        unmoved = plan_in_force(site, Demand.of(start, site.products))
    plan, routings = unmoved, site.possible_routings
    sites = [site.with_routing(routing) for routing in routings]
    for cut, end in pairwise(cuts):
        selection = ModelSelection(miner, replace(site, current=plan), orders[:cut], cutoff, tuning)
        next_orders = orders[cut:end]
        decision, fitted, _, tuning, notices, _ = selection.decide(routings)
        moves, steps = moved_skus(site, plan, fitted.plan), step_count(site, plan, fitted.plan)
        plan = fitted.plan
        cutoff = _cutoff(selection.orders) if decision.published else cutoff
        past = Demand.of(selection.orders, site.products, fitted.half_life)
        pairs = [[simulate(routed, each, next_orders, past) for each in (plan, unmoved)] for routed in sites]
        moved, never_moved = min(pairs, key=lambda pair: pair[1].crew_s.sum() - pair[0].crew_s.sum())
        yield Period(
            start=f"day {days[cut] + 1}" if orders.times is None else str(orders.times[cut].astype("datetime64[D]")),
            orders=len(next_orders),
            method=decision.method if decision.published and decision.method else "",
            moves=moves,
            picking_h=moved.time_s.sum() / 3600,
            never_moving_h=never_moved.time_s.sum() / 3600,
            moving_h=steps * site.settings.moves.minutes_a_move / 60,
            restocking_h=float(np.sum(moved.restocking_s)) / 3600,
            never_moving_restocking_h=float(np.sum(never_moved.restocking_s)) / 3600,
            notices=notices,
        )
