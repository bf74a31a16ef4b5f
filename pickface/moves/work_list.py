"""Makes the work list, which takes a crew from the opening stock to a plan: its steps, their quantities, the audit."""

from collections import Counter, defaultdict
from dataclasses import replace
from itertools import groupby
from typing import NamedTuple

from pickface.model.demand import Demand
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.model.work import CLEAR, OVERFLOW, PUT_AWAY, Homes, OpeningStock, Step
from pickface.moves.audit import audit, faults
from pickface.moves.difference import plan_homes
from pickface.moves.quantities import with_quantities
from pickface.moves.steps import plan_steps


class PutAway(NamedTuple):
    sku: str
    location: str
    after_batch: int  # the location stays free once this batch is done; 0 means at once
    check_first: str  # "yes" if the location may hold goods that no input shows


def put_aways(steps: list[Step]) -> list[PutAway]:
    last_left = {step.from_location: step.batch for step in steps}
    return [
        PutAway(*step.target, last_left.get(step.to_location, 0), "yes" if step.needs_check else "")
        for step in steps
        if step.kind == PUT_AWAY
    ]


def opening_homes(site: Site, opening: OpeningStock) -> Homes:
    """Returns the (SKU, location) pairs that the work list starts from, outside the reserve."""
    return [*plan_homes(site, opening.plan), *opening.freed, *((sku, STAGING) for sku in opening.staged)]


def _numbered(steps: list[Step], batch_steps: int) -> list[Step]:
    """Numbers the steps and batches. A batch of one step joins its neighbour, if that stays within `batch_steps`."""
    batches: list[list[Step]] = []
    savings: list[float] = []
    for _, group in groupby(steps, key=lambda step: step.batch):
        batch, last = [*group], batches[-1] if batches else []
        if not (last and 1 in (len(last), len(batch)) and len(last) + len(batch) <= batch_steps):
            batches.append([])
            savings.append(0.0)
        batches[-1] += batch
        savings[-1] += batch[0].batch_saving_min_a_day
    numbered: list[Step] = []
    for number, (batch, saving) in enumerate(zip(batches, savings, strict=True), start=1):
        for step in batch:
            rounded = round(saving, 2) + 0.0  # adding 0.0 turns -0.0 into 0.0
            numbered.append(step._replace(step=len(numbered) + 1, batch=number, batch_saving_min_a_day=rounded))
    return numbered


def _with_quantities_and_checks(site: Site, opening: OpeningStock, steps: list[Step]) -> list[Step]:
    """Returns the steps with quantities, marking those into a bin of unknown contents for the crew to check first."""
    inside = defaultdict[str, set[str]](set)
    for sku, location in opening_homes(site, opening):
        inside[location].add(sku)
    shown = {*inside, *(location for _, location in opening.count.holdings)}
    marked = []
    for step in with_quantities(site, opening, steps):
        if step.kind != OVERFLOW:
            inside[step.from_location].discard(step.sku)
        (there := inside[step.to_location]).add(step.sku)
        is_unknown = len(there) > opening.known_places.get(step.to_location, len(there))
        # A new SKU that no row shows may have been put into any such bin already.
        is_unknown |= step.kind == PUT_AWAY and not step.lots and step.to_location not in shown
        marked.append(step.with_check(is_unknown))
    return marked


def _if_safe(site: Site, opening: OpeningStock, steps: list[Step], plan: Plan) -> list[Step] | None:
    """Returns the steps with their quantities and checks, or None if they fail the audit."""
    steps = _with_quantities_and_checks(site, opening, steps)
    start = opening_homes(site, opening)
    end = plan_homes(site, plan)
    return None if any(faults(site, start, opening.count.holdings, steps, end, opening.known_places)) else steps


def remaining_steps(site: Site, opening: OpeningStock, plan: Plan) -> list[Step] | None:
    """Returns the rest of the last list, with its numbers and today's quantities, or None if it fails the audit."""
    return _if_safe(site, opening, opening.unmade, plan)


def _after_last_list(site: Site, opening: OpeningStock) -> OpeningStock:
    """Returns the stock as it will be once the crew has made the rest of the last list."""
    loads = Counter(opening_homes(site, opening))
    for step in opening.unmade:
        loads[step.source] -= 1
        loads[step.target] += step.kind != CLEAR
    others = [*(loads - Counter(plan_homes(site, site.current_plan))).elements()]
    freed = [home for home in others if home[1] not in (STAGING, RESERVE_CODE)]
    staged = [sku for sku, location in others if location == STAGING]
    return replace(opening, plan=site.current_plan, freed=freed, staged=staged, unmade=[])


def _extended(site: Site, demand: Demand, opening: OpeningStock, plan: Plan, minutes_a_day: float) -> list[Step] | None:
    """Returns the rest of the last list and then the further steps to the plan, or None if that fails the audit."""
    further = plan_steps(site, demand, _after_last_list(site, opening), plan, minutes_a_day)
    further = [step._replace(batch=opening.unmade[-1].batch + step.batch) for step in further]
    return _if_safe(site, opening, opening.unmade + further, plan)


def work_list(
    site: Site, demand: Demand, opening: OpeningStock, plan: Plan, hours_saved_a_day: float = 0.0
) -> list[Step]:
    """Returns the numbered steps from the opening stock to the plan. Raises AuditError if they are not safe.

    `hours_saved_a_day` is measured against the plan in force, so moves carried over from the last list add their own.
    """
    batch_steps = site.settings.moves.batch_steps
    if opening.unmade and (steps := remaining_steps(site, opening, plan)) is not None:
        return _numbered(steps, batch_steps)
    if opening.has_unconfirmed_steps:
        if steps := _extended(site, demand, opening, plan, 60 * hours_saved_a_day):
            return _numbered(steps, batch_steps)
        # The new list has another order, so the crew must check each bin that unconfirmed steps may have filled.
        start = set(opening_homes(site, opening))
        reached = {at for sku, bins in opening.unlocated.items() for at in bins if (sku, at) not in start}
        to_check = dict.fromkeys(reached - {STAGING, RESERVE_CODE}, 0)
        opening = replace(opening, known_places=opening.known_places | to_check)
    carried_minutes = sum({step.batch: step.batch_saving_min_a_day for step in opening.unmade}.values())
    steps = plan_steps(site, demand, opening, plan, max(0, 60 * hours_saved_a_day + carried_minutes))
    steps = _numbered(_with_quantities_and_checks(site, opening, steps), batch_steps)
    homes_before = opening_homes(site, opening)
    audit(site, homes_before, opening.count.holdings, steps, plan_homes(site, plan), opening.known_places)
    return steps
