"""The stages of a run that come before and after model selection, as plain functions.

`load`, `mine` and `verify` work on a copy of the store in the run's draft folder. `audit` and `compare` complete the
result, and `write` puts it into the draft. Each can be tried again, wherever it failed. flows/pipeline.py makes them
Prefect tasks; `rollback` and `forget` call some of them too.
"""

import math
import time
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime

from assign.limits import reference_plan
from assign.selection.model_selection import ModelSelection, Selected
from pickface.constraints.feasibility import constraints_of
from pickface.model.demand import Demand
from pickface.model.site import SiteHistory
from pickface.moves.difference import moved_skus
from pickface.moves.work_list import work_list
from pickface.numbering.advice import propose_renumbering
from pickface.publishing.min_max import min_max_rows
from pickface.publishing.report.move_sheet import write_move_sheet
from pickface.publishing.report.page import write_report
from pickface.publishing.result import RunResult
from pickface.publishing.rules import RuleRow, rule_rows
from pickface.publishing.run_files import write_run_files
from pickface.publishing.summary import summary_of
from pickface.publishing.verified import VerifiedRun
from pickface.routing.policies import SEQUENCE
from pickface.rules.limits import (
    broken_in_words,
    refuse_limits_without_data,
    rules_of,
    setting_of,
    without_default_limits,
)
from pickface.settings import Settings
from pickface.simulation.days import simulate
from pickface.simulation.intervals import Estimate, saving_pct
from pickface.simulation.scenarios import compare_scenarios
from pickface.validation.gate import Evaluation
from pickface.validation.holdout import input_warnings
from transforms.database import Connection, connect, transaction
from transforms.marts import analysts
from transforms.marts.mining import MINER
from transforms.output_folder import ANALYSTS_DATABASE, STORE, Draft
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store import runs
from transforms.store.opening import compact_store, open_draft

from .export import check_nightly_exports, write_nightly_exports
from .time_study import check_history

MAX_SCENARIO_ORDERS = 3_000


def load(draft: Draft, files: Files, settings: Settings) -> tuple[Connection, SiteHistory, ModelSelection]:
    """Reads the users' files into the draft's store. That is returned open, since `mine` reads its temporary tables."""
    db = open_draft(draft)
    try:
        history = load_site(db, files, settings)
        constraints_of(history.site)  # refuses a site for which no plan exists
        refuse_limits_without_data(history.site)
        check_nightly_exports(db, draft.run_id, history)
    except BaseException:
        with suppress(Exception):
            db.close()
        raise
    history.notices += input_warnings(history.orders, settings, datetime.now())
    if settings.moves.max_moves is not None and history.site.current is None:
        history.notices.append("No plan is in force, so max_moves does not apply. Give --current to start from one.")
    cutoff, tuning = runs.training_cutoff(db, history.site), runs.last_summary(db).get("learnt")
    return db, history, ModelSelection.of(MINER, history, cutoff, tuning)


def mine(draft: Draft, db: Connection, history: SiteHistory) -> None:
    """Starts the analysts' database, with the order lines and their pairs, sets and classes."""
    for left_over in draft.path.glob(f"{ANALYSTS_DATABASE}*"):
        left_over.unlink()
    analysts.mine(db, draft.path / ANALYSTS_DATABASE, history)


def verify(db: Connection, history: SiteHistory) -> None:
    """If the history is a pick log, checks the settings' times and the earlier runs' savings against it."""
    history.note(check_history(db, history.site))


def _rule_rows(history: SiteHistory, demand: Demand, selected: Selected) -> list[RuleRow]:
    """Measures the site's rules before and after, and adds notices of a limit that is exceeded or lacking."""
    if not rules_of(site := history.site):
        return []
    if selected.decision.method == runs.ROLLBACK:  # going back may well be worse than today
        site = without_default_limits(site)
    reference = reference_plan(site, demand) if site.current is None else site.current
    rows = rule_rows(site, history.orders, reference, selected.fitted.plan)
    if broken := broken_in_words(row.check for row in rows if setting_of(site, row.check.rule) is not None):
        history.note([f"The plan breaks a rule. It has {broken}."])
    for row in rows:
        if site.current is None and row.check.limit == math.inf and setting_of(site, row.check.rule) is None:
            setting = f"[rules] {row.check.rule.setting}"
            history.note([f"No plan is in force, so {setting} has no default. Set it to have a limit."])
    return rows


