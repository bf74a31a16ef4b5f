"""The rule of stacking order: sturdy goods are to be picked first, so that they do not land on fragile ones.

The measure is the *crushed share*. Of all pairs of lines in one order whose crush ranks differ, it is the percent in
which the more fragile line is picked first. A layout that ignores the ranks has about 50. Lines that zones pick side by
side are not stacked on each other. Lines from reserve, and SKUs without a rank, do not count.
"""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array

from pickface.cost.zone_tours import ZoneTours, stop_numbers
from pickface.jit import Array, kernel
from pickface.model.orders import Orders
from pickface.model.plan import Plan, on_floor
from pickface.model.site import Site
from pickface.routing.policies import SEQUENCE
from pickface.rules.rule import PairTerms, PickedOrders, Rule

USUAL_SHARE = 0.65  # an aisle has a usual direction if so many of the steps along it go one way. Set by hand.
MAX_PAIR_WORK = 8_000_000  # the sum of squared sizes of the newest orders, from which search takes its pairs
# A layout plainly runs from heavy to light if Kendall's tau of position and weight is this low, and not by chance.
MAX_TAU = -0.4
SIGNIFICANCE = 0.005


@kernel
def _count_earlier(stacks: Array, ranks: Array, tree: Array, counts: Array) -> None:
    """Counts for each line the earlier ones of its stack with a lower rank, from 1. `tree` is a Fenwick tree."""
    first = 0
    for line in range(len(stacks)):
        if stacks[line] != stacks[first]:
            for rank in ranks[first:line]:
                while rank < len(tree):
                    tree[rank], rank = 0, rank + (rank & -rank)
            first = line
        node = ranks[line] - 1
        while node:
            counts[line], node = counts[line] + tree[node], node & (node - 1)
        node = ranks[line] + 0
        while node < len(tree):
            tree[node], node = tree[node] + 1, node + (node & -node)


def _lower_before(stacks: Array, ranks: Array) -> Array:
    dense = ranks - ranks.min(initial=0) + 1
    counts = np.zeros(len(stacks), int)
    _count_earlier(stacks, dense, np.zeros(dense.max(initial=0) + 1, int), counts)
    return counts


def crushed_pairs(picked: PickedOrders) -> tuple[Array, Array]:
    """Returns for each order its pairs of lines with the more fragile first, and all its pairs of unlike ranks."""
    site, carts, places = picked.site, picked.carts, picked.places
    skus, given = site.products.face_skus[carts.parts.skus], site.products.crush_rank
    ranks = np.unique(given, return_inverse=True)[1][skus]
    in_bin_order = site.routing == SEQUENCE  # which needs no routing
    stops = (
        np.zeros_like(places) if in_bin_order else stop_numbers(site, ZoneTours.of(site, carts.tours, places), places)
    )
    lines = np.flatnonzero(on_floor(places) & ~np.isnan(given)[skus])
    parts, zones = carts.parts.line_orders[lines].astype(int), site.picking_zones[places[lines]]
    turns = stops[lines] * (len(site.locations) + 1) + site.pick_order_at_a_stop[places[lines]]
    stacks = parts * len(site.zone_floors) + zones
    in_turn = np.argsort(stacks * (turns.max(initial=0) + 1) + turns, kind="stable")
    parts, stacks, ranks = parts[in_turn], stacks[in_turn], ranks[lines[in_turn]]
    crushed = _lower_before(parts, -ranks)
    unlike = crushed + _lower_before(parts, ranks)
    if site.settings.picking.zoning == "parallel":
        crushed = _lower_before(stacks, -ranks)
    orders = carts.part_orders[parts]
    return np.bincount(orders, crushed, len(picked.orders)), np.bincount(orders, unlike, len(picked.orders))


def _usual_directions(picked: PickedOrders) -> Array:
    """Returns for each segment (a piece of aisle) 1 if it is mostly walked up its bays, −1 if down, and else 0."""
    site, places = picked.site, picked.places
    if site.routing == SEQUENCE:
        return np.zeros(len(site.floor.segments), int)
    tours = ZoneTours.of(site, picked.carts.tours, places)
    lines = tours.lines[np.lexsort((stop_numbers(site, tours, places)[tours.lines], tours.line_tours))]
    stops, line_tours = site.stops[places[lines[on_floor(places[lines])]]], tours.line_tours[on_floor(places[lines])]
    segments, count = site.floor.stops["segment"][stops], len(site.floor.segments)
    steps = np.sign(np.diff(stops)) * (np.diff(segments) == 0) * (np.diff(line_tours) == 0)
    up, down = (np.bincount(segments[1:], steps == way, count) for way in (1, -1))
    return (up > USUAL_SHARE * (up + down)).astype(int) - (down > USUAL_SHARE * (up + down))


def path_positions(site: Site, directions: Array | None = None) -> Array:
    """Ranks the places along the pick path. Those of one segment follow its direction, and tie if it has none."""
    if site.routing == SEQUENCE:
        keys = [site.locations.sequence]
    else:
        segments = site.floor.stops["segment"][site.stops].astype(int)
        by_zone = segments * len(site.zone_floors) + site.picking_zones
        _, visited, of_places = np.unique(by_zone, return_index=True, return_inverse=True)
        stops = stop_numbers(site, ZoneTours.of(site, Orders.of([visited.tolist()]), visited), visited)
        ways = np.zeros_like(segments) if directions is None else directions[segments]
        keys = [stops[of_places], ways * site.stops, (ways != 0) * site.pick_order_at_a_stop]
    return np.unique(np.column_stack([site.picking_zones, *keys]), axis=0, return_inverse=True)[1].ravel()


