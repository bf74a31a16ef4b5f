"""Opens the DuckDB store, and brings an older one up to this release's schema."""

from pathlib import Path

import duckdb

from pickface.errors import InputError
from pickface.resources import data_folder
from transforms.database import Connection, connect


def migrations() -> list[Path]:
    """Migration n takes a store from version n − 1 to n. A released one is never edited."""
    return sorted((data_folder("sql") / "migrations").glob("*.sql"), key=lambda path: int(path.name.split("_")[0]))


def open_store(path: Path | None = None, shown_as: Path | None = None) -> Connection:
    """Without a path, a store in memory."""
    try:
        db = connect(path)
        db.execute("CREATE TABLE IF NOT EXISTS schema_version AS SELECT 0 AS version")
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
    for number, migration in enumerate(migrations()[version:], start=version + 1):
        db.execute(
            f"BEGIN; {migration.read_text(encoding='utf-8')}; UPDATE schema_version SET version = {number}; COMMIT"
        )
    return db