def audit(history: SiteHistory, selected: Selected) -> RunResult:
    """Builds the work list to the selected plan, and each bin's minimum and maximum. An unsafe list is refused."""
    site, opening, decision, plan = history.site, history.opening, selected.decision, selected.fitted.plan
    history.note(selected.notices)
    demand = Demand.of(history.orders, site.products, selected.fitted.half_life)
    hours_saved = decision.hours_saved_a_day.value if decision.published and decision.hours_saved_a_day else 0.0
    steps = work_list(site, demand, opening, plan, hours_saved) if opening else []
    moves = moved_skus(site, opening.plan, plan) if opening else 0
    min_max = min_max_rows(site, plan, demand)
    rules = _rule_rows(history, demand, selected)
    found = min_max, selected.evaluations, selected.tuning, rules, selected.without_rules
    return RunResult(history, decision, plan, demand, steps, moves, *found)


def _saving_in_bin_order_pct(result: RunResult) -> Estimate | None:
    if not result.best or not result.decision.saving_pct or SEQUENCE not in result.site.policies:
        return None
    site, held_out = result.site.with_routing(SEQUENCE), result.history.orders[-result.held_out_orders :]
    compared = result.evaluations[0], result.best
    before, after = (each.outcomes.get(SEQUENCE) or simulate(site, each.plan, held_out) for each in compared)
    return saving_pct(before.crew_s, after.crew_s, before.day_offsets)


def compare(result: RunResult, full_plans: Sequence[Evaluation]) -> RunResult:
    """Adds what the report shows of other ways to work: in bin order, with bins renumbered, other carts and crews."""
    if not result.evaluations:
        return result
    site, orders = result.site, result.history.orders
    numbering = propose_renumbering(site, result.plan, orders) if site.routing == SEQUENCE else None
    newest = orders[-min(result.held_out_orders, MAX_SCENARIO_ORDERS) :]
    return replace(
        result,
        full_plans=full_plans,
        saving_in_bin_order_pct=_saving_in_bin_order_pct(result),
        renumbering=numbering if numbering and numbering.is_worthwhile and not numbering.broken_rules else None,
        scenarios=compare_scenarios(site, result.before_and_after[-1].plan, newest),
    )


def write(draft: Draft, result: RunResult, stage_seconds: Mapping[str, float]) -> list[VerifiedRun]:
    """Records the run in the draft's store, and writes its other files. Returns what pick logs show of earlier runs."""
    began = time.perf_counter()
    with connect(draft.path / STORE) as db:
        write_nightly_exports(db, draft, result)
        summary = summary_of(draft.run_id, result, stage_seconds)
        with transaction(db):
            runs.record_run(db, result, summary)
        extract = analysts.add_runs(db, draft.path / ANALYSTS_DATABASE, draft.run_id)
        db.execute("CHECKPOINT")  # closing would do it too, but in silence if it fails
    compact_store(draft.path / STORE)
    write_report(draft.path / "report.html", result, summary, extract)
    write_move_sheet(draft.path / "moves.html", result, draft.run_id)
    summary["stage_seconds"]["write"] = round(time.perf_counter() - began, 2)
    write_run_files(draft.path, result, summary)
    return extract.verified


def publish_decision(draft: Draft, db: Connection, history: SiteHistory, selected: Selected) -> RunResult:
    """Runs the remaining stages for a plan that a command has decided on without model selection, and closes `db`."""
    mine(draft, db, history)
    db.close()
    result = audit(history, selected)
    write(draft, result, {})
    draft.publish(history.site.settings.publish.keep_runs)
    return result