def with_ranks_from_weights(site: Site) -> tuple[Site, str | None]:
    """Ranks the SKUs from the heaviest, and returns a notice, if the plan in force plainly runs from heavy to light."""
    products, plan = site.products, site.current_plan[: len(site.products)]
    weights_kg: dict[str, Array] = {
        "case weights": products.unit_weight_kg * np.nan_to_num(products.case_units, nan=1),
        "unit weights": products.unit_weight_kg,
        "weights": products.weight_kg,
    }
    weights_kg = {name: each for name, each in weights_kg.items() if len(set(each[on_floor(plan) & (each > 0)])) > 1}
    if np.isnan(products.case_units).all():
        weights_kg.pop("case weights", None)
    found = list[tuple[float, str]]()
    for name, each_kg in weights_kg.items():
        from scipy.stats import kendalltau  # slow to import

        known = on_floor(plan) & (each_kg > 0)
        for routing in site.possible_routings:
            test = kendalltau(
                path_positions(site.with_routing(routing))[plan[known]], each_kg[known], alternative="less"
            )
            found += [(test.statistic, name)] if test.statistic <= MAX_TAU and test.pvalue < SIGNIFICANCE else []
    if not found:
        return site, None
    _, name = min(found)
    chosen_kg = weights_kg[name]
    ranks = np.where(chosen_kg > 0, np.unique(np.negative(chosen_kg), return_inverse=True)[1] + 1, np.nan)
    notice = (
        f"The layout runs from heavy to light along the pick path, so the products' {name} serve as crush ranks, and "
        'plans keep to that order. Give --products a column crush_rank, or set [rules] max_crushed_pct = "off".'
    )
    return replace(site, products=replace(products, crush_rank=ranks)), notice


class StackingOrder(Rule):
    title = "Crushed share"
    description = "pairs of lines in which the more fragile is picked first"
    setting = "max_crushed_pct"
    needs = "a column crush_rank or fragile in --products"
    tolerance = 1.0
    depends_on_routing = True
    has_ideal = True

    def applies_to(self, site: Site) -> bool:
        return not np.isnan(site.products.crush_rank).all()

    def measure(self, picked: PickedOrders, weights: Array) -> Array:
        crushed, unlike = crushed_pairs(picked)
        return np.array([100 * (weights @ crushed) / (weights @ unlike or 1)])

    def terms(self, picked: PickedOrders, weights: Array, limit: float) -> PairTerms:
        site, orders, ranks = picked.site, picked.orders, picked.site.products.crush_rank
        count = np.searchsorted(np.cumsum(orders.sizes[::-1].astype(float) ** 2), MAX_PAIR_WORK, side="right")
        newest = slice(-max(1, int(count)), None)
        orders, roots = orders[newest], np.sqrt(weights[newest] * (orders.sizes[newest] ** 2 <= MAX_PAIR_WORK))
        lines = roots[orders.line_orders], site.products.face_skus[orders.skus], orders.offsets
        baskets = csr_array(lines, (len(orders), len(ranks)))
        joint = (baskets.T @ baskets).tocoo()
        is_pair = ranks[joint.row] > ranks[joint.col]  # the more fragile first
        shares = joint.data[is_pair] / (joint.data[is_pair].sum() or 1)
        pairs = csr_array((shares, (joint.row[is_pair], joint.col[is_pair])), joint.shape)
        areas = site.picking_zones * (site.settings.picking.zoning == "parallel")
        return PairTerms(
            pairs, areas, path_positions(site, _usual_directions(picked)), np.array([0, 0, 50, 100, 100, 0]) - limit
        )

    def arranged(self, site: Site, plan: Plan, orders: Orders) -> Plan:
        """Returns the plan with the ranked SKUs sorted along the path. Those of one rank keep their order."""
        picked = PickedOrders(site.with_routing(site.possible_routings[-1]), plan, orders)
        skus, positions = site.products.face_skus, path_positions(picked.site, _usual_directions(picked))
        faces = np.flatnonzero(on_floor(plan) & ~np.isnan(site.products.crush_rank[skus]))
        places = plan[faces][np.lexsort((plan[faces], positions[plan[faces]]))]
        turns = np.zeros(len(site.locations), int)
        turns[places] = np.arange(len(places))
        first_turns = np.full(len(site.products), len(places))
        np.minimum.at(first_turns, skus[faces], turns[plan[faces]])
        arranged = plan.copy()
        arranged[faces[np.lexsort((first_turns[skus[faces]], site.products.crush_rank[skus[faces]]))]] = places
        return arranged

    def remark(self, before: PickedOrders, after: PickedOrders) -> str:
        old, new = (
            100 * (crushed > 0).sum() / max(1, (unlike > 0).sum())
            for crushed, unlike in map(crushed_pairs, (before, after))
        )
        return f"Of the orders with unlike ranks, {old:.1f}% had such a pair before, and {new:.1f}% have one after."
