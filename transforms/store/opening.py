"""Opens the DuckDB store, and brings an older one up to this release's schema."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from pickface.errors import InputError
from pickface.resources import data_folder, scratch_folder
from transforms.database import Connection, connect, literal
from transforms.output_folder import STORE, Draft, copy_store, make_private, published_run, replace_store, store_lock
from transforms.store.picker_names import PickerNames, hide_picker_names
from transforms.store.upgrade import import_old_files

VERSION_TABLE = "CREATE TABLE IF NOT EXISTS schema_version AS SELECT 0 AS version"
FIRST_WITHOUT_FILES = 12  # older versions kept some of their state beside the store


def migrations() -> list[Path]:
    """Returns the migrations in order. Number n takes a store from version n − 1 to n; a released one never changes."""
    return sorted((data_folder("sql") / "migrations").glob("*.sql"), key=lambda path: int(path.name.split("_")[0]))


def open_store(path: Path | None = None, run: Path | None = None) -> Connection:
    """Opens and migrates a store; with no path, one in memory. If it is a copy, `run` is the folder it came from."""
    shown_as = run / STORE if run else path
    try:
        db = connect(path)
        if path:
            make_private(path)
        db.execute(VERSION_TABLE)
        [(version,)] = db.execute("FROM schema_version").fetchall()
    except (duckdb.IOException, duckdb.SerializationException) as fault:
        cure = "Restore it from a backup, or use another --out."
        raise InputError(f"The store {shown_as} cannot be opened ({fault}). {cure}") from None
    if version > len(migrations()):
        db.close()
        raise InputError(
            f"The store {shown_as} has version {version}, from a newer pickface; this one knows up to "
            f"{len(migrations())}. Upgrade pickface, or use another --out."
        )
    migrate(db, version)
    if run and version < FIRST_WITHOUT_FILES:
        import_old_files(db, run)
    return db


def migrate(db: Connection, version: int = 0) -> Connection:
    """Brings a store from that version up to date. At 0 it has no tables yet, or only temporary ones."""
    db.execute(VERSION_TABLE)
    if scripts := [migration.read_text(encoding="utf-8") for migration in migrations()[version:]]:
        # Only a new store takes them in one transaction: DuckDB cannot alter a table whose rows it has just changed.
        steps = ("COMMIT; BEGIN;" if version else "").join(scripts)
        db.execute(f"BEGIN; {steps}; UPDATE schema_version SET version = {len(migrations())}; COMMIT")
    if 0 < version < len(migrations()):  # an older release may have stored names in order ids
        hide_picker_names(db, PickerNames(db))
    return db


def open_draft(draft: Draft) -> Connection:
    """Empties a run's draft folder, copies the last run's store into it, and opens that copy."""
    return open_store(draft.start_afresh(), draft.previous)


@contextmanager
def store_of_run(run: Path) -> Iterator[Connection]:
    """Opens a temporary copy of a finished run's store. Changes to it, a migration too, are thrown away."""
    with scratch_folder() as scratch, open_store(copy_store(run, scratch), run) as db:
        yield db


@contextmanager
def changing_store(out: Path, say: Callable[[str], None]) -> Iterator[Connection]:
    """Opens a copy of the last run's store, which takes its place at the end. It waits for any run."""
    with store_lock(out, say), scratch_folder() as scratch:
        run, refusal = published_run(out), None
        with open_store(copy := copy_store(run, scratch), run) as db:
            try:
                yield db
            except InputError as fault:  # the copy is kept, since a migration may have read files that are now gone
                refusal = fault
        try:
            compact_store(copy)
            replace_store(run, copy)
        except OSError as fault:
            say(f"Notice: This export could not be recorded ({fault}). Give the next one fresh files from the WMS.")
        if refusal:
            raise refusal


def compact_store(path: Path) -> None:
    """Writes a closed store to a new file, since DuckDB leaves deleted and overwritten values in the old one."""
    compact = path.with_stem("compact")
    for left_over in path.parent.glob(f"{compact.name}*"):
        left_over.unlink()
    with connect(compact) as db:
        make_private(compact)
        db.execute(f"ATTACH {literal(path)} AS old; COPY FROM DATABASE old TO compact; CHECKPOINT")
    compact.replace(path)
