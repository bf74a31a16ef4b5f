"""Lists which goods go where, and in what order: clearing bins, then moves, then put-aways. Quantities come later."""

from collections import Counter, defaultdict

import numpy as np

from pickface.constraints.shared_bins import occupants
from pickface.model.arrivals import orders_a_day
from pickface.model.demand import Demand
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.model.work import CLEAR, FILL, MOVE, PUT_AWAY, Homes, OpeningStock, Step
from pickface.moves.batches import IN_STAGING
from pickface.moves.difference import align_plan, moved_faces
from pickface.moves.ordering import order_batches
from pickface.moves.reasons import reasons

Batch = list[Step]
WAS_STAGED = "was left in STAGING"


def _code(site: Site, place: int) -> str:
    return {IN_STAGING: STAGING, RESERVE: RESERVE_CODE}.get(place) or site.locations.codes[place]


def _sku(site: Site, face: int) -> str:
    return site.products.codes[site.products.face_skus[face]]


def _moves(
    site: Site, demand: Demand, before: Plan, after: Plan, in_the_way: set[int], minutes_a_day: float | None
) -> list[Batch]:
    """Returns the batches of moves, with the minutes a day that each saves.

    Savings on past orders are too optimistic, so they are scaled to sum to `minutes_a_day`, if that was measured.
    """
    if not len(moved_faces(before, after)):
        return []
    ordered, why = [*order_batches(site, demand, before, after, in_the_way)], reasons(site, demand, before, after)
    minutes_a_metre = site.settings.times.travel_s_per_m * orders_a_day(demand.orders, site.settings.simulation) / 60
    if minutes_a_day and (total_m := sum(gain_m for _, gain_m in ordered)) > 0:
        minutes_a_metre = minutes_a_day / total_m

    def step(face: int, source: int, target: int, gain_m: float) -> Step:
        is_parked = _code(site, target) not in (STAGING, _code(site, after[face]))
        reason = "parked here until a later batch" if is_parked else why[face]
        route = _sku(site, face), _code(site, source), _code(site, target)
        return Step(0, 0, *route, gain_m * minutes_a_metre, reason, FILL if source == RESERVE else MOVE)

    # A face that was parked in the bin that it is to end in only changes its place there, which is no work.
    batches = ([step(*move, gain_m) for move in batch] for batch, gain_m in ordered)
    return [work for batch in batches if (work := [each for each in batch if each.source != each.target])]


def _clearing(site: Site, before: Plan, after: Plan, homes: Homes) -> list[Batch]:
    """Returns a batch to empty each of `homes`: into a bin that its SKU keeps, or else to reserve."""
    staying = np.flatnonzero(on_floor(before) & (before == after)).tolist() if homes else []
    kept_bins = {_sku(site, face): _code(site, before[face]) for face in staying}
    batches = []
    for sku, location in homes:
        reason = WAS_STAGED if location == STAGING else "gives up this bin"
        reason = reason if sku in site.products.numbers else "no longer stocked"
        batches.append([Step(0, 0, sku, location, kept_bins.get(sku, RESERVE_CODE), 0.0, reason, CLEAR)])
    return batches


def _faces_for_staged(site: Site, before: Plan, after: Plan, staged: list[str]) -> tuple[list[int], list[str]]:
    """Returns the faces (pick locations of SKUs) that goods in STAGING will fill, and the SKUs of those left over."""
    loads, faces = Counter(staged), []
    for face in np.flatnonzero(~on_floor(before) & on_floor(after)).tolist():
        if loads[_sku(site, face)]:
            loads[_sku(site, face)] -= 1
            faces.append(face)
    return faces, [*loads.elements()]


def plan_steps(
    site: Site, demand: Demand, opening: OpeningStock, plan: Plan, minutes_a_day: float | None
) -> list[Step]:
    """Returns the steps from the opening stock to the plan. Their batches are numbered, but the steps are not.

    Goods in STAGING move on as soon as their bin is free. `minutes_a_day` is the saving measured on held-out orders.
    """
    before, after = opening.plan.copy(), align_plan(site, opening.plan, plan)
    staged_faces, without_face = _faces_for_staged(site, before, after, opening.staged)
    before[staged_faces] = UNPLACED
    in_the_way = set(occupants(site, before)[after[staged_faces]].tolist())

    moves = _moves(site, demand, before, after, in_the_way, minutes_a_day)
    free_after = {step.from_location: count for count, batch in enumerate(moves, start=1) for step in batch}
    arrivals = defaultdict[int, list[Batch]](list)  # by how many batches of moves come before them
    for face in staged_faces:
        step = Step(0, 0, _sku(site, face), STAGING, _code(site, after[face]), 0.0, WAS_STAGED, MOVE)
        arrivals[free_after.get(step.to_location, 0)].append([step])

    batches = _clearing(site, before, after, [*opening.freed, *((sku, STAGING) for sku in without_face)]) + arrivals[0]
    for count, batch in enumerate(moves, start=1):
        batches += [batch, *arrivals[count]]
    new_faces = np.setdiff1d(np.flatnonzero((before == UNPLACED) & on_floor(after)), staged_faces)
    for face in new_faces[np.argsort(-demand.frequency[new_faces], kind="stable")].tolist():
        route = _sku(site, face), RESERVE_CODE, _code(site, after[face])
        batches.append([Step(0, 0, *route, 0.0, "has no place yet", PUT_AWAY)])
    return [step._replace(batch=number) for number, batch in enumerate(batches, start=1) for step in batch]
