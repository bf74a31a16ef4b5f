"""Ranks pairs of faces by how strongly they sell together."""

import numpy as np

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.site import Site

FACES_A_BLOCK = 2_000
PAIRS_A_FACE = 500  # weaker pairs than these are noise, and sorting them costs more than all else


def ranked_pairs(site: Site, demand: Demand) -> tuple[Array, Array]:
    """Both faces of each pair, strongest first: by P(B|A)·P(A), or by the larger of P(B|A) and P(A|B)."""
    baskets = demand.baskets(site.settings.mining.max_pair_lines)
    by_face = baskets.T.tocsr()
    columns = []
    for start in range(0, demand.faces, FACES_A_BLOCK):  # so that the half below the diagonal is never held whole
        both = (by_face[start : start + FACES_A_BLOCK] @ baskets).tocoo()
        above = both.col > both.row + start
        columns.append((both.row[above] + start, both.col[above], both.data[above]))
    first, second, joint = map(np.concatenate, zip(*columns, strict=True))
    strength = joint
    if site.settings.assign.affinity == "conditional":
        strength = joint / np.minimum(demand.frequency[first], demand.frequency[second])

    # As 32-bit floats, equal shares tie whatever the rounding; and the bits of positive ones sort as they do.
    keys = strength.astype(np.float32).view(np.int32).astype(np.int64) << 32 | joint.astype(np.float32).view(np.int32)
    weakest = max(0, len(keys) - PAIRS_A_FACE * demand.faces)
    kept = np.flatnonzero(keys >> 32 >= np.partition(keys, weakest)[weakest] >> 32) if weakest else np.arange(len(keys))
    order = kept[np.argsort(-keys[kept], kind="stable")]
    return first[order].astype(np.int32), second[order].astype(np.int32)
