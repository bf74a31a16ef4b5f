"""Proposes new sequence numbers for the bins, for sites whose pick lists are sorted by them.

A numbering is fitted to older orders, selected on newer ones, and its saving is measured on the newest.
"""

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
from pickface.numbering.passes import segment_visits, sequence_numbers, serpentine, shortest_passes
from pickface.routing.policies import SEQUENCE
from pickface.rules.limits import Limits, broken_in_words, rules_of
from pickface.simulation.intervals import Estimate, saving_pct, standard_errors_better
from pickface.simulation.timing import time_orders

SEQUENCE_HEADER = ("location", "sequence")
MAX_ORDERS = 2_500  # for each of fitting, selecting and measuring
CHOOSING_SHARE = 0.3  # of the orders that are not held out
MIN_TO_CHOOSE = 30
DRIFT_SHARE = 0.25  # of the faces are shuffled. From 0.1 to 0.25 did alike, on the public histories' earlier cuts.
MIN_STANDARD_ERRORS = 3  # standard errors, by which a numbering must beat the serpentine
MIN_SAVING_PCT = 1.0


class Renumbering(NamedTuple):
    """Holds a proposed numbering, and the mean tour and saving that it gives on held-out orders."""

    rows: list[tuple[str, int]]  # under SEQUENCE_HEADER
    is_unchanged: bool
    unseen_orders: int
    before_m: float
    after_m: float
    saving_pct: Estimate  # of picking time
    broken_rules: str = ""  # the site's rules that it would break, in words

    @property
    def is_worthwhile(self) -> bool:
        return self.saving_pct.low > 0 and self.saving_pct.value >= MIN_SAVING_PCT

    def __str__(self) -> str:
        if self.is_unchanged:
            return f"No better numbering was found, so this is today's: {self.before_m:,.1f} m an order, saving 0%."
        value, low, high = self.saving_pct
        interval = f" (95% interval {low:.1f}% to {high:.1f}%)" if math.isfinite(low) else ""
        caveat = " No saving is proven, so the numbering may stay." if low <= 0 else ""
        caveat += f" But it breaks a rule, with {self.broken_rules}." if self.broken_rules else ""
        saving = f"{value:.1f}% of picking time on {self.unseen_orders:,} unseen orders{interval}"
        distances = f"{self.before_m:,.1f} m an order become {self.after_m:,.1f} m"
        return f"Renumbering the bins saves {saving}, with no goods moved: {distances}.{caveat}"


def _with_sequence(site: Site, sequence: Array) -> Site:
    return replace(site, locations=replace(site.locations, sequence=sequence))


def _fit_numbering(site: Site, plan: Plan, orders: Orders) -> Site:
    carts = carts_of(site, plan, orders)
    places = picked_places(site, plan, carts.tours, faces_on_tours(site, plan, carts))
    from_floor = on_floor(places)
    visits = segment_visits(site.floor, carts.tours.keep_lines(from_floor).offsets, site.stops[places[from_floor]])
    return _with_sequence(site, sequence_numbers(site, shortest_passes(site.floor, visits)))


def _perturb(site: Site, plan: Plan) -> Plan:
    """Shuffles some of the plan, since it suits past orders better than those to come, and a numbering outlives it."""
    rng, faces = np.random.default_rng(site.settings.assign.seed), np.flatnonzero(on_floor(plan))
    shuffled, drifted = faces[rng.random(len(faces)) < DRIFT_SHARE], plan.copy()
    drifted[shuffled] = rng.permutation(plan[shuffled])
    return drifted


def _select_numbering(site: Site, plan: Plan, orders: Orders) -> Site:
    """Returns the site with serpentine numbers, unless the fitted or the present ones clearly win, even after drift."""
    choosing, drifted = min(int(CHOOSING_SHARE * len(orders)), MAX_ORDERS), _perturb(site, plan)
    older, newer = orders[: len(orders) - choosing][-MAX_ORDERS:], orders[len(orders) - choosing :]
    snake = _with_sequence(site, sequence_numbers(site, serpentine(site.floor)))
    if SEQUENCE not in snake.policies:
        return _fit_numbering(site, plan, older)
    if choosing < MIN_TO_CHOOSE:
        return snake

    def tours_m(numbered: Site) -> list[Array]:
        return [distances_m(numbered, each, newer) for each in (plan, drifted)]

    snake_m, best_m, best = tours_m(snake), np.inf, snake
    for candidate in (site, _fit_numbering(site, plan, older)):
        candidate_m = tours_m(candidate)
        now, later = map(standard_errors_better, candidate_m, snake_m)
        if now > MIN_STANDARD_ERRORS and later > 0 and candidate_m[0].sum() < best_m:
            best_m, best = candidate_m[0].sum(), candidate
    return best


def _broken_rules(site: Site, renumbered: Site, plan: Plan, orders: Orders) -> str:
    """Says which rules the plan would break under the new numbers, which change what is picked first."""
    if not rules_of(site):
        return ""
    today, then = (Limits.on(each, orders, plan).checks(plan, are_unseen=True) for each in (site, renumbered))
    pairs = zip(today, then, strict=True)
    return broken_in_words(old._replace(after=new.after) for old, new in pairs if new.after > old.after)


def propose_renumbering(site: Site, plan: Plan, orders: Orders) -> Renumbering:
    """Returns the best numbering found for the plan, with its saving. The site must pick in bin order."""
    held_out = min(math.ceil(len(orders) * site.settings.gate.holdout_pct / 100), MAX_ORDERS)
    unseen, chosen = orders[-held_out:], _select_numbering(site, plan, orders[: max(1, len(orders) - held_out)])
    arrivals = draw_arrivals(unseen, site.settings)
    before, after = (time_orders(each, plan, unseen, arrivals) for each in (site, chosen))
    ranks = chosen.locations.sequence[site.locations.bin_offsets[:-1]]
    return Renumbering(
        rows=sorted(zip(site.locations.bin_codes, ranks.tolist(), strict=True), key=lambda row: row[1]),
        is_unchanged=bool((chosen.locations.sequence == site.locations.sequence).all()),
        unseen_orders=held_out,
        before_m=float(before.distance_m.mean()),
        after_m=float(after.distance_m.mean()),
        saving_pct=saving_pct(before.unhindered_s, after.unhindered_s, arrivals.day_offsets),
        broken_rules=_broken_rules(site, chosen, plan, unseen),
    )
