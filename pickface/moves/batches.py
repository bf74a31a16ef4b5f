"""Cuts the difference between two plans into batches, after each of which every SKU has a valid place.

Moves form chains, which start at an empty location, and cycles, which need STAGING to open a gap.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.ledger import NOBODY, SWAP
from pickface.moves.difference import moved_faces
from pickface.site import Plan, Site

WAITING_CHOICES = 3


class Batch(NamedTuple):
    """Each swap moves a face into the gap. In a cycle, `other` waits in STAGING and takes the last gap."""

    swaps: Array

    @property
    def steps(self) -> list[tuple[int, int | None, int | None]]:
        """Face, from and to; None is STAGING."""
        moves = [(int(swap["face"]), int(swap["source"]), int(swap["target"])) for swap in self.swaps]
        if (waiting := int(self.swaps[0]["other"])) == NOBODY:
            return [*moves]
        return [(waiting, moves[0][2], None), *moves, (waiting, None, moves[-1][1])]


def _batch(now: Plan, after: Plan, faces: list[int], waiting: int) -> Batch:
    return Batch(np.array([(face, waiting, now[face], after[face]) for face in faces], SWAP))


def _arcs(site: Site, now: Plan, after: Plan, cycle: list[int], reluctance: Array) -> Iterator[Batch]:
    """Stretches of a cycle that can be made in any order. What they leave is a shorter cycle.

    The first face of each waits, and is parked in the last gap; the stretch grows until it fits there.
    """
    movers, first, final = site.settings.moves.batch_steps - 2, 0, len(cycle) - 1
    while first == 0 or first + movers <= final:
        ends = range(min(first + movers, final), final + 1)
        last = next((end for end in ends if site.limits.allow(cycle[first], now[cycle[end]])), None)
        if last is None and first > 0:
            return
        last = last or final
        yield _batch(now, after, cycle[first + 1 : last + 1], cycle[first])
        if not (coming := cycle[last + 1 : last + 1 + WAITING_CHOICES]):
            return
        first = last + 1 + int(reluctance[coming].argmin())


def sequences(site: Site, now: Plan, after: Plan, reluctance: Array) -> Iterator[list[Batch]]:
    """What a crew could do next. The batches of one sequence must be made in order; the rest is free.

    Faces of low `reluctance` are the ones to wait in STAGING.
    """
    movers, most = moved_faces(now, after), site.settings.moves.batch_steps
    wants = {int(after[face]): int(face) for face in movers}

    def follow(gap: int) -> list[int]:
        faces = []
        while gap in wants:
            faces.append(wants.pop(gap))
            gap = int(now[faces[-1]])
        return faces

    for empty in sorted(wants.keys() - set(now[movers].tolist())):
        chain = follow(empty)
        yield [_batch(now, after, chain[first : first + most], NOBODY) for first in range(0, len(chain), most)]
    for face in movers[np.argsort(reluctance[movers], kind="stable")].tolist():
        if wants.pop(int(after[face]), None) is not None:
            yield from ([arc] for arc in _arcs(site, now, after, [face, *follow(int(now[face]))], reluctance))
