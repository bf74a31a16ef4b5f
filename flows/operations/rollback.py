"""`pickface rollback`: restores an earlier plan as a new run, with a work list of the moves back to it.

The site may have changed since, so the earlier plan is fitted to today's SKUs, bins and constraints. The run's reason
names each SKU that cannot go back.
"""

from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np

from assign.selection.fitting import Fitted
from assign.selection.model_selection import Selected
from pickface.constraints.repair import repair
from pickface.constraints.violations import violations
from pickface.errors import InputError, a_few
from pickface.model.demand import Demand
from pickface.model.locations import RESERVE_CODE
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site, SiteHistory
from pickface.model.work import Homes
from pickface.moves.difference import align_plan, plan_homes
from pickface.publishing.result import RunResult
from pickface.validation.gate import GateDecision
from transforms.database import Connection
from transforms.inputs import stock
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.locations import read_floor
from transforms.inputs.placing import homes_from_rows, plan_of
from transforms.output_folder import drafting, published_run
from transforms.site.from_store import SiteFromStore
from transforms.site.reconciliation import CarryOver
from transforms.site.stock_evidence import record_evidence
from transforms.store import runs
from transforms.store.opening import open_draft
from transforms.store.runs import ROLLBACK
from transforms.store.wms_codes import remember_codes

from .stages import publish_decision

TAKEN_AS_MADE = (
    "The last work list is taken as made, since this site has never given its stock. "
    "If the crew has not finished it, give `pickface rollback` a stock export as --current, or the next run."
)
WITHDRAWN = (
    "Nothing shows that the last work list was made, so it is withdrawn: take its sheet and its transfers back. "
    "If the crew has begun it, give the next run a stock export as --current, and its list has the moves back."
)


def _blocked_as_today(site: Site) -> Site:
    """Returns the site with the bins blocked that its table of locations blocks now, if that can be read."""
    with suppress(InputError, OSError):
        today = read_floor(site.settings).locations
        is_blocked = dict(zip(today.codes, today.blocked, strict=True))
        pairs = zip(site.locations.codes, site.locations.blocked, strict=True)
        blocked = np.array([is_blocked.get(code, was_blocked) for code, was_blocked in pairs])
        return replace(site, locations=replace(site.locations, blocked=blocked))
    return site


def _earlier_for_today(site: Site, homes: stock.BinNumbersBySku) -> Plan:
    """Returns the earlier plan for today's SKUs. A newer SKU stays put unless its location is needed."""
    products = site.products
    assert site.current is not None
    earlier = plan_of(homes, products, site.locations)
    was_in_reserve = np.array([homes.get(sku) == [RESERVE] for sku in products.codes])[products.face_skus]
    is_surplus = products.is_spare & (products.floor_faces(earlier) > 0)[products.face_skus]
    earlier[(was_in_reserve | is_surplus) & (earlier == UNPLACED)] = RESERVE
    own_bins = set(plan_homes(site, earlier))
    current_homes = zip(products.codes[products.face_skus], site.locations.codes_of(site.current), strict=True)
    is_taken = np.isin(site.current, earlier[on_floor(earlier)]) | [home in own_bins for home in current_homes]
    earlier = np.where((earlier == UNPLACED) & ~is_taken, site.current, earlier)
    earlier[products.is_spare & (earlier == UNPLACED)] = RESERVE
    return earlier


def _restored(history: SiteHistory, earlier: Plan) -> Plan:
    """Returns the feasible plan that is nearest to the earlier one."""
    site, priority = history.site, Demand.of(history.orders, history.site.products).by_frequency
    assert site.current is not None
    # An SKU that cannot go back stays where it is, if it may.
    refused = np.isin(np.arange(len(earlier)), [*violations(site, earlier)])
    may_stay = refused & ~np.isin(site.current, earlier[~refused & on_floor(earlier)])
    kept = np.where(may_stay & site.locations.blocked[np.maximum(earlier, 0)], site.current, earlier)
    return align_plan(site, site.current, repair(replace(site, current=kept), kept, priority, keep_valid=True))


