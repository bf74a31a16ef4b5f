"""Which swaps are worth pricing: a face goes beside a mate, nearby, to another aisle, anywhere, or home."""

import numpy as np

from assign.search.swaps import Board
from assign.slots import aisle_entry_m
from pickface.jit import Array
from pickface.model.plan import at_places, on_floor

# The shares are round numbers, not tuned: near targets are accepted most often, and far ones get a face unstuck.
# These are cumulative. The rest go anywhere.
BESIDE_A_MATE = 0.4
NEARBY = 0.7
IN_ANOTHER_AISLE = 0.9
NEARBY_SHARE = 0.15  # of an aisle's places: the spread around the point aimed at
AISLES_AWAY = 3
ONE_IN_MOVED = 3  # improving a move that is paid for already costs no budget
ONE_IN_HOME = 12
# Lower values skip more swaps, and so run faster, but may skip a good one. By sweep.
FAR_BUSIER = 2  # times as often picked
FEW_ORDERS = 2
# The lines of rarer faces are mostly chance, so those only give way. The soft start knows better where they go.
KNOWN_ORDERS = 5
FEWEST_KNOWN = 500


class Proposer:
    def __init__(self, board: Board, rng: np.random.Generator, is_choosy: bool = True) -> None:
        self.board, self.rng, self.is_choosy = board, rng, is_choosy
        self.orders_by_face = board.demand.lines().tocsc()
        self.entry_m = aisle_entry_m(board.site)
        # With a few orders' worth added, so that among rare faces none is far busier. NOBODY is last.
        self.picks = np.append(board.demand.frequency, 0) + FEW_ORDERS * board.demand.usual_weight
        frequency, placed = board.demand.frequency, on_floor(board.plan)
        is_known = frequency >= KNOWN_ORDERS * board.demand.usual_weight
        is_known[board.demand.by_frequency[:FEWEST_KNOWN]] = True
        beats_the_floor = frequency > frequency[placed].min(initial=1) * placed.any()
        worth_trying = np.where(placed, is_known, beats_the_floor) & board.is_movable[:-1]
        self.candidates = np.flatnonzero(worth_trying) if worth_trying.any() else np.zeros(1, int)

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
        aisle_places = places / board.site.locations.aisle.max()  # places are in order of aisle and bay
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
        swaps = board.swaps(faces, targets)
        goes_home = swaps["target"] == board.homes[swaps["face"]]
        return swaps[goes_home | ~self._hopeless(swaps)] if self.is_choosy and not board.crowds else swaps

    def _hopeless(self, swaps: Array) -> Array:
        """Those that send a far busier face to a farther aisle. They touch most orders, and so would take most time."""
        face, other = self.picks[swaps["face"]], self.picks[swaps["other"]]
        outward_m = at_places(self.entry_m, swaps["target"], np.inf) - at_places(self.entry_m, swaps["source"], np.inf)
        return np.where(outward_m > 0, face > FAR_BUSIER * other, (outward_m < 0) & (other > FAR_BUSIER * face))
