"""Ranks pairs of faces by how strongly they sell together."""

import numpy as np
from scipy.sparse import csr_array

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.site import Site

PAIR = np.dtype([("rank", "i8"), ("first", "i4"), ("second", "i4")])
FACES_A_BLOCK = 1_000  # so that the half of the matrix below its diagonal is never held whole
PAIRS_A_FACE = 500  # weaker pairs than these are noise, and sorting them costs more than all else


def _pairs_of(faces: slice, by_face: csr_array, baskets: csr_array, frequency: Array | None) -> Array:
    """Those with a later face. Given frequencies, they are to be ranked by conditional probability."""
    both = (by_face[faces] @ baskets).tocoo()
    above = both.col > both.row + faces.start
    pairs = np.empty(above.sum(), PAIR)
    pairs["first"], pairs["second"] = both.row[above] + faces.start, both.col[above]
    joint = both.data[above]
    strength = joint if frequency is None else joint / np.minimum(frequency[pairs["first"]], frequency[pairs["second"]])
    # As 32-bit floats, equal shares tie whatever the rounding; and the bits of positive ones sort as they do.
    strength_bits, joint_bits = (each.astype(np.float32).view(np.int32) for each in (strength, joint))
    pairs["rank"] = -(strength_bits.astype(np.int64) << 32 | joint_bits)
    return pairs


def ranked_pairs(site: Site, demand: Demand) -> tuple[Array, Array]:
    """Both faces of each pair, strongest first: by P(B|A)·P(A), or by the larger of P(B|A) and P(A|B)."""
    baskets = demand.baskets(site.settings.mining.max_pair_lines)
    by_face = baskets.T.tocsr()
    frequency = demand.frequency if site.settings.assign.affinity == "conditional" else None
    blocks = [slice(start, start + FACES_A_BLOCK) for start in range(0, demand.faces, FACES_A_BLOCK)]
    pairs = np.concatenate([_pairs_of(faces, by_face, baskets, frequency) for faces in blocks])
    if (most := PAIRS_A_FACE * demand.faces) < len(pairs):
        pairs = pairs[pairs["rank"] <= np.partition(pairs["rank"], most)[most]]
    order = np.argsort(pairs["rank"], kind="stable")
    return pairs["first"][order], pairs["second"][order]
