"""What moving goods costs, in the search's own unit: metres off the mean tour."""

import numpy as np

from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.moves.difference import moved_faces

# A gain on past orders is taken to be this many times the gain to come. More makes fewer and surer moves. By trial.
OPTIMISM = 1.5


def move_price_m(site: Site, demand: Demand) -> float:
    """What a move must take off the mean tour to repay its time within the horizon."""
    rules = site.settings.moves
    steps_a_move = rules.batch_steps / (rules.batch_steps - 2)  # two steps of a batch go through STAGING
    charged_s = OPTIMISM * steps_a_move * 60 * rules.minutes_a_move
    orders_to_come = orders_a_day(demand.orders, site.settings.simulation) * rules.horizon_days
    return charged_s / (orders_to_come * site.settings.times.travel_s_per_m)


def price_of_moves_m(site: Site, demand: Demand, plan: Plan) -> float:
    """Of all the moves from the plan in force to this one."""
    return 0.0 if site.current is None else len(moved_faces(site.current, plan)) * move_price_m(site, demand)


def move_budget(site: Site) -> float:
    most = site.settings.moves.max_moves
    return np.inf if most is None or site.current is None else most
