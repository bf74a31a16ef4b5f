"""Tarczyński's Mod 2: join the strongest pairs into groups that fit an aisle, and give each group one."""

import numpy as np

from assign.pairs import ranked_pairs
from assign.slots import aisle_slots, fill_aisles
from pickface.jit import Array, kernel
from pickface.model.caching import cached_by_demand
from pickface.model.demand import Demand
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.model.union_find import leader_of


@kernel
def _join(first: Array, second: Array, capacity: int, group: Array, size: Array, joined_at: Array) -> None:
    """Union-find: `group` leads from each face to its group's leader."""
    for pair in range(len(first)):
        kept, merged = leader_of(group, first[pair]), leader_of(group, second[pair])
        if kept != merged and size[kept] + size[merged] <= capacity:
            size[kept] += size[merged]
            group[merged] = kept
            for face in (first[pair], second[pair]):
                joined_at[face] = min(joined_at[face], pair)
    for face in range(len(group)):
        group[face] = leader_of(group, face)


@cached_by_demand
def aisle_groups(site: Site, demand: Demand) -> list[Array]:
    """The faces of each aisle, in the order in which they joined their groups.

    Groups are packed in the order they were founded, each into the first aisle with room for all
    of it. A group that fits nowhere whole is split over the aisles with most room.
    """
    room = np.array([len(slots) for slots in aisle_slots(site)])
    first, second = ranked_pairs(site, demand)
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


def mod2(site: Site, demand: Demand, rng: np.random.Generator) -> Plan:
    return fill_aisles(aisle_groups(site, demand), aisle_slots(site))
