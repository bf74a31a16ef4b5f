"""Runs a constructive storage method, and makes its plan feasible. Also completes the plan in force.

A plan gives each face (a pick location of an SKU) a place (room for one SKU in a bin). A method only ranks faces and
places. `construct` decides which faces are on the pick floor at all, and repairs the method's plan to the constraints.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from assign.space import Sized
from pickface.constraints.feasibility import constraints_of
from pickface.constraints.repair import repair
from pickface.constraints.shared_bins import overfilled
from pickface.jit import Array
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.model.subset import SiteSubset
from pickface.replenishment.restocking import Restocking
from pickface.replenishment.sizing import face_counts

Method = Callable[[Site, Demand, np.random.Generator], Plan]


def _heavy_to_easy_levels(site: Site, demand: Demand, plan: Plan) -> Plan:
    """Within each bay, gives the easiest levels to the faces that are heavy and picked often. No tour changes."""
    faces = np.flatnonzero(on_floor(plan))
    places = plan[faces]
    alike = site.stops[places], constraints_of(site).location_kinds[places]
    hardest_first = np.lexsort((-(demand.frequency * site.weight_factor)[faces], *alike))
    easiest_first = np.lexsort((site.level_s[places], *alike))
    rearranged = plan.copy()
    rearranged[faces[hardest_first]] = places[easiest_first]
    overfilled_stops = site.stops[rearranged[overfilled(site, rearranged)]]
    undone = faces[np.isin(site.stops[places], overfilled_stops)]
    rearranged[undone] = plan[undone]
    return rearranged


@cached_by_demand
def _most_picked_part(site: Site, demand: Demand) -> SiteSubset | None:
    """Returns as many faces as there are places (those barred from reserve, then the most picked), or None for all."""
    products = site.products
    ranked = demand.by_frequency[np.argsort(products.reserve_allowed[demand.by_frequency], kind="stable")]
    ranked = ranked[products.face_pins[ranked] != RESERVE]
    chosen = np.zeros(demand.faces, bool)
    chosen[ranked[: (~site.locations.blocked).sum()]] = True
    return None if chosen.all() else SiteSubset.of(site, demand, chosen)


@cached_by_demand
def _sized_by_square_roots(site: Site, demand: Demand) -> Sized:
    """Gives each SKU the number of faces that the square-root rule for restocking asks."""
    return Sized.of(site, demand, face_counts(site, Restocking.of(site, demand)))


def _built_to_size(method: Method, site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    sized = _sized_by_square_roots(site, demand)
    fits = len(sized.demand.orders) and sized.demand.faces <= (~site.locations.blocked).sum()
    proposed = np.full(sized.demand.faces, UNPLACED)
    if fits:
        proposed = sized.gather_faces(method(sized.site, sized.demand, rng))
    return assign_levels(site, demand, sized.whole_plan(site, demand, proposed))


def assign_levels(site: Site, demand: Demand, plan: Plan) -> Plan:
    """Gives the easiest levels of each bay to the hardest picks, counting an SKU's picks as shared by its faces."""
    products = site.products
    picks = np.bincount(products.face_skus, demand.frequency) / np.maximum(products.floor_faces(plan), 1)
    return _heavy_to_easy_levels(site, replace(demand, expected=picks[products.face_skus]), plan)


def construct(method: Method, site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Returns the method's plan, within the constraints. Where places are short, the least picked stay in reserve."""
    if site.is_replenished:
        return _built_to_size(method, site, demand, rng)
    part = _most_picked_part(site, demand) or SiteSubset(site, demand, np.ones(demand.faces, bool))
    proposed = np.full(demand.faces, UNPLACED)
    if len(part.demand.orders):
        proposed = part.full_plan(method(part.site, part.demand, rng))
    plan = repair(site, proposed, demand.by_frequency)
    return _heavy_to_easy_levels(site, demand, plan) if (site.weight_factor > 1).any() else plan


def _near_own_category(site: Site, plan: Plan) -> Plan:
    """Returns for each face the middle place of the aisle that has most of its narrowest category."""
    near = np.full(len(plan), UNPLACED)
    if not (plan == UNPLACED).any():
        return near
    for kinds in site.products.category_ids[site.products.face_skus].T:
        for kind in np.unique(kinds[(plan == UNPLACED) & (kinds >= 0)]):
            if len(places := np.sort(plan[(kinds == kind) & on_floor(plan)])):
                aisles = site.locations.aisle[places]
                together = places[aisles == np.bincount(aisles).argmax()]
                near[kinds == kind] = together[len(together) // 2]
    return near


def complete_plan(site: Site, demand: Demand, last_resort: Array | None = None) -> Plan:
    """Returns the plan in force with new SKUs put away and violations repaired.

    `last_resort` marks the places that are used only if no other will do.
    """
    current = site.current_plan
    return repair(site, current, demand.by_frequency, True, _near_own_category(site, current), last_resort)


plan_in_force = cached_by_demand(complete_plan)
