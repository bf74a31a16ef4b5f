"""The one work list: its routes, then their quantities, then the audit. Every file for a crew or a WMS is a view."""

from itertools import groupby
from typing import NamedTuple

from pickface.model.demand import Demand
from pickface.model.locations import STAGING
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.model.work import PUT_AWAY, Homes, Outset, Step
from pickface.moves.audit import AuditError, audit, faults
from pickface.moves.difference import homes_at
from pickface.moves.loading import loaded
from pickface.moves.routes import routes


class PutAway(NamedTuple):
    sku: str
    location: str
    after_batch: int  # the location is free for good once this batch is done; 0 is at once


def put_aways(steps: list[Step]) -> list[PutAway]:
    last_left = {step.from_location: step.batch for step in steps}
    return [PutAway(*step.target, last_left.get(step.to_location, 0)) for step in steps if step.kind == PUT_AWAY]


def start_of(site: Site, outset: Outset) -> Homes:
    return [*homes_at(site, outset.plan), *outset.freed, *((sku, STAGING) for sku in outset.staged)]


def _numbered(steps: list[Step], batch_steps: int) -> list[Step]:
    """A batch of one step joins its neighbour, where that stays within `batch_steps`."""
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
            rounded = round(saving, 2) + 0.0
            numbered.append(step._replace(step=len(numbered) + 1, batch=number, batch_saving_min_a_day=rounded))
    return numbered


def continued(site: Site, outset: Outset, plan: Plan) -> list[Step] | None:
    """What is left of the last list, under its numbers and with today's quantities, if that passes the audit."""
    steps, _ = loaded(site, outset, outset.unmade)
    is_unsafe = any(faults(site, start_of(site, outset), outset.count.holdings, steps, homes_at(site, plan)))
    return None if is_unsafe else steps


def work_list(site: Site, demand: Demand, outset: Outset, plan: Plan, hours_saved_a_day: float = 0.0) -> list[Step]:
    """Raises AuditError rather than return a list that is not safe.

    `hours_saved_a_day` were measured against the plan in force, so the moves that are carried over add their own.
    """
    batch_steps = site.settings.moves.batch_steps
    if outset.unmade and (steps := continued(site, outset, plan)) is not None:
        return _numbered(steps, batch_steps)
    if outset.doubt:
        raise AuditError(f"No new work list is safe: {outset.doubt} The last run stays.")
    carried_minutes = sum({step.batch: step.batch_saving_min_a_day for step in outset.unmade}.values())
    minutes_a_day = max(0, 60 * hours_saved_a_day + carried_minutes)
    steps, _ = loaded(site, outset, routes(site, demand, outset, plan, minutes_a_day))
    steps = _numbered(steps, batch_steps)
    audit(site, start_of(site, outset), outset.count.holdings, steps, homes_at(site, plan))
    return steps
