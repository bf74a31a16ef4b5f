"""Tarczyński's Mod 2: joins the SKUs that sell together most into groups that fit an aisle, and gives each group one.

Mod 2 Sort then sorts them by picks. Both work on faces. A face is one pick location of an SKU, and most SKUs have one.
"""

import numpy as np

from assign.slots import aisle_slots, fill_aisles
from pickface.jit import Array, kernel
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand
from pickface.model.mining import Miner, Pairs
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.model.union_find import find_root

PAIRS_A_FACE = 500  # weaker pairs than these are noise, and sorting them costs more than all else


def _strongest_first(site: Site, demand: Demand, pairs: Pairs) -> tuple[Array, Array]:
    """Returns both faces of each pair, ranked by P(A and B), or by the larger of P(B|A) and P(A|B)."""
    first, second, strength, first_order = pairs
    if site.settings.assign.affinity == "conditional":
        strength = pairs.joint / np.minimum(demand.frequency[first], demand.frequency[second])
    # As 32-bit floats, equal shares tie whatever the rounding; and the bits of positive ones sort as they do.
    strength_bits, joint_bits = (each.astype(np.float32).view(np.int32) for each in (strength, pairs.joint))
    rank, most = -(strength_bits.astype(np.int64) << 32 | joint_bits), PAIRS_A_FACE * demand.faces
    kept = np.flatnonzero(rank <= np.partition(rank, most)[most]) if most < len(rank) else np.arange(len(rank))
    # Of equally strong pairs, those of the lower face come first, and of these the one that began to sell last.
    ties = (first.astype(np.int64) * len(demand.orders) - first_order) * demand.faces - second
    order = kept[np.argsort(ties[kept])]
    order = order[np.argsort(rank[order], kind="stable")]
    return first[order], second[order]


@kernel
def _join(first: Array, second: Array, capacity: int, group: Array, size: Array, joined_at: Array) -> None:
    """Merges groups along the pairs, by union-find. `group` ends as each face's leader."""
    for pair in range(len(first)):
        kept, merged = find_root(group, first[pair]), find_root(group, second[pair])
        if kept != merged and size[kept] + size[merged] <= capacity:
            size[kept] += size[merged]
            group[merged] = kept
            for face in (first[pair], second[pair]):
                joined_at[face] = min(joined_at[face], pair)
    for face in range(len(group)):
        group[face] = find_root(group, face)


@cached_by_demand
def _aisle_groups(site: Site, demand: Demand, miner: Miner) -> list[Array]:
    """The faces of each aisle, in the order in which they joined their groups.

    Groups are packed in the order they were founded, each into the first aisle with room for all
    of it. A group that fits nowhere whole is split over the aisles with most room.
    """
    room = np.array([len(slots) for slots in aisle_slots(site)])
    first, second = _strongest_first(site, demand, miner.pairs(site, demand))
    group, joined_at = np.arange(demand.faces), len(first) + np.argsort(demand.by_frequency)
    _join(first, second, room.max(), group, np.ones(demand.faces, int), joined_at)
    members: dict[int, list[int]] = {}
    for face in np.argsort(joined_at, kind="stable").tolist():
        members.setdefault(group[face], []).append(face)
    aisles: list[list[int]] = [[] for _ in room]
    for faces in members.values():
        while faces:
            aisle = int(np.argmax(np.minimum(room, len(faces))))
            taken, faces = faces[: room[aisle]], faces[room[aisle] :]
            aisles[aisle] += taken
            room[aisle] -= len(taken)
    return [np.array(faces, int) for faces in aisles]


def mod2(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    """Returns the place of each face."""
    return fill_aisles(_aisle_groups(site, demand, miner), aisle_slots(site))


def mod2_sort(site: Site, demand: Demand, rng: np.random.Generator, miner: Miner) -> Plan:
    """Mod 2 Sort: the most picked faces go to the front of their aisle, and the busiest groups nearest the depot."""
    aisles, groups = aisle_slots(site), _aisle_groups(site, demand, miner)
    picks = np.array([demand.frequency[group].sum() for group in groups])
    capacities = np.array([len(slots) for slots in aisles])
    order = np.arange(len(aisles))
    for capacity in np.unique(capacities):  # only aisles of one size can trade their goods
        alike = np.flatnonzero(capacities == capacity)
        order[alike] = alike[np.argsort(-picks[alike], kind="stable")]
    rank = np.argsort(demand.by_frequency)
    return fill_aisles([groups[aisle][np.argsort(rank[groups[aisle]])] for aisle in order], aisles)
