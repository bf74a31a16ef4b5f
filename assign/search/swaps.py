"""A plan under search: it proposes swaps, has the ledger price them, and keeps count of moves."""

from functools import cached_property

import numpy as np
from scipy.sparse import csc_array

from pickface.demand import Demand
from pickface.jit import Array
from pickface.ledger import NOBODY, SWAP, Ledger
from pickface.limits.settle import occupants
from pickface.products import UNPLACED
from pickface.site import Plan, Site

NEARBY_SHARE = 0.15  # of an aisle


class Board:
    def __init__(self, site: Site, demand: Demand, start: Plan) -> None:
        self.site, self.demand, self.plan = site, demand, start.copy()
        self.ledger, self.occupant = Ledger(site, demand, start), occupants(site, start)
        # One more entry stands for NOBODY, who is at home everywhere.
        self.homes = np.append(np.full(len(start), UNPLACED) if site.current is None else site.current, UNPLACED)
        self.moves = int(self._away(np.arange(len(start)), start).sum())
        self._accepted = np.empty(0, SWAP)

    def _away(self, faces: Array, locations: Array) -> Array:
        return ((self.homes[faces] != UNPLACED) & (self.homes[faces] != locations)).astype(int)

    def added_moves(self, swaps: Array) -> Array:
        face, other, source, target = (swaps[field] for field in ("face", "other", "source", "target"))
        return (
            self._away(face, target) - self._away(face, source) + self._away(other, source) - self._away(other, target)
        )

    def swaps(self, faces: Array, targets: Array) -> Array:
        """Those of the wishes that are a change, and keep the limits."""
        swaps, allow = np.empty(len(faces), SWAP), self.site.limits.allow
        swaps["face"], swaps["other"], swaps["source"], swaps["target"] = (
            faces,
            self.occupant[targets],
            self.plan[faces],
            targets,
        )
        fits = allow(faces, targets) & ((swaps["other"] == NOBODY) | allow(swaps["other"], swaps["source"]))
        return swaps[fits & (swaps["source"] != targets)]

    def price(self, swaps: Array) -> Array:
        """Each swap's change in effort. The same trip to the threads books those accepted before."""
        accepted, self._accepted = self._accepted, self._accepted[:0]
        return self.ledger.swap(np.concatenate([accepted, swaps]), len(accepted))[len(accepted) :]

    def accept(self, swaps: Array, most_moves: float) -> int:
        """Make the swaps that touch no location twice, as far as the budget goes. Returns how many."""
        ends = np.column_stack([swaps["source"], swaps["target"]]).ravel()
        is_first = np.zeros(len(ends), bool)
        is_first[np.unique(ends, return_index=True)[1]] = True
        swaps = swaps[is_first.reshape(-1, 2).all(axis=1)]
        added = self.added_moves(swaps)
        room = most_moves - self.moves - added[added < 0].sum()
        affordable = (added <= 0) | (np.cumsum(np.maximum(added, 0)) <= room)
        swaps, self.moves = swaps[affordable], self.moves + int(added[affordable].sum())
        pairs = swaps[swaps["other"] != NOBODY]
        self.plan[swaps["face"]], self.plan[pairs["other"]] = swaps["target"], pairs["source"]
        self.occupant[swaps["target"]], self.occupant[swaps["source"]] = swaps["face"], swaps["other"]
        self._accepted = np.concatenate([self._accepted, swaps])
        return len(swaps)

    @cached_property
    def _orders_by_face(self) -> csc_array:
        return self.demand.lines().tocsc()

    def _mates(self, faces: Array, rng: np.random.Generator) -> Array:
        """For each face, one that shares an order with it."""
        by_face, orders = self._orders_by_face, self.demand.orders
        first, last = by_face.indptr[faces], by_face.indptr[faces + 1]
        shared = by_face.indices[np.minimum(rng.integers(first, np.maximum(last, first + 1)), by_face.nnz - 1)]
        return orders.skus[rng.integers(orders.offsets[shared], orders.offsets[shared + 1])]

    def propose(self, count: int, rng: np.random.Generator) -> Array:
        """Beside a mate, nearby, level with itself in another aisle, anywhere; or, once moved, back home."""
        locations = len(self.occupant)
        aisle = locations / len(self.site.settings.layout.aisle_bays)  # locations are in order of aisle and bay
        faces, draw = rng.integers(len(self.plan), size=count), rng.random(count)
        moved = np.flatnonzero(self._away(np.arange(len(self.plan)), self.plan)) if self.moves else faces[:0]
        if len(moved):  # improving a move that is paid for already costs no budget
            faces[: count // 3] = rng.choice(moved, count // 3)
        around = np.where(draw < 0.4, self.plan[self._mates(faces, rng)], self.plan[faces])
        around = (
            around + (draw > 0.7) * aisle * rng.integers(-3, 4, count) + rng.normal(0, 1 + NEARBY_SHARE * aisle, count)
        )
        targets = np.where(draw < 0.9, around.round().astype(int) % locations, rng.integers(locations, size=count))
        if len(moved):
            targets[: count // 12] = self.homes[faces[: count // 12]]
        return self.swaps(faces, targets)
