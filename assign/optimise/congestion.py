"""Estimates congestion, the time that pickers wait for each other, in a form that the optimiser can price.

A *spot* is what one picker occupies at a time: a bay in wide aisles, and the aisle between two cross aisles in narrow
ones. Its load is the lines per order that are picked there. As in a lightly used queue, the chance of finding it
occupied and the chance of needing it both grow with its load, so

    waiting per order ≈ price × Σ_spots load²

The price covers all else: pickers, carts, busy hours, and how long a spot is occupied. It is the slope between two
simulated plans, one that packs the busy faces (pick locations of SKUs) together and one that spreads them out.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from assign.slots import aisle_entry_m
from pickface.cost.scoring import allocated_as_picked
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.simulation.days import simulate

SIMULATED_ORDERS = 4_000
NOTICEABLE = 0.03  # of travel time. With less waiting even in the packed plan, congestion is ignored.


class Congestion(NamedTuple):
    spots: Array  # the spot of each place
    price_m: float  # waiting is priced as the metres that could be travelled in that time

    def loads(self, demand: Demand, plan: Plan) -> Array:
        """Returns the lines per order that are picked at each spot."""
        return np.bincount(self.spots[plan[on_floor(plan)]], demand.frequency[on_floor(plan)], self.spots.max() + 1)

    def waiting_m(self, demand: Demand, plan: Plan) -> float:
        return self.price_m * float((self.loads(demand, plan) ** 2).sum())


def _spread_out(site: Site, demand: Demand, plan: Plan, spots: Array) -> Plan:
    """Returns the plan with its places given out again: the busiest faces first, to one spot after another."""
    places = plan[on_floor(plan)]
    places = places[np.lexsort((site.depot_m[places], spots[places]))]
    rank_in_spot = np.arange(len(places)) - np.searchsorted(spots[places], spots[places])
    spread = plan.copy()
    busiest_first = demand.by_frequency[on_floor(plan)[demand.by_frequency]]
    spread[busiest_first] = places[np.lexsort((aisle_entry_m(site)[places], rank_in_spot))]
    return spread


def estimate_congestion(site: Site, demand: Demand, packed: Plan) -> Congestion | None:
    """Returns the congestion model fitted around the plan `packed`, or None where pickers hardly meet."""
    picking = site.settings.picking
    if max(site.crews) == 1 or picking.blocking == "none":
        return None
    recent = replace(demand[-SIMULATED_ORDERS:].with_slower_decay(np.inf), expected=None)
    packed_outcome = simulate(site, packed, recent.orders)
    if packed_outcome.blocked_s.sum() <= NOTICEABLE * packed_outcome.travel_s.sum():
        return None
    allocated = allocated_as_picked(site, demand, packed)
    unpriced = Congestion(site.floor.stops["segment"][site.stops] if picking.blocking == "narrow" else site.stops, 1.0)
    spread = _spread_out(site, allocated, packed, unpriced.spots)
    more_waiting_s = packed_outcome.blocked_s.mean() - simulate(site, spread, recent.orders).blocked_s.mean()
    packed_squares = unpriced.waiting_m(allocated_as_picked(site, recent, packed), packed)
    spread_squares = unpriced.waiting_m(allocated_as_picked(site, recent, spread), spread)
    more_squares = packed_squares - spread_squares
    if more_waiting_s <= 0 or more_squares <= 0:
        return None
    return unpriced._replace(price_m=more_waiting_s / more_squares / site.settings.times.travel_s_per_m)
