"""`pickface forget`: takes the orders of a file that was loaded by mistake out of the history, as a new run."""

from pathlib import Path

from assign.selection.fitting import Fitted
from assign.selection.model_selection import Selected
from pickface.errors import InputError, a_few
from pickface.publishing.result import RunResult
from pickface.resources import scratch_folder
from pickface.validation.gate import GateDecision
from transforms.database import Connection, sql
from transforms.output_folder import drafting, published_run
from transforms.reading.sources import find_sources
from transforms.site.from_store import SiteFromStore
from transforms.store import order_history
from transforms.store.opening import open_draft
from transforms.store.order_files import drop_rows
from transforms.store.runs import FORGET, last_settings

from .stages import publish_decision, verify


def _find_file(db: Connection, path: Path, table: str) -> dict[str, str]:
    """Finds the file in a table of files by its content or else its name, and returns its parts' names by hash."""
    stored = dict(db.execute(f"SELECT sha256, file FROM {table} ORDER BY rowid").fetchall())
    with scratch_folder() as scratch:
        hashes = [source.sha256 for source in find_sources([path], scratch, [])] if path.exists() else []
    if by_content := {sha256: stored[sha256] for sha256 in hashes if sha256 in stored}:
        return by_content
    latest = {name: sha256 for sha256, name in stored.items()}
    packed = {name for name in latest if path.suffix == ".zip" and name.startswith(f"{path}/")}
    same_path = {name for name in latest if Path(name) == path}
    names = packed or same_path or {name for name in latest if Path(name).name == path.name}
    if not names or (len(names) > 1 and not packed):
        state = "loaded" if table == "files" else "forgotten"
        problem = f"{path} could be several {state} files" if names else f"{path} is not among the {state} files"
        raise InputError(f"{problem}. Name one of: {a_few(sorted(names) or reversed(latest), 10) or 'there are none'}.")
    return {latest[name]: name for name in names}


def _ordered_skus(db: Connection) -> set[str]:
    order_history.resolve_resent(db, last_settings(db).orders)
    return {spelling.casefold() for spelling in order_history.spellings_by_use(db)}


def _remove(db: Connection, run_id: str, path: Path) -> tuple[str, set[str]]:
    """Deletes the file's rows. Returns the run's reason, and the SKUs that had a location only because of this file."""
    files, ordered_before = _find_file(db, path, "files"), _ordered_skus(db)
    for sha256, name in files.items():
        [(file_id,)] = db.execute("DELETE FROM files WHERE sha256 = ? RETURNING file_id", [sha256]).fetchall()
        drop_rows(db, [file_id])
        db.execute("INSERT INTO forgotten_files VALUES (?, ?, ?)", [name, sha256, run_id])
    # The file may have aged other orders out, or made their copies surplus. Those still to be had are read again.
    db.execute("UPDATE files SET read_with = ''")
    db.execute("DELETE FROM run_checks")  # they may rest on its picks
    if not (ordered := _ordered_skus(db)):
        raise InputError(f"Without {a_few(files.values())} no order would be left. Start afresh, with another --out.")
    newcomers = db.execute(sql("queries/newcomers"), {"hashes": list(files)}).fetchall()
    no_longer_ordered = ordered_before - ordered
    unneeded_skus = {sku for (sku,) in newcomers if sku.casefold() in no_longer_ordered}
    reason = f"Took {a_few(files.values())} out of the history. The plan stays; `pickface rollback` can undo it."
    return reason, unneeded_skus


def _allow_again(db: Connection, path: Path) -> tuple[str, set[str]]:
    files = _find_file(db, path, "forgotten_files")
    db.execute("DELETE FROM forgotten_files WHERE sha256 IN (SELECT unnest(?))", [list(files)])
    return f"The next run that is given {a_few(files.values())} will load it again.", set()


def forget(out: Path, file: Path, undo: bool) -> RunResult:
    """Makes a run without the file's orders or, to `undo` that, lets it be loaded again. The last work list stays."""
    published_run(out)
    with drafting(out) as draft, open_draft(draft) as db:
        reason, unneeded_skus = _allow_again(db, file) if undo else _remove(db, draft.run_id, file)
        last = SiteFromStore.of(db, without=unneeded_skus)
        history = last.build(last.reconciled_as_left())
        verify(db, history)
        unchanged = Selected(GateDecision(False, reason, FORGET), Fitted(history.site.current_plan, None))
        return publish_decision(draft, db, history, unchanged)
