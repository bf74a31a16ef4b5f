"""Plays working days through: pickers take orders as they come, and wait for places that others hold.

A waiting picker holds nothing (they wait in the cross aisle, or beside the bay), so none can deadlock.
"""

from dataclasses import dataclass

import numpy as np

from pickface.floor.graph import NONE
from pickface.jit import Array, kernel
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.arrivals import Arrivals, draw_arrivals
from pickface.simulation.timing import TimedOrders, time_orders

PICKER = np.dtype([("next_event_s", "f8"), ("order", "i8"), ("hold", "i8")])


@dataclass(frozen=True, eq=False)
class Outcome:
    """Figures for each order, as means over the replications."""

    distance_m: Array
    travel_s: Array
    handling_s: Array
    blocked_s: Array
    queue_s: Array  # the wait for a free picker; not part of the order's time
    blocked_at_s: Array  # for each stop (wide aisles) or segment (narrow ones), in total
    day_offsets: Array

    @property
    def time_s(self) -> Array:
        return self.travel_s + self.handling_s + self.blocked_s

    def means(self) -> dict[str, float]:
        names = ("distance_m", "time_s", "blocked_s", "travel_s", "handling_s", "queue_s")
        return {f"mean_{name}": float(getattr(self, name).mean()) for name in names}


@kernel
def _play(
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
    """Adds each order's blocked and queueing time to the two rows of `waits_s`."""
    for day in range(len(day_offsets) - 1):
        free_at_s[:] = 0.0
        for picker in pickers:
            picker["next_event_s"], picker["order"] = 0.0, NONE
        waiting = day_offsets[day]
        while True:
            picker = pickers[0]
            for other in pickers:
                if other["next_event_s"] < picker["next_event_s"]:
                    picker = other
            now_s = picker["next_event_s"]
            if now_s == np.inf:
                break
            if picker["order"] != NONE:
                hold = holds[picker["hold"]]
                if hold["place"] == NONE:
                    picker["order"] = NONE
                    continue
                wait_s = max(0.0, free_at_s[hold["place"]] - now_s) if blocking else 0.0
                waits_s[0, picker["order"]] += wait_s
                blocked_at_s[hold["place"]] += wait_s
                now_s += wait_s + hold["held_s"]
                free_at_s[hold["place"]] = now_s
                picker["hold"] += 1
            elif waiting < day_offsets[day + 1]:
                now_s = max(now_s, arrival_s[waiting])
                waits_s[1, waiting] += now_s - arrival_s[waiting]
                picker["order"], picker["hold"] = waiting, hold_offsets[waiting]
                waiting += 1
            else:
                picker["next_event_s"] = np.inf
                continue
            picker["next_event_s"] = now_s + holds[picker["hold"]]["free_s"]


def play(site: Site, timed: TimedOrders, arrivals: Arrivals) -> Outcome:
    picking, floor = site.settings.picking, site.floor
    places = len(floor.segments if picking.blocking == "narrow" else floor.stops)
    waits_s, blocked_at_s = np.zeros((2, len(timed.distance_m))), np.zeros(places)
    scratch = np.zeros(picking.pickers, PICKER), np.zeros(places)
    for seconds in arrivals.seconds:
        holds = timed.hold_offsets, timed.holds, picking.blocking != "none"
        _play(arrivals.day_offsets, seconds, *holds, *scratch, waits_s, blocked_at_s)
    replications = len(arrivals.seconds)
    blocked_s, queue_s = waits_s / replications
    return Outcome(*timed[:3], blocked_s, queue_s, blocked_at_s / replications, arrivals.day_offsets)


def simulate(site: Site, plan: Plan, orders: Orders) -> Outcome:
    """The same orders and seed give the same arrivals, whatever the plan."""
    arrivals = draw_arrivals(orders, site.settings.simulation, site.settings.assign.seed)
    return play(site, time_orders(site, plan, orders), arrivals)
