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


def _cut(site: Site, before: Plan, after: Plan, faces: list[int], waiting: int) -> list[Batch]:
    """A long cycle is cut by parking its waiting face in the gap, wherever it fits there."""
    most = site.settings.moves.batch_steps - 2 * (waiting != NOBODY)
    swaps = np.array([(face, waiting, before[face], after[face]) for face in faces], SWAP)
    cuts = [0]
    for done, face in enumerate(faces[:-1], start=1):
        if done - cuts[-1] >= most and (waiting == NOBODY or site.limits.allow(waiting, before[face])):
            cuts.append(done)
    return [Batch(piece) for piece in np.split(swaps, cuts[1:])]


def sequences(site: Site, before: Plan, after: Plan, frequency: Array) -> Iterator[list[Batch]]:
    """The batches of each chain and cycle. Those of one must be made in order; the rest is free."""
    movers = moved_faces(before, after)
    wants = {int(after[face]): int(face) for face in movers}

    def follow(gap: int) -> list[int]:
        faces = []
        while gap in wants:
            faces.append(wants.pop(gap))
            gap = int(before[faces[-1]])
        return faces

    for empty in sorted(wants.keys() - set(before[movers].tolist())):
        yield _cut(site, before, after, follow(empty), NOBODY)
    for face in movers[np.argsort(frequency[movers], kind="stable")]:  # the least picked waits
        if wants.pop(int(after[face]), None) is not None:
            yield _cut(site, before, after, follow(int(before[face])), int(face))
