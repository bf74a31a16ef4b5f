"""Finds the steps of the last work list that `pickface export --transfers` books in a WMS, with their quantities."""

from pathlib import Path

from pickface.errors import InputError, a_few
from pickface.model.demand import Demand
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.work import OVERFLOW, Step, a_few_steps
from pickface.moves.audit import AuditError
from pickface.moves.transfers import transfers
from pickface.moves.work_list import remaining_steps, work_list
from pickface.settings import Settings
from transforms.database import Connection
from transforms.site.from_store import SiteFromStore


def _numbered_as_on_the_sheet(steps: list[Step], sheet: list[Step]) -> tuple[list[Step], list[str]]:
    """Returns the steps under the numbers of the printed move sheet, and a notice where they differ.

    A step that takes surplus goods to reserve comes with the number of its move. If the sheet lacks it, the next
    numbers are pushed on.
    """
    overflows = {step.step + 1: step for step in sheet if step.kind == OVERFLOW}
    numbered, grown = list[Step](), []
    for step in steps:
        number = step.step - (step.kind == OVERFLOW and step.step in overflows)
        if step.kind == OVERFLOW and step.step not in overflows:
            grown.append(step)
        numbered.append(step._replace(step=max(number, numbered[-1].step + 1) if numbered else number))
    notice = (
        f"The sheet's steps {a_few_steps(grown)} have more goods than room. These transfers first take the rest to "
        "reserve, so their numbers run ahead of the sheet's. For a sheet to match, run again."
    )
    return numbered, [notice] if grown else []


def _without_transfer(steps: list[Step]) -> list[str]:
    """Returns notices of the steps that get no transfer, since their goods were not counted."""
    unstocked = [step for step in steps if step.from_location == RESERVE_CODE and not step.lots and step.quantity != 0]
    uncounted = [step for step in steps if step.from_location != RESERVE_CODE and step.quantity is None]
    causes = {
        f"the stock export has none of their SKU in {RESERVE_CODE}. Book what the crew brings": unstocked,
        "the stock export gives no quantity for their SKU in their bin. Book any goods that are there": uncounted,
    }
    found = {cause: own for cause, own in causes.items() if own}
    return [f"{len(own):,} steps have no transfer, since {cause}: {a_few_steps(own)}." for cause, own in found.items()]


def steps_to_transfer(db: Connection, current: Path | None, settings: Settings) -> tuple[list[Step], list[str]]:
    """Returns the audited steps, and notices. Those that a stock export, `current`, shows as made are left out."""
    last = SiteFromStore.of(db)
    if current:
        reconciled, stock = last.reconciled_with(current, settings)
        notices = stock.notices
    else:
        reconciled, notices = last.reconciled_as_left(), []
    if last.last_run.steps and not reconciled.count.holdings:
        problem = f"{current} has no quantities in our bins" if current else "The run had no stock export"
        raise InputError(f"{problem}. For transfers, give --current a stock export with SKU, bin and quantity.")
    if reconciled.stuck:
        raise AuditError(f"{reconciled.stuck_message()} No transfers were written. Run again with this stock.")

    history = last.build(reconciled)
    site, plan = history.site, history.site.current_plan
    assert history.opening
    if (steps := remaining_steps(site, history.opening, plan)) is not None:
        steps, renumbered = _numbered_as_on_the_sheet(steps, last.last_run.steps)
        notices += renumbered
    else:
        steps = work_list(site, Demand.of(history.orders, site.products), history.opening, plan)
        notices.append(
            "The sheet's steps no longer lead from this stock to the plan, so these transfers are a new list. "
            "For a sheet to match, run again."
        )
    # An SKU that the plan gives no bin may turn up in one.
    planned = dict.fromkeys(site.products.codes, RESERVE_CODE) | dict(last.last_run.plan)
    homes = {*last.last_run.plan, *planned.items()}
    if elsewhere := sorted({sku for sku, code in homes if code not in reconciled.in_force.get(sku, [code])}):
        examples = a_few(elsewhere)
        notices.append(f"{len(elsewhere):,} SKUs were put elsewhere than planned, and are left there: {examples}.")
    if unchecked := [step for step in steps if step.needs_check and step.lots]:
        notices.append(
            f"{len(unchecked):,} steps go into bins that may hold other goods, so their transfers end in "
            f"{RESERVE_CODE}. Book the goods on once the crew has checked the bin: {a_few_steps(unchecked)}."
        )
    if extra := sorted({each.to_location for each in transfers(steps)} & {STAGING, RESERVE_CODE}):
        notices.append(f"The WMS needs a bin called {' and one called '.join(extra)}.")
    return steps, notices + _without_transfer(steps)
