"""Counts and prices moves of goods, and scales temperatures, in the optimiser's unit: metres of travel per order."""

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

# A gain on past orders is taken to be this many times the gain to come. More makes fewer, surer moves. Set by hand.
OPTIMISM = 1.5


def temperature_unit_m(site: Site, demand: Demand) -> float:
    """Returns what one more aisle in one order adds to the mean tour. Annealing temperatures are in this unit."""
    aisle_m = site.floor.segments["length_m"].mean() + 2 * site.floor.aisle_pitch_m
    return float(aisle_m * demand.usual_weight)


def move_price_m(site: Site, demand: Demand, is_known: bool = False) -> float:
    """Returns what a move must take off the mean tour to repay its labour within the payback horizon."""
    rules = site.settings.moves
    steps_a_move = rules.batch_steps / (rules.batch_steps - 2)  # two steps of each batch of moves go through STAGING
    charged_s = (1 if is_known else OPTIMISM) * steps_a_move * 60 * rules.minutes_a_move
    orders_to_come = orders_a_day(demand.orders, site.settings.simulation) * rules.horizon_days
    return charged_s / (orders_to_come * site.settings.times.travel_s_per_m)


def moves_to(site: Site, plan: Plan) -> int:
    """Returns how many faces (pick locations of SKUs) must move from the plan in force; 0 if there is none."""
    return 0 if site.current is None else len(moved_faces(site.current, plan))


def move_budget(site: Site) -> float:
    """Returns the most moves allowed, which is infinite without `max_moves` or without a plan in force."""
    most = site.settings.moves.max_moves
    return np.inf if most is None or site.current is None else float(most)
