"""Simulates working days: pickers take tours as they are released, and queue for bays or aisles that others hold.

A waiting picker holds nothing (they wait in the cross aisle, or beside the bay), so none can deadlock.
"""

from dataclasses import dataclass, replace

import numpy as np

from pickface.floor.graph import NONE
from pickface.jit import Array, kernel
from pickface.model.arrivals import Arrivals, draw_arrivals
from pickface.model.demand import Demand
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.stock import Restocks, count_restocks
from pickface.simulation.timing import TimedOrders, time_orders

PICKER = np.dtype([("next_event_s", "f8"), ("tour", "i8"), ("hold", "i8")])


@dataclass(frozen=True, eq=False)
class Outcome:
    """Holds a simulation's figures for each order, as means over the replications."""

    distance_m: Array
    travel_s: Array
    handling_s: Array
    blocked_s: Array
    queue_s: Array  # from its arrival until its last tour starts; not part of the order's time
    blocked_at_s: Array  # for each stop (wide aisles) or segment (narrow ones), in total
    day_offsets: Array  # of each day's first order
    restocks: Restocks | None = None
    restocking_s: Array | float = 0.0  # for restocking trips, and for making up short lines from reserve

    @property
    def time_s(self) -> Array:
        return self.travel_s + self.handling_s + self.blocked_s

    @property
    def crew_s(self) -> Array:
        """Returns each order's labour, for picking and restocking together."""
        return self.time_s + self.restocking_s

    def means(self) -> dict[str, float]:
        names = ("distance_m", "time_s", "blocked_s", "travel_s", "handling_s", "queue_s")
        figures = {name: getattr(self, name) for name in names}
        if self.restocks:
            trips, stockouts = self.restocks
            figures |= {"restocking_s": self.restocking_s, "restocks": trips, "empties": stockouts}
        return {f"mean_{name}": float(np.mean(values)) for name, values in figures.items()}


@kernel
def _run_days(
    day_offsets: Array,
    arrival_s: Array,
    hold_offsets: Array,
    holds: Array,
    blocking: bool,
    pickers: Array,
    free_at_s: Array,
    waits_s: Array,
    blocked_at_s: Array,
) -> None:
    """Runs the event loop, and adds each tour's blocked and queueing time to the two rows of `waits_s`."""
    for day in range(len(day_offsets) - 1):
        free_at_s[:] = 0.0
        for picker in pickers:
            picker["next_event_s"], picker["tour"] = 0.0, NONE
        waiting = day_offsets[day]
        while True:
            picker = pickers[0]
            for other in pickers:
                if other["next_event_s"] < picker["next_event_s"]:
                    picker = other
            now_s = picker["next_event_s"]
            if now_s == np.inf:
                break
            if picker["tour"] != NONE:
                hold = holds[picker["hold"]]
                if hold["resource"] == NONE:
                    picker["tour"] = NONE
                    continue
                wait_s = max(0.0, free_at_s[hold["resource"]] - now_s) if blocking else 0.0
                waits_s[0, picker["tour"]] += wait_s
                blocked_at_s[hold["resource"]] += wait_s
                now_s += wait_s + hold["held_s"]
                free_at_s[hold["resource"]] = now_s
                picker["hold"] += 1
            elif waiting < day_offsets[day + 1]:
                now_s = max(now_s, arrival_s[waiting])
                waits_s[1, waiting] += now_s - arrival_s[waiting]
                picker["tour"], picker["hold"] = waiting, hold_offsets[waiting]
                waiting += 1
            else:
                picker["next_event_s"] = np.inf
                continue
            picker["next_event_s"] = now_s + holds[picker["hold"]]["free_s"]


def run_days(site: Site, timed: TimedOrders, arrivals: Arrivals) -> Outcome:
    """Adds blocking and queueing to tours that were timed with nobody in the way."""
    picking, floor = site.settings.picking, site.floor
    resources = len(floor.segments if picking.blocking == "narrow" else floor.stops)
    carts, tours = timed.carts, len(timed.hold_offsets) - 1
    first_orders = np.minimum.reduceat(carts.part_orders, carts.part_offsets[:-1])
    day_offsets = np.searchsorted(np.maximum.accumulate(first_orders), arrivals.day_offsets)
    holds = timed.hold_offsets, timed.holds, picking.blocking != "none"
    scratch = np.zeros(picking.pickers, PICKER), np.zeros(resources)
    replications = arrivals.seconds if carts.wave_ends_s is None else arrivals.seconds[:1]
    (blocked_s, queue_s), blocked_at_s = np.zeros((2, len(timed.distance_m))), np.zeros(resources)
    for arrival_s in replications:
        released_s, waits_s = carts.released_s(arrival_s), np.zeros((2, tours))
        _run_days(day_offsets, released_s, *holds, *scratch, waits_s, blocked_at_s)
        last_start_s = np.zeros(len(arrival_s))
        np.maximum.at(last_start_s, carts.part_orders, (released_s + waits_s[1])[carts.part_tours])
        blocked_s += carts.split_by_order(waits_s[0])
        queue_s += last_start_s - arrival_s
    count = len(replications)
    return Outcome(*timed[:3], blocked_s / count, queue_s / count, blocked_at_s / count, arrivals.day_offsets)


def simulate(site: Site, plan: Plan, orders: Orders, past: Demand | None = None) -> Outcome:
    """Simulates picking the orders under a plan. The same orders and seed give the same arrivals under every plan.

    Restocking minimums are set from the `past` demand, or else from these orders.
    """
    arrivals = draw_arrivals(orders, site.settings)
    timed = time_orders(site, plan, orders, arrivals)
    outcome, rules = run_days(site, timed, arrivals), site.settings.replenishment
    if not site.is_replenished:
        return outcome
    past = past or Demand(orders, np.full(len(orders), 1 / len(orders)), len(plan))
    counted = count_restocks(site, plan, timed, arrivals, past)
    restocking_s = rules.restock_s * counted.trips + rules.reserve_pick_s * counted.stockouts
    return replace(outcome, restocks=counted, restocking_s=restocking_s)
