"""Cuts the difference between two plans into batches, after each of which every SKU has a valid place.

Moves form chains, which start at an empty place or in reserve, and cycles, which need STAGING to open a gap.
Where shared bins are full by weight or volume, a move may also wait for several others: that is a knot.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pickface.constraints.separation import barred_places, members
from pickface.constraints.sharing import EMPTY, has_room, occupants
from pickface.constraints.table import constraints_of
from pickface.jit import Array
from pickface.model.plan import RESERVE, UNPLACED, Plan
from pickface.model.site import Site
from pickface.moves.difference import aligned, moved_faces

WAITING_CHOICES = 3
IN_STAGING = UNPLACED


class Move(NamedTuple):
    face: int
    source: int
    target: int


Batch = list[Move]
Parking = Callable[[int, int], bool]  # of a face and a place


class BinOccupancy:
    """The floor while a crew works on it."""

    def __init__(self, site: Site, before: Plan) -> None:
        self.site, self.now, self.occupant = site, before.copy(), occupants(site, before)
        pairs = [[members(site, group) for group in rule.groups] for rule in site.settings.separate]
        self.rivalries = pairs + [pair[::-1] for pair in pairs]

    def _meets_a_rival(self, face: int, place: int) -> bool:
        locations = self.site.locations
        inside = self.occupant[locations.places_in(locations.bins[place])]
        return any(own[face] and rivals[inside[inside != EMPTY]].any() for own, rivals in self.rivalries)

    def takes(self, face: int, place: int) -> bool:
        if place < 0:
            return True
        if self.occupant[place] != EMPTY or self._meets_a_rival(face, place):
            return False
        return bool(has_room(self.site, self.occupant, face, place)[0])

    def make(self, batch: Batch) -> None:
        for face, source, target in batch:
            if source >= 0:
                self.occupant[source] = EMPTY
            if target >= 0:
                self.occupant[target] = face
            self.now[face] = target

    def undo(self, batch: Batch) -> None:
        self.make([Move(face, target, source) for face, source, target in reversed(batch)])

    def possible(self, batches: list[Batch]) -> list[Batch]:
        """The first batches, up to one with a step that would overfill a shared bin."""
        if not self.site.locations.are_shared:
            return batches
        made: Batch = []
        for count, batch in enumerate(batches):
            for move in batch:
                if not self.takes(move.face, move.target):
                    self.undo(made)
                    return batches[:count]
                self.make([move])
                made.append(move)
        self.undo(made)
        return batches

    def knot(self, first: int, after: Plan) -> Batch:
        """All that it takes to bring one face home: whoever is in its way leaves first, and so on."""
        locations, batch = self.site.locations, Batch()
        waiting = [first]  # each for the one behind it
        while waiting:
            face = waiting[-1]
            target = int(after[face])
            if self.takes(face, target):
                move = Move(waiting.pop(), int(self.now[face]), target)
            else:
                inside = self.occupant[[target, *locations.places_in(locations.bins[target])]].tolist()
                blocker = next(
                    other for other in inside if other not in (EMPTY, face) and after[other] != self.now[other]
                )
                if blocker not in waiting:
                    waiting.append(blocker)
                    continue
                move = Move(blocker, int(self.now[blocker]), IN_STAGING)
            self.make([move])
            batch.append(move)
        self.undo(batch)
        return batch


def _parking_rule(site: Site, after: Plan) -> Parking:
    """A face may wait where it fits, but not near where its rivals are to stay."""
    barred = [(members(site, group), places) for group, places in barred_places(site, after).items()]

    def may_park(face: int, place: int) -> bool:
        is_barred = place >= 0 and any(faces[face] and places[place] for faces, places in barred)
        return not is_barred and bool(constraints_of(site).allow(face, place))

    return may_park


def _arcs(
    site: Site, now: Plan, after: Plan, cycle: list[int], reluctance: Array, may_park: Parking
) -> Iterator[Batch]:
    """Stretches of a cycle that can be made in any order. What they leave is a shorter cycle.

    The first face of each waits, and is parked in the last gap; the stretch grows until it fits there.
    """
    movers = site.settings.moves.batch_steps - 2
    first, final = 0, len(cycle) - 1
    while first == 0 or first + movers <= final:
        waiting = cycle[first]
        ends = range(min(first + movers, final), final + 1)
        last = next((end for end in ends if may_park(waiting, now[cycle[end]])), None)
        if last is None and first > 0:
            return
        last = last or final
        yield [
            Move(waiting, int(now[waiting]), IN_STAGING),
            *(Move(face, int(now[face]), int(after[face])) for face in cycle[first + 1 : last + 1]),
            Move(waiting, IN_STAGING, int(now[cycle[last]])),
        ]
        if not (coming := cycle[last + 1 : last + 1 + WAITING_CHOICES]):
            return
        first = last + 1 + int(reluctance[coming].argmin())


def sequences(site: Site, now: Plan, after: Plan, reluctance: Array) -> Iterator[list[Batch]]:
    """What a crew could do next. The batches of one sequence must be made in order; the rest is free.

    Faces of low `reluctance` are the ones to wait in STAGING.
    """
    movers, most = moved_faces(now, after), site.settings.moves.batch_steps
    wants = {int(after[face]): int(face) for face in movers if after[face] != RESERVE}

    def follow(gap: int) -> list[int]:
        faces = []
        while gap in wants:
            faces.append(wants.pop(gap))
            gap = int(now[faces[-1]])
        return faces

    chains = [follow(empty) for empty in sorted(wants.keys() - set(now[movers].tolist()))]
    chains += [[face, *follow(int(now[face]))] for face in movers[after[movers] == RESERVE].tolist()]
    for chain in chains:
        moves = [Move(face, int(now[face]), int(after[face])) for face in chain]
        yield [moves[first : first + most] for first in range(0, len(moves), most)]
    may_park = _parking_rule(site, after)
    for face in movers[np.argsort(reluctance[movers], kind="stable")].tolist():
        if wants.pop(int(after[face]), None) is not None:
            cycle = [face, *follow(int(now[face]))]
            yield from ([arc] for arc in _arcs(site, now, after, cycle, reluctance, may_park))


def step_count(site: Site, before: Plan, after: Plan) -> int:
    """The length of the work list, without making it. Limits can shorten the list a little, and knots lengthen it."""
    after = aligned(site, before, after)
    movers = moved_faces(before, after)
    next_place = dict(zip(before[movers].tolist(), after[movers].tolist(), strict=True))
    next_place.pop(RESERVE, None)
    steps = len(movers)
    while next_place:
        start, place = next_place.popitem()
        others = 0
        while place in next_place:
            place, others = next_place.pop(place), others + 1
        if place == start:  # a cycle: each batch sends one face through STAGING, and the last brings it home
            batches = math.ceil(others / (site.settings.moves.batch_steps - 2))
            steps += 2 * batches - 1
    return steps
