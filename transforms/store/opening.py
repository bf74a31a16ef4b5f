"""Opens the DuckDB store, and brings an older one up to this release's schema."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb

from pickface.errors import InputError
from pickface.resources import data_folder, scratch_folder
from transforms.database import Connection, connect, literal
from transforms.output_folder import STORE, copy_store, make_private
from transforms.store.picker_names import PickerNames, hide_picker_names

VERSION_TABLE = "CREATE TABLE IF NOT EXISTS schema_version AS SELECT 0 AS version"


def migrations() -> list[Path]:
    """Migration n takes a store from version n − 1 to n. A released one is never edited."""
    return sorted((data_folder("sql") / "migrations").glob("*.sql"), key=lambda path: int(path.name.split("_")[0]))


def open_store(path: Path | None = None, shown_as: Path | None = None) -> Connection:
    """Without a path, a store in memory."""
    try:
        db = connect(path)
        if path:
            make_private(path)
        db.execute(VERSION_TABLE)
        [(version,)] = db.execute("FROM schema_version").fetchall()
    except (duckdb.IOException, duckdb.SerializationException) as fault:
        raise InputError(
            f"The store {shown_as or path} cannot be opened ({fault}). Restore it from a backup, or use another --out."
        ) from None
    if version > len(migrations()):
        db.close()
        raise InputError(
            f"The store {shown_as or path} has version {version}, from a newer pickface; this one knows up to "
            f"{len(migrations())}. Upgrade pickface, or use another --out."
        )
    return _migrated(db, version)


def as_store(db: Connection) -> Connection:
    """Makes an empty store of a connection that has only temporary tables."""
    db.execute(VERSION_TABLE)
    return _migrated(db, 0)


def _migrated(db: Connection, version: int) -> Connection:
    for number, migration in enumerate(migrations()[version:], start=version + 1):
        db.execute(
            f"BEGIN; {migration.read_text(encoding='utf-8')}; UPDATE schema_version SET version = {number}; COMMIT"
        )
    if 0 < version < len(migrations()):  # an older release may have stored names in order ids
        hide_picker_names(db, PickerNames(db))
    return db


@contextmanager
def store_of_run(run: Path) -> Iterator[Connection]:
    """Opens a temporary copy, since only a run may write a store, and one from an older release must be migrated."""
    with scratch_folder() as scratch, open_store(copy_store(run, scratch), shown_as=run / STORE) as db:
        yield db


def compact_store(path: Path) -> None:
    """Writes a closed store to a new file, since DuckDB leaves deleted and overwritten values in the old one."""
    compact = path.with_stem("compact")
    for left_over in path.parent.glob(f"{compact.name}*"):
        left_over.unlink()
    with connect(compact) as db:
        make_private(compact)
        db.execute(f"ATTACH {literal(path)} AS old; COPY FROM DATABASE old TO compact; CHECKPOINT")
    compact.replace(path)
