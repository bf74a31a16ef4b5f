"""Shrinkage towards similar SKUs: where an SKU has few orders, those of similar SKUs show what it will sell with.

SKUs are similar as far as they share *tokens*: words of their names and categories, and a run of neighbouring codes.
A face (one pick location of an SKU) with n orders, under a prior that is worth k orders, takes the share k / (n + k)
of its expected order lines from the past orders of the faces that share its tokens.
"""

import re

import numpy as np
from scipy.sparse import csr_array, diags_array

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.products import Products

CODES_A_RUN = 50  # set by hand
_WORD = re.compile(r"[^\W\d_]{3,}")


def _token_weights(products: Products) -> csr_array:
    """Returns faces × tokens, weighted by tf-idf so that a rare word counts for more. Each row sums to 1."""
    from sklearn.feature_extraction.text import TfidfVectorizer  # slow to import

    def tokens(sku: int) -> list[str]:
        return [*_WORD.findall(f"{products.names[sku]} {products.category[sku]}".casefold()), str(sku // CODES_A_RUN)]

    return csr_array(TfidfVectorizer(analyzer=tokens, norm="l1").fit_transform(products.face_skus))


class Shrinkage:
    """Lets a past line of face f stand for (lines @ expected.T)[f, g] lines of face g. Both are faces × tokens."""

    def __init__(self, products: Products, demand: Demand, prior_orders: float) -> None:
        self.frequency = demand.frequency / (1 + demand.observed / demand.usual_weight / prior_orders)
        weights = _token_weights(products)
        expected = diags_array(self.frequency) @ weights
        # The lower bound keeps one line of a token that has hardly sold from standing for many.
        observed = np.maximum(weights.T @ demand.observed, expected.sum(axis=0) * weights.max(axis=0).toarray().ravel())
        self.expected = expected.astype(np.float32)
        self.lines = (weights @ diags_array(1 / (observed + 1e-9 * demand.usual_weight))).astype(np.float32)

    def to_lines(self, by_face: Array) -> Array:
        """Returns, for a past line of each face, the weighted sum of the rows of the faces that it stands for."""
        return self.lines @ (self.expected.T @ by_face)

    def to_faces(self, by_line: Array) -> Array:
        """Returns, for each face, the weighted sum of the rows of the past lines that stand for it."""
        return self.expected @ (self.lines.T @ by_line)
