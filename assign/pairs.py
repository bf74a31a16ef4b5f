"""Ranks pairs of faces by how strongly they sell together."""

import numpy as np
from scipy.sparse import triu

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.site import Site

PAIRS_A_FACE = 500  # weaker pairs than these are noise, and sorting them costs more than all else


def ranked_pairs(site: Site, demand: Demand) -> tuple[Array, Array]:
    """Both faces of each pair, strongest first: by P(B|A)·P(A), or by the larger of P(B|A) and P(A|B)."""
    baskets = demand.baskets(site.settings.mining.max_pair_lines)
    both = triu(baskets.T @ baskets, k=1)
    first, second, strength = both.row, both.col, both.data
    if site.settings.assign.affinity == "conditional":
        strength = strength / np.minimum(demand.frequency[first], demand.frequency[second])
    strength = strength.astype(np.float32)  # so that equal shares tie, whatever the rounding
    weakest = max(0, len(strength) - PAIRS_A_FACE * demand.faces)
    kept = np.flatnonzero(strength >= np.partition(strength, weakest)[weakest]) if weakest else np.arange(len(first))
    order = kept[np.lexsort((-both.data[kept].astype(np.float32), -strength[kept]))]
    return first[order].astype(int), second[order].astype(int)
