"""A plan under search: it lists the swaps that keep the limits, has the ledger price them, and counts moves."""

import numpy as np

from assign.search.crowds import Crowds
from pickface.cost.ledger import NOBODY, SWAP, Ledger
from pickface.jit import Array
from pickface.limits.sharing import has_room, occupants
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.replenishment.restocking import Restocking


class Board:
    def __init__(
        self,
        site: Site,
        demand: Demand,
        start: Plan,
        crowds: Crowds | None = None,
        restocking: Restocking | None = None,
    ) -> None:
        self.site, self.demand, self.crowds = site, demand, crowds
        self.plan = start.copy()
        self.ledger = Ledger(site, demand, start)
        self.occupant = occupants(site, start)
        # One more entry stands for NOBODY, who is at home everywhere.
        self.homes = np.append(np.full(len(start), UNPLACED) if site.current is None else site.current, UNPLACED)
        self._home_bins = site.locations.bins_of(self.homes)
        self._is_away = self._away(np.arange(len(start)), start).astype(bool)
        self.moves = int(self._is_away.sum())
        self._accepted = np.empty(0, SWAP)
        self._lines = np.append(np.bincount(demand.orders.skus, minlength=demand.faces), 0)
        self.tours_priced = 0
        self.restocking, self._restocking_m = restocking, 0.0
        self.is_movable = np.ones(len(start) + 1, bool)
        if restocking:  # a swap would break a pool up, so only SKUs with one face take part
            products = site.products
            self.is_movable[:-1] = (products.floor_faces(start) <= 1)[products.face_skus] & products.in_use(start)
        self._frequency = np.append(demand.frequency, 0)
        self._loads = crowds.loads(demand, start) if crowds else np.zeros(0)

    @property
    def effort_m(self) -> float:
        """With waiting and the change in restocking, as of the last call of `price`."""
        return (
            self.ledger.effort_m
            + self._restocking_m
            + (self.crowds.price_m * float(self._loads @ self._loads) if self.crowds else 0)
        )

    def _restocking_changes_m(self, swaps: Array) -> Array:
        assert self.restocking
        alone_s, skus = self.restocking.alone_s, self.site.products.face_skus
        face, other, source, target = skus[swaps["face"]], skus[swaps["other"]], swaps["source"], swaps["target"]
        changes_s = alone_s(face, target) - alone_s(face, source)
        changes_s += (alone_s(other, source) - alone_s(other, target)) * (swaps["other"] != NOBODY)
        return changes_s / self.site.settings.times.travel_s_per_m

    def _shifted(self, swaps: Array) -> Array:
        return self._frequency[swaps["face"]] - self._frequency[swaps["other"]]

    def _away(self, faces: Array, places: Array) -> Array:
        homes = self._home_bins[faces]
        return ((homes != UNPLACED) & (homes != self.site.locations.bins_of(places))).astype(int)

    def moved(self) -> Array:
        """The faces that are away from home."""
        return np.flatnonzero(self._is_away)

    def added_moves(self, swaps: Array) -> Array:
        face, other, source, target = (swaps[field] for field in ("face", "other", "source", "target"))
        by_face = self._away(face, target) - self._away(face, source)
        by_other = self._away(other, source) - self._away(other, target)
        return by_face + by_other

    def swaps(self, faces: Array, targets: Array) -> Array:
        """Those of the wishes that are a change of bin, and keep the limits."""
        site, frequency = self.site, self.demand.frequency
        faces, targets = faces[on_floor(targets)], targets[on_floor(targets)]
        others, sources = self.occupant[targets], self.plan[faces]
        possible = site.locations.bins_of(sources) != site.locations.bins[targets]
        possible &= self.is_movable[faces] & self.is_movable[others]
        possible &= limits_of(site).allow(faces, targets) & has_room(site, self.occupant, faces, targets)
        other_fits = limits_of(site).allow(others, sources) & has_room(site, self.occupant, others, sources)
        # The reserve is for the least picked, even where its flat time is less than a long walk.
        other_fits &= (sources != RESERVE) | (frequency[others] < frequency[faces]) | (self.homes[others] == RESERVE)
        possible &= (others == NOBODY) | other_fits
        swaps = np.empty(len(faces), SWAP)
        swaps["face"], swaps["other"] = faces, others
        swaps["source"], swaps["target"] = sources, targets
        return swaps[possible]

    def price(self, swaps: Array) -> Array:
        """Each swap's change in effort. The same trip to the threads books those accepted before."""
        self.tours_priced += int(self._lines[swaps["face"]].sum() + self._lines[swaps["other"]].sum())
        accepted, self._accepted = self._accepted, self._accepted[:0]
        changes_m = self.ledger.swap(np.concatenate([accepted, swaps]), len(accepted))[len(accepted) :]
        if self.restocking:
            self._restocking_m += float(self._restocking_changes_m(accepted).sum())
            changes_m += self._restocking_changes_m(swaps)
        if self.crowds:
            for end, sign in (("source", -1), ("target", 1)):
                own = accepted[on_floor(accepted[end])]
                np.add.at(self._loads, self.crowds.spots[own[end]], sign * self._shifted(own))
            changes_m += self.crowds.changes_m(self._loads, swaps["source"], swaps["target"], self._shifted(swaps))
        return changes_m

    def _independent(self, swaps: Array) -> Array:
        """The swaps that touch no bin, and no face in reserve, that an earlier one touches."""
        bins = self.site.locations.bins_of
        sources = np.where(swaps["source"] == RESERVE, -1 - swaps["face"], bins(swaps["source"]))
        ends = np.column_stack([sources, bins(swaps["target"])]).ravel()
        is_first = np.zeros(len(ends), bool)
        is_first[np.unique(ends, return_index=True)[1]] = True
        return swaps[is_first.reshape(-1, 2).all(axis=1)]

    def accept(self, swaps: Array, most_moves: float) -> int:
        """Make the swaps, as far as they are independent and the budget goes. Returns how many."""
        swaps = self._independent(swaps)
        added = self.added_moves(swaps)
        room = most_moves - self.moves - added[added < 0].sum()
        affordable = (added <= 0) | (np.cumsum(np.maximum(added, 0)) <= room)
        swaps = swaps[affordable]
        self.moves += int(added[affordable].sum())

        pairs, from_floor = swaps[swaps["other"] != NOBODY], swaps[on_floor(swaps["source"])]
        self.plan[swaps["face"]] = swaps["target"]
        self.plan[pairs["other"]] = pairs["source"]
        self.occupant[swaps["target"]] = swaps["face"]
        self.occupant[from_floor["source"]] = from_floor["other"]
        changed = np.concatenate([swaps["face"], pairs["other"]])
        self._is_away[changed] = self._away(changed, self.plan[changed])
        self._accepted = np.concatenate([self._accepted, swaps])
        return len(swaps)
