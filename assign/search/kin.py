"""A rare SKU borrows its companions from its kin: SKUs of its category, of its customers, or with words of its name.

A face with n orders of its own, and sources s that pull with the weight of k[s] orders each, is expected in

    n / (n + Σk)     of its lines among the companions of its own past lines, and in
    k[s] / (n + Σk)  among those of its kin's past lines.

So a past line stands for a mix of faces. That is a linear map, which `Kin` holds as sparse factors.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array, diags_array, hstack

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.site import Site

SOURCES = ("category", "customers", "words")
CUSTOMERS = SOURCES.index("customers")
FULL_PULL = 12.0  # in orders, of a source that explained all of a rare face's companions. By sweep.
NARROWER = 4.0  # each level of category counts so many times the one above. A round number.
MOST_OWN = 1.3  # faces that a past line may stand for; a face that is to sell yet more borrows the rest
TRACE_OF_PULL = 0.01  # of the whole range, for a face that has no kin


def _as_shares(traits: csr_array) -> csr_array:
    return (diags_array(1 / np.maximum(traits.sum(axis=1), 1e-300)) @ traits).tocsr()


def _categories(site: Site, demand: Demand) -> csr_array:
    kinds = site.products.kinds[site.products.face_skus]
    faces, levels = np.nonzero(kinds >= 0)
    return csr_array((NARROWER**levels, (faces, kinds[faces, levels])), shape=(demand.faces, kinds.max(initial=0) + 1))


def customers_of(demand: Demand) -> csr_array:
    orders = demand.orders
    if orders.customers is None:
        return csr_array((demand.faces, 1))
    buyers = orders.customers[orders.line_orders]
    lines = buyers >= 0
    entries = demand.weights[orders.line_orders][lines], (orders.skus[lines], buyers[lines])
    return _as_shares(csr_array(entries, shape=(demand.faces, buyers.max(initial=0) + 1)))


def _words(site: Site, demand: Demand) -> csr_array:
    """Only of SKUs without a category. A rare word counts for more."""
    products = site.products
    names = np.where(products.category == "", products.names, "")[products.face_skus]
    if any(names):
        from sklearn.feature_extraction.text import TfidfVectorizer  # slow to import

        with suppress(ValueError):  # no two names share a word
            return csr_array(TfidfVectorizer(token_pattern=r"[^\W\d_]{3,}", min_df=2).fit_transform(names))
    return csr_array((demand.faces, 1))


def traits_of(site: Site, demand: Demand) -> list[csr_array]:
    """For each of SOURCES, faces × traits. A face's traits sum to 1, if it has any."""
    return [_as_shares(_categories(site, demand)), customers_of(demand), _as_shares(_words(site, demand))]


class Kin(NamedTuple):
    """A past line of face f stands for  own[f] × f + Σ_g (lenders × borrowersᵀ)[f, g] × g."""

    own: Array  # faces × 1
    lenders: csr_array  # faces × traits: one past line's share of all lines with that trait
    borrowers: csr_array  # faces × traits: the frequency that a face draws from each trait

    @classmethod
    def of(cls, site: Site, demand: Demand, trust: Array) -> "Kin":
        all_traits = [*traits_of(site, demand), csr_array(np.ones((demand.faces, 1)))]
        sources = zip(all_traits, [*FULL_PULL * trust, TRACE_OF_PULL], strict=True)
        pulling = [pull * each for each, pull in sources if pull]
        traits = hstack(pulling, format="csr")
        pulls = traits.sum(axis=1)

        observed = demand.observed
        own_orders = observed / demand.usual_weight
        from_own = np.minimum(demand.frequency * own_orders / (own_orders + pulls), MOST_OWN * observed)
        borrowers = diags_array((demand.frequency - from_own) / pulls) @ traits
        # A trait whose faces have hardly sold cannot lend much.
        enough = borrowers.sum(axis=0) * traits.max(axis=0).toarray().ravel() / MOST_OWN
        lenders = traits @ diags_array(1 / (np.maximum(traits.T @ observed, enough) + 1e-9 * demand.usual_weight))
        own = from_own / np.maximum(observed, 1e-300)
        return cls(own.astype(np.float32)[:, None], lenders.astype(np.float32), borrowers.astype(np.float32))
