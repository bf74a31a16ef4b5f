"""What fills a run's draft: loading, mining, verifying and writing. Each can be tried again, wherever it failed."""

import shutil
import time
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from pickface.constraints.table import constraints_of
from pickface.model.history import SiteHistory
from pickface.publishing.report.move_sheet import write_move_sheet
from pickface.publishing.report.page import write_report
from pickface.publishing.result import RunResult
from pickface.publishing.run_files import read_count, write_run_files
from pickface.publishing.verified import VerifiedRun
from pickface.settings import Settings
from pickface.validation.holdout import TrainingCutoff, input_warnings
from transforms.database import Connection, connect
from transforms.marts import analysts
from transforms.output_folder import ANALYSTS_DATABASE, STORE, Draft, drafting, published_run
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store import runs
from transforms.store.opening import compact_store, open_store

from .forget import forgotten, remembered
from .nightly_exports import check_nightly_exports, write_nightly_exports
from .rollback import rolled_back
from .time_study import check_history


def _open_copy(draft: Draft) -> Connection:
    return open_store(draft.start_afresh(), shown_as=draft.previous and draft.previous / STORE)


def load(
    draft: Draft, files: Files, settings: Settings
) -> tuple[Connection, SiteHistory, TrainingCutoff, dict[str, Any] | None]:
    """Leaves the draft's store open, since mining reads its temporary tables. Also gives what the last night learnt."""
    db = _open_copy(draft)
    try:
        history = load_site(db, files, settings, read_count(draft.previous))
        constraints_of(history.site)
        check_nightly_exports(db, draft, history)
    except BaseException:
        with suppress(Exception):
            db.close()
        raise
    history.notices += input_warnings(history.orders, settings, datetime.now())
    if settings.moves.max_moves is not None and history.site.current is None:
        history.notices.append("No plan is in force, so max_moves does not apply. Give --current to start from one.")
    return db, history, runs.training_cutoff(db, history.site), runs.last_summary(db).get("learnt")


def mine(draft: Draft, db: Connection, history: SiteHistory) -> None:
    for left_over in draft.path.glob(f"{ANALYSTS_DATABASE}*"):
        left_over.unlink()
    analysts.mine(db, draft.path / ANALYSTS_DATABASE, history)


def verify(db: Connection, history: SiteHistory) -> None:
    """If the history is a pick log: holds the settings' times and the earlier runs against it."""
    history.note(check_history(db, history.site))


def write(draft: Draft, result: RunResult) -> list[VerifiedRun]:
    """Everything that the run leaves, still aside. Nothing is written unless the work list passes its audit."""
    began = time.perf_counter()
    _ = result.steps  # audits the list
    with connect(draft.path / STORE) as db:
        write_nightly_exports(db, draft, result)
        runs.record_run(db, result)
        findings = analysts.add_runs(db, draft.path / ANALYSTS_DATABASE, result.run_id)
        db.execute("CHECKPOINT")  # closing would do it too, but in silence if it fails
    compact_store(draft.path / STORE)
    write_report(draft.path / "report.html", result, findings)
    write_move_sheet(draft.path / "moves.html", result)
    result.stage_seconds["write"] = time.perf_counter() - began
    write_run_files(draft.path, result)
    return findings.verified


def roll_back(out: Path, to_run: str | None, current: Path | None = None) -> RunResult:
    published_run(out)
    with drafting(out) as draft:
        with _open_copy(draft) as db:
            result = rolled_back(db, draft.run_id, to_run, read_count(draft.previous), current)
        shutil.copyfile(published_run(out) / ANALYSTS_DATABASE, draft.path / ANALYSTS_DATABASE)
        write(draft, result)
        draft.publish(result.site.settings.publish.keep_runs)
    return result


def forget(out: Path, file: Path, undo: bool) -> RunResult:
    published_run(out)
    with drafting(out) as draft:
        with _open_copy(draft) as db:
            result = (remembered if undo else forgotten)(db, draft.run_id, file, read_count(draft.previous))
            mine(draft, db, result.history)
            verify(db, result.history)
        write(draft, result)
        draft.publish(result.site.settings.publish.keep_runs)
    return result
