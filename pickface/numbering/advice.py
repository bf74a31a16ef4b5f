"""A numbering is fitted to older orders, chosen on newer ones, and its saving is measured on the newest."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.batching.carts import carts_of
from pickface.cost.scoring import distances_m, faces_on_tours, picked_places
from pickface.jit import Array
from pickface.model.arrivals import draw_arrivals
from pickface.model.orders import Orders
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.numbering.passes import calls_of, plain_snake, sequence_by, shortest_passes
from pickface.routing.policies import SEQUENCE
from pickface.simulation.intervals import Estimate, saving_pct
from pickface.simulation.timing import time_orders
from pickface.validation.noise import standard_errors_better

SEQUENCE_HEADER = ("location", "sequence")
MOST_ORDERS = 2_500  # for each of the three uses
CHOOSING_SHARE = 0.3  # of the orders that are not held out
FEWEST_TO_CHOOSE = 30
DRIFT_SHARE = 0.25  # of the SKUs trade places. From 0.1 to 0.25 did alike, on the public histories' earlier cuts.
CONVINCING = 3  # standard errors, by which a numbering must beat the plain snake
WORTH_TELLING_PCT = 1.0


class Renumbering(NamedTuple):
    rows: list[tuple[str, int]]  # under SEQUENCE_HEADER
    is_unchanged: bool
    unseen_orders: int
    before_m: float
    after_m: float
    saving_pct: Estimate  # of picking time

    @property
    def pays(self) -> bool:
        return self.saving_pct.low > 0 and self.saving_pct.value >= WORTH_TELLING_PCT

    def __str__(self) -> str:
        if self.is_unchanged:
            return f"No better numbering was found, so this is today's: {self.before_m:,.1f} m an order, saving 0%."
        value, low, high = self.saving_pct
        interval = f" (95% interval {low:.1f}% to {high:.1f}%)" if math.isfinite(low) else ""
        doubt = " No saving is proven, so the numbering may stay." if low <= 0 else ""
        return (
            f"Renumbering the bins saves {value:.1f}% of picking time on {self.unseen_orders:,} unseen orders"
            f"{interval}, with no goods moved: {self.before_m:,.1f} m an order become {self.after_m:,.1f} m.{doubt}"
        )


def _numbered(site: Site, sequence: Array) -> Site:
    return replace(site, locations=replace(site.locations, sequence=sequence))


def _fitted(site: Site, plan: Plan, orders: Orders) -> Site:
    carts = carts_of(site, plan, orders)
    places = picked_places(site, plan, carts.tours, faces_on_tours(site, plan, carts))
    walked = on_floor(places)
    calls = calls_of(site.floor, carts.tours.thinned(walked).offsets, site.stops[places[walked]])
    return _numbered(site, sequence_by(site, shortest_passes(site.floor, calls)))


def _drifted(site: Site, plan: Plan) -> Plan:
    """A plan suits the orders that it was fitted to better than those to come, and a numbering outlives it."""
    rng, faces = np.random.default_rng(site.settings.assign.seed), np.flatnonzero(on_floor(plan))
    shuffled, drifted = faces[rng.random(len(faces)) < DRIFT_SHARE], plan.copy()
    drifted[shuffled] = rng.permutation(plan[shuffled])
    return drifted


def _chosen(site: Site, plan: Plan, orders: Orders) -> Site:
    """The plain snake, unless the fitted numbering or today's is clearly better, even after some drift."""
    choosing, drifted = min(int(CHOOSING_SHARE * len(orders)), MOST_ORDERS), _drifted(site, plan)
    older, newer = orders[: len(orders) - choosing][-MOST_ORDERS:], orders[len(orders) - choosing :]
    snake = _numbered(site, sequence_by(site, plain_snake(site.floor)))
    if SEQUENCE not in snake.policies:
        return _fitted(site, plan, older)
    if choosing < FEWEST_TO_CHOOSE:
        return snake

    def tours_m(numbered: Site) -> list[Array]:
        return [distances_m(numbered, each, newer) for each in (plan, drifted)]

    snake_m, best_m, best = tours_m(snake), np.inf, snake
    for rival in (site, _fitted(site, plan, older)):
        own_m = tours_m(rival)
        now, later = map(standard_errors_better, own_m, snake_m)
        if now > CONVINCING and later > 0 and own_m[0].sum() < best_m:
            best_m, best = own_m[0].sum(), rival
    return best


def renumbering(site: Site, plan: Plan, orders: Orders) -> Renumbering:
    """For a site whose pickers walk in bin order."""
    held_out = min(math.ceil(len(orders) * site.settings.gate.holdout_pct / 100), MOST_ORDERS)
    unseen, chosen = orders[-held_out:], _chosen(site, plan, orders[: max(1, len(orders) - held_out)])
    arrivals = draw_arrivals(unseen, site.settings)
    before, after = (time_orders(each, plan, unseen, arrivals) for each in (site, chosen))
    turns = chosen.locations.sequence[site.locations.bin_offsets[:-1]]
    return Renumbering(
        rows=sorted(zip(site.locations.bin_codes, turns.tolist(), strict=True), key=lambda row: row[1]),
        is_unchanged=bool((chosen.locations.sequence == site.locations.sequence).all()),
        unseen_orders=held_out,
        before_m=float(before.distance_m.mean()),
        after_m=float(after.distance_m.mean()),
        saving_pct=saving_pct(before.unhindered_s, after.unhindered_s, arrivals.day_offsets),
    )
