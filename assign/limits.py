"""Works out the limits of the site's rules for fitting, and the baseline plan from which they take their defaults."""

import numpy as np

from assign.construction import construct, plan_in_force
from assign.methods.by_frequency import across_aisle
from assign.optimise.anneal.rule_repair import arranged, meet_limits
from assign.optimise.problem import SlottingProblem
from pickface.jit import Array
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand, Forecast
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.rules.limits import Limits, has_limits, refuse_limits_without_data


def repaired(
    site: Site,
    demand: Demand,
    plan: Plan,
    limits: Limits | None,
    rng: np.random.Generator,
    movable: Array | None = None,
) -> Plan:
    """Returns the plan brought within the limits, by the changes that cost this demand least."""
    return meet_limits(SlottingProblem(site, Forecast(demand, demand), limits=limits), plan, rng, movable)


def put_away_by_rules(site: Site, demand: Demand, plan: Plan, movable: Array) -> Plan:
    """Returns the completed plan with the `movable` faces, which move anyway, where they harm the rules least."""
    if not has_limits(site) or not movable.any():
        return plan
    as_found = Limits.for_fitting(site, demand, site.current_plan)
    return repaired(site.overridden(moves={"max_moves": 0}), demand, plan, as_found, np.random.default_rng(0), movable)


@cached_by_demand
def reference_plan(site: Site, demand: Demand) -> Plan:
    """Returns the plan in force, with the SKUs that it must place anew put where they harm the rules least.

    Without a plan in force, it returns across-aisle storage, arranged as the rules would have it.
    """
    if site.current is None:
        return arranged(site, demand, construct(across_aisle, site, demand, np.random.default_rng(0)))
    plan = plan_in_force(site, demand)
    return put_away_by_rules(site, demand, plan, plan != site.current)


@cached_by_demand
def limits_of(site: Site, demand: Demand) -> Limits | None:
    """Returns the limits that a plan for this demand must keep, or None if the site has none."""
    refuse_limits_without_data(site)
    return Limits.for_fitting(site, demand, reference_plan(site, demand)) if has_limits(site) else None
