"""Makes a method's plan fit for use, and the plan in force complete."""

import numpy as np

from pickface.demand import Demand
from pickface.limits.settle import settle
from pickface.site import Plan, Site


def _eased(site: Site, demand: Demand, plan: Plan) -> Plan:
    """Within each bay, give the easy levels to what is picked often and heavy. No tour changes."""
    alike = site.stops[plan], site.limits.location_kinds[plan]
    eased = np.empty_like(plan)
    eased[np.lexsort((-demand.frequency * site.strain, *alike))] = plan[np.lexsort((site.level_s[plan], *alike))]
    return eased


def finished(site: Site, demand: Demand, wished: Plan) -> Plan:
    plan = settle(site, wished, demand.by_frequency)
    return _eased(site, demand, plan) if (site.strain > 1).any() else plan


def plan_in_force(site: Site, demand: Demand) -> Plan:
    """The current plan, with new SKUs put away and broken limits repaired."""
    assert site.current is not None
    return settle(site, site.current, demand.by_frequency, keep_valid=True)
