"""Which swaps are worth pricing: a face goes beside a mate, nearby, to another aisle, anywhere, or home."""

import numpy as np

from assign.search.swaps import Board
from pickface.jit import Array
from pickface.model.plan import on_floor

# The shares are round numbers, not tuned: near targets are accepted most often, and far ones get a face unstuck.
# These are cumulative. The rest go anywhere.
BESIDE_A_MATE = 0.4
NEARBY = 0.7
IN_ANOTHER_AISLE = 0.9
NEARBY_SHARE = 0.15  # of an aisle's places: the spread around the point aimed at
AISLES_AWAY = 3
ONE_IN_MOVED = 3  # improving a move that is paid for already costs no budget
ONE_IN_HOME = 12


class Proposer:
    def __init__(self, board: Board, rng: np.random.Generator) -> None:
        self.board, self.rng = board, rng
        self.orders_by_face = board.demand.lines().tocsc()
        frequency, placed = board.demand.frequency, on_floor(board.plan)
        self.candidates = np.flatnonzero(placed | (frequency > frequency[placed].min(initial=1) * placed.any()))

    def _mates(self, faces: Array) -> Array:
        """For each face, one that shares an order with it."""
        by_face, orders = self.orders_by_face, self.board.demand.orders
        first, last = by_face.indptr[faces], by_face.indptr[faces + 1]
        lines = self.rng.integers(first, np.maximum(last, first + 1))
        shared = by_face.indices[np.minimum(lines, by_face.nnz - 1)]
        return orders.skus[self.rng.integers(orders.offsets[shared], orders.offsets[shared + 1])]

    def swaps(self, count: int) -> Array:
        board, rng = self.board, self.rng
        places = len(board.occupant)
        aisle_places = places / len(board.site.settings.layout.aisle_bays)  # places are in order of aisle and bay
        faces = self.candidates[rng.integers(len(self.candidates), size=count)]
        kind = rng.random(count)
        moved = board.moved() if board.moves else faces[:0]
        if len(moved):
            faces[: count // ONE_IN_MOVED] = rng.choice(moved, count // ONE_IN_MOVED)

        origins = np.where(kind < BESIDE_A_MATE, board.plan[self._mates(faces)], board.plan[faces])
        across = (kind > NEARBY) * aisle_places * rng.integers(-AISLES_AWAY, AISLES_AWAY + 1, count)
        scatter = rng.normal(0, 1 + NEARBY_SHARE * aisle_places, count)
        aimed = (origins + across + scatter).round().astype(int) % places
        targets = np.where((kind < IN_ANOTHER_AISLE) & on_floor(origins), aimed, rng.integers(places, size=count))
        if len(moved):
            targets[: count // ONE_IN_HOME] = board.homes[faces[: count // ONE_IN_HOME]]
        return board.swaps(faces, targets)
