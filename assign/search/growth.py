"""Changes a plan's space a face at a time: an SKU gains a location beside its others, or one apart from them.

The place is taken from whoever loses least by it: nobody, a pool that gives up its outermost face, or an SKU
with one face, which goes elsewhere. A change is made if it gains more than that loss and the price of its moves.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from assign.search.crowds import Crowds
from assign.search.prices import move_price_m
from assign.search.swaps import Board
from pickface.cost.ledger import NOBODY, SWAP
from pickface.cost.scoring import dealt_to, picked_pools, tour_stops
from pickface.cost.tours import likely_tours
from pickface.jit import Array
from pickface.limits.sharing import EMPTY, has_room
from pickface.limits.table import limits_of
from pickface.model.demand import Demand
from pickface.model.plan import RESERVE, Plan, on_floor
from pickface.model.site import Site
from pickface.replenishment.pools import Pools
from pickface.replenishment.restocking import Restocking, line_shares
from pickface.replenishment.sizing import places_to_share
from pickface.routing.tours import lengths_m

# These bound the time. In a round an SKU gains one face at most.
MOST_ROUNDS = 8
MOST_WISHES = 200
SKUS_TRIED_APART = 8
SEGMENTS_TRIED_APART = 20
ORDERS_TRIED_APART = 300
APART_OPTIMISM = 1.5  # the best of many places looks better on past tours than it is


class Wish(NamedTuple):
    face: int
    first_stop: int
    last_stop: int
    pool: int  # that it would join, or -1
    gain_m: float  # if it would join none


class Change(NamedTuple):
    net_m: float
    moves: list[tuple[int, int]]  # face and place, in an order in which each place is free


class _Round:
    def __init__(
        self,
        site: Site,
        demand: Demand,
        restocking: Restocking,
        crowds: Crowds | None,
        plan: Plan,
        rng: np.random.Generator,
    ) -> None:
        self.site, self.restocking, self.plan, self.skus = site, restocking, plan, site.products.face_skus
        self.pools = pools = Pools.of(site, plan)
        # Lines go to the middle of their pool, which is never given up.
        picked = picked_pools(site, plan, demand.orders, pools)
        faces = np.where(picked >= 0, pools.middles[picked], self.skus[demand.orders.skus]).astype(np.int32)
        stands_for_sku = np.isin(np.arange(len(plan)), pools.middles) | (site.products.in_use(plan) & ~on_floor(plan))
        dealt = dealt_to(site, demand, faces, stands_for_sku)
        self.board = Board(site, likely_tours(site, dealt, rng), plan, crowds, restocking)
        self.price_m = move_price_m(site, demand) * (site.current is not None)

        self.shares_m = line_shares(pools, dealt) / site.settings.times.travel_s_per_m
        self.endurance = pools.summed(restocking.endurance(self.skus, plan))
        self.giving_up_m = self._giving_up_m()
        self.free_quota = places_to_share(site, ~site.locations.blocked) - on_floor(plan).sum()
        unused = np.flatnonzero(site.products.is_sized[self.skus] & (plan == RESERVE))[::-1]
        self.unused_faces = np.full(len(site.products), NOBODY)
        self.unused_faces[self.skus[unused]] = unused

    def _giving_up_m(self) -> Array:
        """For each place, what is lost by having it empty: infinite if its face would need another."""
        site, pools = self.site, self.pools
        losses_m = np.where((self.board.occupant == EMPTY) & ~site.locations.blocked, 0, np.inf)
        can_shrink = np.flatnonzero((pools.sizes > 1) & site.products.is_sized[pools.skus])
        places = self.plan[pools.faces[pools.offsets[can_shrink]]]
        own = self.restocking.endurance(pools.skus[can_shrink], places)
        left = np.maximum(self.endurance[can_shrink] - own, 1e-9 * own)
        losses_m[places] = self.shares_m[can_shrink] * (1 / left - 1 / self.endurance[can_shrink]) + self.price_m
        return losses_m

    def _growing_m(self, pools: Array | int, places: Array) -> Array:
        added = self.restocking.endurance(self.pools.skus[pools] + 0 * places, places)
        return self.shares_m[pools] * (1 / self.endurance[pools] - 1 / (self.endurance[pools] + added))

    def _wishes_to_grow(self) -> Iterator[Wish]:
        pools, stops, segments = self.pools, self.site.stops, self.site.floor.stops["segment"]
        gains_m = self._growing_m(np.arange(len(pools.skus)), self.plan[pools.middles])
        gains_m *= self.unused_faces[pools.skus] != NOBODY
        for pool in np.argsort(-gains_m, kind="stable")[:MOST_WISHES]:
            if gains_m[pool] > self.price_m:
                first, last = stops[self.plan[pools.faces[[pools.offsets[pool], pools.offsets[pool + 1] - 1]]]]
                along = np.flatnonzero(segments == segments[first])
                yield Wish(
                    self.unused_faces[pools.skus[pool]], max(first - 1, along[0]), min(last + 1, along[-1]), pool, 0.0
                )

    def _wishes_to_part(self) -> Iterator[Wish]:
        """A busy SKU tries the first bay of other segments, and draws there on the tours that this shortens."""
        site, pools, tours = self.site, self.pools, self.board.demand
        if site.settings.picking.pick_from != "best":
            return
        by_depot = np.argsort(site.depot_m, kind="stable")
        firsts = np.unique(site.floor.stops["segment"][site.stops[by_depot]], return_index=True)[1]
        fronts = by_depot[np.sort(firsts)][:SEGMENTS_TRIED_APART]
        for pool in np.argsort(-tours.frequency[pools.middles], kind="stable")[:SKUS_TRIED_APART]:
            sku, middle, face = pools.skus[pool], pools.middles[pool], self.unused_faces[pools.skus[pool]]
            endurance = self.endurance[pool]
            if not site.products.is_sized[sku] and pools.sizes[pool] > 1 and site.products.pinned[sku] < 0:
                face = pools.faces[pools.offsets[pool]]  # the user's number of faces stands, so one leaves the pool
                endurance *= 1 - 1 / pools.sizes[pool]
            own = tours[tours.orders.line_orders[tours.orders.skus == middle][-ORDERS_TRIED_APART:]]
            if face == NOBODY or not len(own.orders):
                continue
            options = np.where(
                own.orders.skus == middle, np.append(self.plan[middle], fronts)[:, None], self.plan[own.orders.skus]
            )
            routing = site.settings.picking.routing
            now_m, *others_m = (
                lengths_m(site.walk.floor, routing, *tour_stops(site, own.orders, each), quickly=True)
                for each in options
            )
            saved_m, weights = np.maximum(now_m - np.array(others_m), 0), own.weights / own.weights.sum()
            drawn = (saved_m > 0) @ weights
            trips = (1 - drawn) / endurance + drawn / self.restocking.endurance(sku + 0 * fronts, fronts)
            gains_m = tours.observed[middle] * (saved_m @ weights) / APART_OPTIMISM
            gains_m -= self.shares_m[pool] * (trips - 1 / self.endurance[pool])
            if gains_m.max() > self.price_m:
                stop = site.stops[fronts[gains_m.argmax()]]
                yield Wish(face, stop, stop, -1, gains_m.max())

    def _fits(self, faces: Array | int, places: Array | int) -> Array:
        return limits_of(self.site).allow(faces, places) & has_room(self.site, self.board.occupant, faces, places)

    def _emptied(self, place: int) -> list[tuple[int, int]]:
        holder = self.board.occupant[place] if place >= 0 else EMPTY
        return [] if holder == EMPTY else [(holder, RESERVE)]

    def _best_change(self, wish: Wish, refuge: int) -> Change:
        """`refuge` is where an SKU that is in the way could go, besides the reserve."""
        board, nothing = self.board, Change(0.0, [])
        places = np.arange(*np.searchsorted(self.site.stops, [wish.first_stop, wish.last_stop + 1]))
        holders = board.occupant[places]
        is_own = (holders != EMPTY) & (self.skus[holders] == self.skus[wish.face])
        places = places[self._fits(wish.face, places) & ~is_own]
        if not len(places):
            return nothing
        holders = board.occupant[places]
        gains_m = (self._growing_m(wish.pool, places) if wish.pool >= 0 else wish.gain_m + 0 * places) - self.price_m
        best = int(np.argmax(gains_m - self.giving_up_m[places]))
        found = [
            Change(
                gains_m[best] - self.giving_up_m[places[best]],
                [*self._emptied(places[best]), (wish.face, places[best])],
            )
        ]

        could_go = np.flatnonzero((holders != EMPTY) & board.is_movable[holders])
        if len(could_go):
            least = could_go[board.demand.frequency[holders[could_go]].argmin()]
            holder, place = holders[least], places[least]
            is_left = refuge == self.plan[wish.face]
            for target in {refuge, RESERVE} - {place}:
                if self._fits(holder, target)[0] and (
                    target != RESERVE or self.site.products.is_sized[self.skus[holder]]
                ):
                    loss_m = board.price(np.array([(holder, NOBODY, place, target)], SWAP))[0] + self.price_m
                    loss_m += 0 if target == RESERVE or is_left else self.giving_up_m[target]
                    cleared = [] if is_left else self._emptied(target)
                    found.append(Change(gains_m[least] - loss_m, [*cleared, (holder, target), (wish.face, place)]))
        return max(nothing, *found, key=lambda change: change.net_m)

    def changed(self, most_moves: float) -> Plan:
        """With the best changes for their moves that touch no SKU and no bin twice."""
        site, plan = self.site, self.plan.copy()
        if self.free_quota <= 0:
            self.giving_up_m[self.board.occupant == EMPTY] = np.inf
        refuges = np.lexsort((site.depot_m, self.giving_up_m))[: np.isfinite(self.giving_up_m).sum()].tolist()[::-1]
        changes = []
        for wish in [*self._wishes_to_part(), *self._wishes_to_grow()]:
            refuge = self.plan[wish.face] if self.plan[wish.face] >= 0 else refuges[-1] if refuges else RESERVE
            if (change := self._best_change(wish, refuge)).moves:
                changes.append(change)
                del refuges[len(refuges) - any(place == refuge != RESERVE for _, place in change.moves) :]

        touched: set[tuple[str, int]] = set()
        for change in sorted(changes, key=lambda each: -each.net_m / len(each.moves)):
            faces, places = map(np.array, zip(*change.moves, strict=True))
            ends = np.concatenate([places, plan[faces]])
            needs = {("sku", sku) for sku in self.skus[faces]} | {
                ("bin", each) for each in site.locations.bins[ends[ends >= 0]]
            }
            filled = on_floor(places).sum() - on_floor(plan[faces]).sum()
            if not needs & touched and len(faces) <= most_moves and filled <= max(self.free_quota, 0):
                plan[faces] = places
                touched |= needs
                most_moves, self.free_quota = most_moves - len(faces), self.free_quota - filled
        return plan


def grown(
    site: Site,
    demand: Demand,
    restocking: Restocking,
    crowds: Crowds | None,
    plan: Plan,
    most_moves: float,
    rng: np.random.Generator,
) -> Plan:
    """At most `most_moves` from the plan in force."""
    for _ in range(MOST_ROUNDS if on_floor(plan).any() else 0):
        one_round = _Round(site, demand, restocking, crowds, plan, rng)
        changed = one_round.changed(most_moves - one_round.board.moves)
        if (changed == plan).all():
            break
        plan = changed
    return plan
