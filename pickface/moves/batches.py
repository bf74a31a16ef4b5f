"""Splits the moves between two plans into batches, after each of which every SKU has a valid place.

A plan gives each face (one pick location of an SKU) a place (room for one SKU in a bin). Moves form chains, which start
at an empty place or in reserve, and cycles, which are opened by setting one face aside in STAGING. Where shared bins
are full by weight or volume, a move may have to wait for several others.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from pickface.constraints.feasibility import constraints_of
from pickface.constraints.separation import barred_places, faces_of_group
from pickface.constraints.shared_bins import EMPTY, has_room, occupants
from pickface.jit import Array
from pickface.model.plan import RESERVE, UNPLACED, Plan
from pickface.model.site import Site
from pickface.moves.difference import align_plan, moved_faces

STAGING_CHOICES = 3  # of a cycle's next so many faces, the cheapest waits in STAGING
IN_STAGING = UNPLACED


class Move(NamedTuple):
    face: int
    source: int
    target: int


Batch = list[Move]
ParkingRule = Callable[[int, int], bool]  # whether a face may be parked in a place until a later batch


class BinOccupancy:
    """Tracks which face is in each place while batches are applied."""

    def __init__(self, site: Site, before: Plan) -> None:
        self.site, self.now, self.occupant = site, before.copy(), occupants(site, before)
        pairs = [[faces_of_group(site, group) for group in rule.groups] for rule in site.settings.separate]
        self.separated_pairs = pairs + [pair[::-1] for pair in pairs]

    def can_take(self, face: int, place: int) -> bool:
        """Returns whether the place is free, and its bin has room for the face and no group that it must avoid."""
        if place < 0:
            return True
        if self.occupant[place] != EMPTY:
            return False
        inside = self.occupant[self.site.locations.places_in(self.site.locations.bins[place])]
        if any(group[face] and rivals[inside[inside != EMPTY]].any() for group, rivals in self.separated_pairs):
            return False
        return bool(has_room(self.site, self.occupant, face, place)[0])

    def apply(self, batch: Batch) -> None:
        for face, source, target in batch:
            if source >= 0:
                self.occupant[source] = EMPTY
            if target >= 0:
                self.occupant[target] = face
            self.now[face] = target

    def undo(self, batch: Batch) -> None:
        self.apply([Move(face, target, source) for face, source, target in reversed(batch)])

    def feasible_prefix(self, batches: list[Batch]) -> list[Batch]:
        """Returns the batches before the first one with a move that a shared bin cannot take."""
        if not self.site.locations.are_shared:
            return batches
        made: Batch = []
        for count, batch in enumerate(batches):
            for move in batch:
                if not self.can_take(move.face, move.target):
                    self.undo(made)
                    return batches[:count]
                self.apply([move])
                made.append(move)
        self.undo(made)
        return batches

    def unblocking_batch(self, first: int, after: Plan) -> Batch:
        """Returns a batch that takes face `first` to its place in `after`, once all that block it have moved."""
        locations, batch = self.site.locations, Batch()
        waiting = [first]  # a stack: each face waits for the next to leave
        while waiting:
            face = waiting[-1]
            target = int(after[face])
            if self.can_take(face, target):
                move = Move(waiting.pop(), int(self.now[face]), target)
            else:
                inside = self.occupant[[target, *locations.places_in(locations.bins[target])]].tolist()
                blocker = next(each for each in inside if each not in (EMPTY, face) and after[each] != self.now[each])
                if blocker not in waiting:
                    waiting.append(blocker)
                    continue
                move = Move(blocker, int(self.now[blocker]), IN_STAGING)
            self.apply([move])
            batch.append(move)
        self.undo(batch)
        return batch


def _parking_rule(site: Site, after: Plan) -> ParkingRule:
    """Returns the test for parking a face in a place: it must fit, and keep the separation rules under `after`."""
    barred = [(faces_of_group(site, group), places) for group, places in barred_places(site, after).items()]

    def may_park(face: int, place: int) -> bool:
        is_barred = place >= 0 and any(faces[face] and places[place] for faces, places in barred)
        return not is_barred and bool(constraints_of(site).allow(face, place))

    return may_park


def _split_cycle(
    site: Site, now: Plan, after: Plan, cycle: list[int], staging_cost: Array, may_park: ParkingRule
) -> Iterator[Batch]:
    """Splits a cycle into batches that can be made in any order. Together they leave a shorter cycle.

    Each batch's first face waits in STAGING and is then parked in the last place vacated. The batch grows until that
    face may park there.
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
        park = Move(waiting, int(now[waiting]), IN_STAGING)
        shifts = [Move(face, int(now[face]), int(after[face])) for face in cycle[first + 1 : last + 1]]
        yield [park, *shifts, Move(waiting, IN_STAGING, int(now[cycle[last]]))]
        if not (coming := cycle[last + 1 : last + 1 + STAGING_CHOICES]):
            return
        first = last + 1 + int(staging_cost[coming].argmin())


def batch_sequences(site: Site, now: Plan, after: Plan, staging_cost: Array) -> Iterator[list[Batch]]:
    """Yields the lists of batches that a crew could start on now. Only the order within a list is fixed.

    The faces with the lowest `staging_cost` are chosen to wait in STAGING.
    """
    movers, most = moved_faces(now, after), site.settings.moves.batch_steps
    face_by_target = {int(after[face]): int(face) for face in movers if after[face] != RESERVE}

    def follow(gap: int) -> list[int]:
        faces = []
        while gap in face_by_target:
            faces.append(face_by_target.pop(gap))
            gap = int(now[faces[-1]])
        return faces

    chains = [follow(empty) for empty in sorted(face_by_target.keys() - set(now[movers].tolist()))]
    chains += [[face, *follow(int(now[face]))] for face in movers[after[movers] == RESERVE].tolist()]
    for chain in chains:
        moves = [Move(face, int(now[face]), int(after[face])) for face in chain]
        yield [moves[first : first + most] for first in range(0, len(moves), most)]
    may_park = _parking_rule(site, after)
    for face in movers[np.argsort(staging_cost[movers], kind="stable")].tolist():
        if face_by_target.pop(int(after[face]), None) is not None:
            cycle = [face, *follow(int(now[face]))]
            yield from ([batch] for batch in _split_cycle(site, now, after, cycle, staging_cost, may_park))


def step_count(site: Site, before: Plan, after: Plan) -> int:
    """Estimates the work list's length. Constraints can make it a little shorter, and full shared bins longer."""
    after = align_plan(site, before, after)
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
