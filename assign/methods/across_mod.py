"""Tarczyński's Across Mod: across-aisle storage that also keeps SKUs which sell together in one aisle.

The most picked SKUs, the heads, get the first bay of each aisle. Every other SKU goes to the aisle of the head with
which it shares most orders, if that has room. A face is one pick location of an SKU.
"""

import numpy as np

from assign.slots import across_aisles, aisle_slots, depth_m, fill_aisles
from pickface.jit import Array, kernel
from pickface.model.demand import Demand
from pickface.model.mining import Miner
from pickface.model.plan import Plan
from pickface.model.site import Site


@kernel
def _grant(faces: Array, candidate_aisles: Array, aisle_of: Array, room: Array) -> None:
    """Goes through the candidate pairs of face and aisle in order, and gives each face its first that has room."""
    for candidate in range(len(faces)):
        face, aisle = faces[candidate], candidate_aisles[candidate]
        if aisle_of[face] < 0 and room[aisle]:
            aisle_of[face] = aisle
            room[aisle] -= 1


def across_mod(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    """Returns the place of each face."""
    aisles, slots = aisle_slots(site), across_aisles(site)
    aisle_at = np.empty(len(site.locations), int)
    for number, own in enumerate(aisles):
        aisle_at[own] = number
    first_bay = slots[depth_m(site)[slots] == depth_m(site)[slots[0]]]
    heads_at = first_bay[site.level_s[first_bay] == site.level_s[first_bay].min()][: demand.faces]
    heads = demand.by_frequency[: len(heads_at)]

    aisle_of, room = np.full(demand.faces, -1), np.array([len(own) for own in aisles])
    pairs, head_ranks = miner.pairs(site, demand), np.full(demand.faces, len(heads))
    head_ranks[heads] = np.arange(len(heads))
    # A pair of two heads does not matter, since both have their aisles already.
    ranks = np.minimum(head_ranks[pairs.first], head_ranks[pairs.second])
    first, second, joint, ranks = (column[ranks < len(heads)] for column in (*pairs[:3], ranks))
    partners = np.where(heads[ranks] == first, second, first).astype(int)
    best_first = np.lexsort((partners, ranks, -joint.astype(np.float32)))
    _grant(heads, aisle_at[heads_at], aisle_of, room)
    _grant(partners[best_first], aisle_at[heads_at[ranks[best_first]]], aisle_of, room)

    # Faces without a partner take what is left, in across-aisle order.
    spare = np.concatenate([own[len(own) - free :] for own, free in zip(aisles, room, strict=True)])
    unpaired = demand.by_frequency[aisle_of[demand.by_frequency] < 0]
    aisle_of[unpaired] = aisle_at[slots[np.isin(slots, spare)]][: len(unpaired)]
    ranked = demand.by_frequency
    return fill_aisles([ranked[aisle_of[ranked] == number] for number in range(len(aisles))], aisles)
