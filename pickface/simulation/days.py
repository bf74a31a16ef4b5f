"""Simulates working days: pickers take tours as they are released, and queue for bays or aisles that others hold.

A waiting picker holds nothing (they wait in the cross aisle, or beside the bay), so none can deadlock. Under zone
picking, each zone has its own pickers, who are not in the way of another zone's.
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
    queue_s: Array  # waiting for its cart, its wave and free pickers; not part of the order's time
    blocked_at_s: Array  # for each stop (wide aisles) or segment (narrow ones), in total
    day_offsets: Array  # of each day's first order
    restocks: Restocks | None = None
    restocking_s: Array | float = 0.0  # for restocking trips, and for making up short lines from reserve
    lead_s: Array | None = None  # under zone picking: from its arrival until it is complete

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
        if self.lead_s is not None:
            figures["lead_s"] = self.lead_s
        return {f"mean_{name}": float(np.mean(values)) for name, values in figures.items()}


@kernel
def _run_days(
    day_offsets: Array,
    arrival_s: Array,
    first_holds: Array,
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
                picker["tour"], picker["hold"] = waiting, first_holds[waiting]
                waiting += 1
            else:
                picker["next_event_s"] = np.inf
                continue
            picker["next_event_s"] = now_s + holds[picker["hold"]]["free_s"]


def _zone_waits_s(site: Site, timed: TimedOrders, cart_days: Array, released_s: Array, blocked_at_s: Array) -> Array:
    """Simulates one zone after another. Returns three rows: when each tour was ready, was blocked for, and queued for.

    Under pick-and-pass, a cart is ready for a zone once its tour in the zone before is over.
    """
    picking, tours = site.settings.picking, timed.tours
    ready_s, found_s = released_s.copy(), np.zeros((3, len(tours.carts)))
    for zone, crew in enumerate(site.crews):
        own = np.flatnonzero(tours.zones == zone)
        if picking.zoning == "pass":
            own = own[np.lexsort((ready_s[tours.carts[own]], cart_days[tours.carts[own]]))]
        carts, waits_s = tours.carts[own], np.zeros((2, len(own)))
        day_offsets = np.searchsorted(cart_days[carts], np.arange(cart_days[-1] + 2))
        holds = timed.hold_offsets[own], timed.holds, picking.blocking != "none"
        scratch = np.zeros(crew, PICKER), np.zeros(len(blocked_at_s))
        _run_days(day_offsets, ready_s[carts], *holds, *scratch, waits_s, blocked_at_s)
        found_s[:, own] = ready_s[carts], *waits_s
        if picking.zoning == "pass":
            ready_s[carts] += waits_s.sum(axis=0) + timed.tours_s[own]
    return found_s


def run_days(site: Site, timed: TimedOrders, arrivals: Arrivals) -> Outcome:
    """Adds blocking and queueing to tours that were timed with nobody in the way."""
    picking, floor, carts, tours = site.settings.picking, site.floor, timed.carts, timed.tours
    first_orders = np.minimum.reduceat(carts.part_orders, carts.part_offsets[:-1])
    cart_days = np.searchsorted(arrivals.day_offsets, np.maximum.accumulate(first_orders), side="right") - 1
    first_tours = np.flatnonzero(np.diff(tours.carts, prepend=-1))

    def latest_by_order(by_cart_s: Array) -> Array:
        latest_s = np.zeros(len(timed.distance_m))
        np.maximum.at(latest_s, carts.part_orders, by_cart_s[carts.part_tours])
        return latest_s

    replications = arrivals.seconds if carts.wave_ends_s is None else arrivals.seconds[:1]
    blocked_s, queue_s, lead_s = np.zeros((3, len(timed.distance_m)))
    blocked_at_s = np.zeros(len(floor.segments if picking.blocking == "narrow" else floor.stops))
    for arrival_s in replications:
        released_s = carts.released_s(arrival_s)
        ready_s, held_up_s, queued_s = _zone_waits_s(site, timed, cart_days, released_s, blocked_at_s)
        blocked_s += carts.split_by_order(np.bincount(tours.carts, held_up_s))
        cart_queued_s = (np.add if picking.zoning == "pass" else np.maximum).reduceat(queued_s, first_tours)
        queue_s += latest_by_order(released_s + cart_queued_s) - arrival_s
        if site.has_zone_picking:
            ends_s = np.maximum.reduceat(ready_s + queued_s + held_up_s + timed.tours_s, first_tours)
            lead_s += latest_by_order(ends_s) + timed.consolidating_s - arrival_s
    count = len(replications)
    outcome = Outcome(*timed[:3], blocked_s / count, queue_s / count, blocked_at_s / count, arrivals.day_offsets)
    return replace(outcome, lead_s=lead_s / count) if site.has_zone_picking else outcome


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
