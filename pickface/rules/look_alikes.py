"""The rule that keeps look-alike SKUs apart, so that a picker who reaches for one does not take another.

The measure counts the pairs of bins that hold two SKUs of one `look_alike` group, and are on the same side of an aisle
in the same bay or in adjoining ones.
"""

import numpy as np
from scipy.sparse import csr_array, triu

from pickface.jit import Array
from pickface.model.plan import on_floor
from pickface.model.site import Site
from pickface.rules.rule import PairTerms, PickedOrders, Rule


def _rack_sides(site: Site) -> Array:
    return 2 * site.locations.aisle + site.locations.side


def _pairs_near(labels: Array, bays: Array) -> int:
    """Counts the pairs of faces that have the same label, and bays at most one apart."""
    keys = np.sort(np.unique(labels, return_inverse=True)[1] * (bays.max(initial=0) + 2) + bays)
    return int((np.searchsorted(keys, keys + 1, side="right") - np.arange(len(keys)) - 1).sum())


class LookAlikes(Rule):
    title = "Look-alikes together"
    description = "pairs in the same or adjoining bays, on one side of an aisle"
    setting = "max_look_alike_pairs"
    needs = "a column look_alike in --products"
    is_percent = False
    tolerance = 0.5  # so not one pair more
    depends_on_orders = False

    def applies_to(self, site: Site) -> bool:
        return bool((site.products.look_alike != "").any())

    def measure(self, picked: PickedOrders, weights: Array) -> Array:
        site, products = picked.site, picked.site.products
        faces = np.flatnonzero(on_floor(picked.plan) & (products.look_alike != "")[products.face_skus])
        skus, places = products.face_skus[faces], picked.plan[faces]
        groups = np.unique(products.look_alike[skus], return_inverse=True)[1]
        sides, bays = _rack_sides(site)[places] * len(products), site.locations.bay[places]
        return np.array([_pairs_near(sides + groups, bays) - _pairs_near(sides + skus, bays)], float)

    def terms(self, picked: PickedOrders, weights: Array, limit: float) -> PairTerms:
        site = picked.site
        skus = np.flatnonzero(site.products.look_alike != "")
        groups = np.unique(site.products.look_alike[skus], return_inverse=True)[1]
        members = csr_array((np.ones(len(skus)), (skus, groups)), (len(site.products), len(skus)))
        pairs, is_near = triu(members @ members.T, 1, "csr"), np.array([0, 1, 1, 1, 0, 0])
        return PairTerms(pairs, _rack_sides(site), site.locations.bay, is_near, counts_each_face=True)
