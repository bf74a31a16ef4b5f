"""What moving goods costs, and the scale of noise, in the search's own unit: metres off the mean tour."""

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

# A gain on past orders is taken to be this many times the gain to come. More makes fewer and surer moves. By trial.
OPTIMISM = 1.5


def noise_m(site: Site, demand: Demand) -> float:
    """What one more aisle in one order adds to the mean tour. Temperatures are in this unit."""
    aisle_m = site.floor.segments["length_m"].mean() + 2 * site.floor.aisle_pitch_m
    return float(aisle_m * demand.usual_weight)


def move_price_m(site: Site, demand: Demand, is_certain: bool = False) -> float:
    """What a move must take off the mean tour to repay its time within the horizon."""
    rules = site.settings.moves
    steps_a_move = rules.batch_steps / (rules.batch_steps - 2)  # two steps of a batch go through STAGING
    charged_s = (1 if is_certain else OPTIMISM) * steps_a_move * 60 * rules.minutes_a_move
    orders_to_come = orders_a_day(demand.orders, site.settings.simulation) * rules.horizon_days
    return charged_s / (orders_to_come * site.settings.times.travel_s_per_m)


def moves_to(site: Site, plan: Plan) -> int:
    """From the plan in force, if there is one."""
    return 0 if site.current is None else len(moved_faces(site.current, plan))


def move_budget(site: Site) -> float:
    most = site.settings.moves.max_moves
    return np.inf if most is None or site.current is None else float(most)
