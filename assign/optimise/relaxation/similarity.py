"""Shrinkage towards similar SKUs: where a face has few orders, those of similar SKUs show what it will sell with.

SKUs are similar as far as they share *terms*: words of their names and categories, and a run of neighbouring codes.
A face with n orders, under a prior that is worth k orders, takes the share k / (n + k) of its expected lines from
the past orders of the faces that share its terms.
"""

import re

import numpy as np
from scipy.sparse import csr_array, diags_array

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.products import Products

CODES_A_RUN = 50  # by trial
_WORD = re.compile(r"[^\W\d_]{3,}")


def _term_weights(products: Products) -> csr_array:
    """Faces × terms, by tf-idf, so that a rare word counts for more. Each row sums to 1."""
    from sklearn.feature_extraction.text import TfidfVectorizer  # slow to import

    def terms(sku: int) -> list[str]:
        return [*_WORD.findall(f"{products.names[sku]} {products.category[sku]}".casefold()), str(sku // CODES_A_RUN)]

    return csr_array(TfidfVectorizer(analyzer=terms, norm="l1").fit_transform(products.face_skus))


class Similarity:
    """A past line of face f also stands for  Σ_g (lines × expected.T)[f, g] × g.  Both factors are faces × terms."""

    def __init__(self, products: Products, demand: Demand, prior_orders: float) -> None:
        self.frequency = demand.frequency / (1 + demand.observed / demand.usual_weight / prior_orders)
        weights = _term_weights(products)
        expected = diags_array(self.frequency) @ weights
        # The floor keeps one line of a term that has hardly sold from standing for many.
        observed = np.maximum(weights.T @ demand.observed, expected.sum(axis=0) * weights.max(axis=0).toarray().ravel())
        self.expected = expected.astype(np.float32)
        self.lines = (weights @ diags_array(1 / (observed + 1e-9 * demand.usual_weight))).astype(np.float32)

    def to_lines(self, by_face: Array) -> Array:
        """For a past line of each face, the sum of these rows over the faces that it stands for."""
        return self.lines @ (self.expected.T @ by_face)

    def to_faces(self, by_line: Array) -> Array:
        """For each face, the sum of these rows over the past lines that stand for it."""
        return self.expected @ (self.lines.T @ by_line)
