"""Lets a storage method plan for a site whose SKUs each get as many faces (pick locations) as restocking needs.

`Sized` is a smaller site with just those faces. A method plans for it, and the plan is then mapped back.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.constraints.repair import repair
from pickface.jit import Array
from pickface.model.demand import Demand, allocate_to_faces
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.site import Site
from pickface.model.subset import SiteSubset
from pickface.replenishment.pools import Pools


def by_sku(site: Site, demand: Demand) -> tuple[Site, Demand]:
    """Returns the site and its demand with one face for each SKU, and no plan in force."""
    products = site.products
    single = replace(site, products=products.with_faces(np.ones(len(products), int)), current=None)
    orders = replace(demand.orders, skus=products.face_skus[demand.orders.skus].astype(np.int32))
    expected = np.bincount(products.face_skus, demand.frequency)
    return single, replace(demand, orders=orders, faces=len(products), expected=expected)


class Sized(NamedTuple):
    """The SKUs that are to be on the pick floor, as a site in which each has just its number of faces."""

    site: Site
    demand: Demand
    whole_faces: Array  # what each face is at the whole site

    @classmethod
    def of(cls, site: Site, demand: Demand, counts: Array) -> "Sized":
        part, skus = SiteSubset.of(*by_sku(site, demand), counts > 0), np.flatnonzero(counts)
        products = part.site.products.with_faces(counts[skus])
        orders = allocate_to_faces(part.demand.orders, products)
        expected = (part.demand.frequency / products.faces)[products.face_skus]
        by_face = replace(part.demand, orders=orders, faces=len(products.face_skus), expected=expected)

        offsets, faces = products.sku_faces
        rank_in_sku = np.argsort(faces) - offsets[products.face_skus]
        whole_offsets, whole_faces = site.products.sku_faces
        first_of_sku = whole_offsets[skus[products.face_skus]]
        return cls(replace(part.site, products=products), by_face, whole_faces[first_of_sku + rank_in_sku])

    def gather_faces(self, plan: Plan) -> Plan:
        """Returns a plan on the same places in which each SKU's faces adjoin, about where its middle one was."""
        skus, (offsets, _) = self.site.products.face_skus, self.site.products.sku_faces
        middles = plan[np.lexsort((plan, skus))][offsets[:-1] + self.site.products.faces // 2]
        gathered = np.empty_like(plan)
        gathered[np.argsort(middles[skus], kind="stable")] = np.sort(plan)
        return gathered

    def whole_plan(self, site: Site, demand: Demand, plan: Plan) -> Plan:
        """Returns the plan for the whole site, within its constraints. An extra face that ends up alone is given up."""
        proposed = np.full(len(site.products.face_skus), RESERVE)
        proposed[self.whole_faces] = plan
        whole = repair(site, proposed, demand.by_frequency)
        pools = Pools.of(site, whole)
        largest_first = np.lexsort((-pools.sizes, pools.skus))
        is_main = np.zeros(len(pools.skus) + 1, bool)
        is_main[largest_first[np.unique(pools.skus[largest_first], return_index=True)[1]]] = True
        is_alone = on_floor(whole) & ~is_main[pools.of_faces] & site.products.is_sized[site.products.face_skus]
        return np.where(is_alone, RESERVE, whole)
