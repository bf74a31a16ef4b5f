"""The stages that read and write a run's folder, as plain functions."""

import shutil
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pickface.publishing.folder import ANALYSTS_DATABASE, STORE, Draft, drafting, published_run
from pickface.publishing.report.page import write_report
from pickface.publishing.result import Result, Warehouse
from pickface.publishing.run_files import write_run_files
from pickface.settings import Settings
from pickface.validation.holdout import input_warnings
from transforms import marts, runs
from transforms.database import Connection
from transforms.exporting import export
from transforms.forget import forgotten, remembered
from transforms.rollback import rolled_back
from transforms.site_files import Files
from transforms.store import open_store
from transforms.warehouse import assemble


def _open_copy(draft: Draft) -> Connection:
    return open_store(draft.start_afresh(), shown_as=draft.previous and draft.previous / STORE)


def load(draft: Draft, files: Files, settings: Settings) -> tuple[Connection, Warehouse]:
    """Starts from a fresh copy of the store, so it can be tried again."""
    db = _open_copy(draft)
    try:
        warehouse = assemble(db, files, settings)
        _ = warehouse.site.limits
    except BaseException:
        with suppress(Exception):
            db.close()
        raise
    warehouse.notices += input_warnings(warehouse.orders, settings, datetime.now())
    if settings.moves.max_moves is not None and warehouse.site.current is None:
        warehouse.notices.append("No plan is in force, so max_moves does not apply. Give --current to start from one.")
    return db, warehouse


def write(db: Connection, draft: Draft, result: Result) -> None:
    """Everything that the run leaves, still aside."""
    settings = result.site.settings
    for name in settings.publish.exports:
        folder = draft.path / "exports" / name
        result.warehouse.notices += export(name, result.previous_homes, result.homes, False, settings, folder)[1]
    runs.record_run(db, draft, result)
    findings = marts.add_runs(db, draft.path / ANALYSTS_DATABASE, result.run_id)
    db.execute("CHECKPOINT")  # closing would do it too, but in silence if it fails
    db.close()
    (draft.path / ANALYSTS_DATABASE).chmod(0o444)
    write_run_files(draft.path, result)
    write_report(draft.path / "report.html", result, findings)


def roll_back(out: Path, to_run: str | None) -> Result:
    published_run(out)
    with drafting(out) as draft, _open_copy(draft) as db:
        result = rolled_back(db, draft.run_id, to_run)
        shutil.copyfile(published_run(out) / ANALYSTS_DATABASE, draft.path / ANALYSTS_DATABASE)
        write(db, draft, result)
        draft.publish(result.site.settings.publish.keep_runs)
    return result


def forget(out: Path, file: Path, undo: bool) -> Result:
    published_run(out)
    with drafting(out) as draft, _open_copy(draft) as db:
        result = (remembered if undo else forgotten)(db, draft.run_id, file)
        marts.mine(db, draft.path / ANALYSTS_DATABASE, result.warehouse)
        write(db, draft, result)
        draft.publish(result.site.settings.publish.keep_runs)
    return result