def _not_restored(site: Site, rows: Homes, earlier: Plan, plan: Plan) -> list[str]:
    """Describes each location of the earlier plan that its SKU does not get back, and why."""
    skus, reached = site.products.codes[site.products.face_skus], set(plan_homes(site, plan))
    faults = {(skus[face], site.locations.codes[earlier[face]]): why for face, why in violations(site, earlier).items()}
    found = []
    for sku, location in rows:
        if location == RESERVE_CODE or (sku, location) in reached:
            continue
        if sku not in site.products.numbers:
            why = "it is no longer stocked"
        elif location not in site.locations.bin_numbers:
            why = "that bin is no more"
        elif (sku, location) in faults:
            why = f"it would be {faults[sku, location]}"
        else:
            why = "it now has fewer faces, or no room"
        found.append(f"{sku} to {location} ({why})")
    return found


def _earlier_plan(db: Connection, to_run: str | None, current: Path | None) -> tuple[SiteHistory, Selected]:
    """Returns the site as it is now, and the decision to restore as much of the earlier plan as can be."""
    undone = runs.last_run_id(db, published_only=True)
    if not (rows := runs.plan_of_run(db, to_run) if to_run else runs.plan_of_run(db, undone, "replaced_plans")):
        problem = f"There is no run '{to_run}'" if to_run else "There is no earlier plan to go back to"
        raise InputError(f"{problem}. `pickface runs` lists the runs that --to can name.")
    last = SiteFromStore.of(db)
    last.site = _blocked_as_today(last.site)
    if current:
        reconciled, export = last.reconciled_with(current, last.site.settings)
        record_evidence(db, export)
        remember_codes(db, export, BinFinder(last.site.locations.bin_codes, last.site.settings.export))
        notices = export.notices
    else:
        reconciled = last.reconciled_without_export()
        notices = [WITHDRAWN if reconciled.evidence else TAKEN_AS_MADE] if last.last_run.steps else []

    rows, finder = [(last.catalog.sku(sku), code) for sku, code in rows], BinFinder(last.site.locations.bin_codes)
    ours = [(sku, code) for sku, code in rows if finder.find(code) and sku in last.site.products.numbers]
    homes = homes_from_rows(ours, last.catalog, finder)
    history = last.build(replace(reconciled, carry_over=CarryOver.WITHDRAWN), room_for=homes)
    plan = _restored(history, earlier := _earlier_for_today(history.site, homes))

    goal = f"the plan {f'of run {to_run}' if to_run else f'in force before run {undone}'}"
    if not (lacking := _not_restored(history.site, rows, earlier, plan)):
        decision = GateDecision(True, f"Rolled back to {goal}.", ROLLBACK)
    elif (plan != history.site.current).any():
        reason = f"Rolled back to {goal}, but {len(lacking):,} cannot go back: {a_few(lacking)}."
        decision = GateDecision(True, reason, ROLLBACK)
    else:
        reason = f"Nothing was changed, since no SKU can go back to {goal}: {a_few(lacking)}."
        cure = "Mend that in the site's files, run once with --max-moves 0, and roll back again."
        decision, notices = GateDecision(False, f"{reason} {cure}", ROLLBACK), notices if current else []
        history = last.build(reconciled if current else last.reconciled_as_left())
        plan = history.site.current_plan
    history.notices += notices
    return history, Selected(decision, Fitted(plan, None))


def roll_back(out: Path, to_run: str | None, current: Path | None = None) -> RunResult:
    """Publishes a run that restores the plan of `to_run` or, by default, the one that the last published run replaced.

    `current` is a stock export that shows how far the crew has come with the last work list.
    """
    published_run(out)
    with drafting(out) as draft, open_draft(draft) as db:
        return publish_decision(draft, db, *_earlier_plan(db, to_run, current))
