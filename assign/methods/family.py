"""Family grouping: related SKUs get adjoining locations.

A family is a product category or, where the site has none, a cluster of SKUs that are ordered together.
"""

import warnings

import numpy as np
from threadpoolctl import threadpool_limits

from assign.slots import aisle_slots, fill, within_aisles
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site

DIMENSIONS = 32
FAMILIES_AN_AISLE = 2
# Both stop well short of convergence, which is slow and only moves SKUs on the borders.
PASSES = 4
MAX_ROUNDS = 20


def _clusters(site: Site, demand: Demand, rng: np.random.Generator) -> Array:
    """Returns each face's cluster, by k-means on a truncated SVD of the orders. Unsold faces form one more."""
    # scikit-learn takes a second to import, which other methods should not pay.
    from sklearn.cluster import KMeans
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.preprocessing import normalize
    from sklearn.utils.extmath import randomized_svd

    sold, seed = np.flatnonzero(demand.frequency > 0), int(rng.integers(2**31))
    # Long orders hold everything, so they say little about what belongs together.
    baskets = demand.baskets(site.settings.mining.max_pair_lines)[:, sold]
    profiles = normalize(baskets.multiply(demand.orders.sizes[:, None] ** -0.5).T.tocsr())
    dimensions = min(DIMENSIONS, *profiles.shape)
    directions, strengths, _ = randomized_svd(profiles.astype(np.float32), dimensions, n_iter=PASSES, random_state=seed)
    count = min(len(sold), FAMILIES_AN_AISLE * len(aisle_slots(site)))
    families = np.full(demand.faces, count)
    # There may be fewer distinct SKUs than families. On one thread, sums always come out the same.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning), threadpool_limits(1):
        k_means = KMeans(count, max_iter=MAX_ROUNDS, random_state=seed)
        families[sold] = k_means.fit_predict(normalize(directions * strengths).round(6))
    return families


def family(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    """Returns a plan in which, at each level of category, the families with most picks a location come first."""
    kinds = site.products.category_ids[site.products.face_skus]
    keys = []
    for families in kinds.T + 1 if kinds.size else [_clusters(site, demand, rng)]:
        popularity = np.bincount(families, demand.frequency) / np.maximum(np.bincount(families), 1)
        keys += [-popularity[families], families]
    return fill(np.lexsort((-demand.frequency, *keys[::-1])), within_aisles(site))
