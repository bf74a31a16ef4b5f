"""Adds order files to the store, so that nothing counts twice."""

import tempfile
from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

from pickface.errors import InputError, some
from pickface.settings.reading import OrderSettings
from transforms.database import Connection, sql
from transforms.reading.numbers import UnsettledError
from transforms.reading.orders import ORDERS, Conventions, OrderFile, stage_orders, unsettled_message
from transforms.reading.sources import Source, find_sources
from transforms.reading.table import find_table

# Changing one of these changes what a file says, so files seen before are read again.
READING_KEYS = {"encoding", "separator", "sheet", "decimal_mark", "columns", "date_order", "timezone", "fill_down"}
MOST_ROWS_LISTED = 20


@dataclass
class Loaded:
    read: dict[int, OrderFile] = field(default_factory=dict)  # by file_id
    hashes: dict[str, str] = field(default_factory=dict)  # of every file given, by name
    notices: list[str] = field(default_factory=list)


def _settled(db: Connection, form: str) -> Conventions:
    """What the other files of a form showed, where they agree."""
    agreed = "if(count(DISTINCT {0}) = 1, min({0}), NULL)"
    query = f"SELECT {agreed.format('date_order')}, {agreed.format('decimal_mark')} FROM files WHERE form = ?"
    return Conventions(*db.execute(query, [form]).fetchall()[0])


def _check_unreadable(db: Connection, file_id: int, file: OrderFile) -> list[str]:
    name, most_pct = file.table.source.name, file.settings.max_unreadable_pct
    [(rows, unreadable, with_sku)] = db.execute(
        "SELECT count(*), count(*) FILTER (reason LIKE 'unreadable%'), count(spelling) "
        "FROM input_lines WHERE file_id = ?",
        [file_id],
    ).fetchall()
    if rows and not with_sku:
        return [f"{name}: no row has an SKU in column '{file.table.title('sku')}'."]
    if not unreadable:
        return []
    listed = db.execute(
        """SELECT "row", reason[13:], unread_cell[:40] FROM input_lines
        WHERE file_id = ? AND reason LIKE 'unreadable%' ORDER BY "row" LIMIT ?""",
        [file_id, MOST_ROWS_LISTED + 1],
    ).fetchall()
    places = some(
        (f"row {row}: {why}" + f" '{cell}'" * (cell is not None) for row, why, cell in listed), MOST_ROWS_LISTED
    )
    if unreadable > max(most_pct / 100 * rows, most_pct > 0):
        file.table.problems.append(
            f"{name}: {unreadable:,} of {rows:,} rows cannot be read, more than the {most_pct:g}% that [orders] "
            f"max_unreadable_pct allows: {places}. Mend these rows, or check [orders] columns, date_order, "
            "decimal_mark and fill_down."
        )
    return [f"{name}: {unreadable:,} of {rows:,} rows cannot be read and were left out: {places}."]


def _store_file(db: Connection, file_id: int, file: OrderFile, sha256: str, loaded: Loaded) -> None:
    source = file.table.source
    stage_orders(db, file, _settled(db, file.form))
    db.execute("DELETE FROM input_lines WHERE file_id IN (SELECT file_id FROM files WHERE sha256 = ?)", [sha256])
    db.execute("DELETE FROM files WHERE sha256 = ?", [sha256])
    db.execute("INSERT INTO input_lines SELECT ?, * FROM staged_lines", [file_id])
    db.execute(sql("staging/spelling_names"))
    shown = file.shown.date_order, file.shown.decimal_mark
    row = [file_id, source.name, sha256, _read_with(file.settings), file.form, *shown, source.modified]
    db.execute("INSERT INTO files VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row)
    db.execute("DROP TABLE cells")
    loaded.notices += file.table.notices + _check_unreadable(db, file_id, file)
    loaded.read[file_id] = file
    if file.table.problems:
        raise InputError("\n".join(file.table.problems))


def _read_with(settings: OrderSettings) -> str:
    return settings.model_dump_json(include=READING_KEYS, exclude_defaults=True)


def _read_files(db: Connection, sources: list[Source], settings: OrderSettings, scratch: Path, loaded: Loaded) -> int:
    """Returns the first new file's id."""
    known = {
        sha for (sha,) in db.execute("SELECT sha256 FROM files WHERE read_with = ?", [_read_with(settings)]).fetchall()
    }
    [(first_id,)] = db.execute("SELECT coalesce(max(file_id), 0) + 1 FROM files").fetchall()
    with ThreadPoolExecutor() as pool:
        hashes = list(pool.map(Source.sha256, sources))
    waiting: list[tuple[int, Source, str]] = []
    for source, sha256 in zip(sources, hashes, strict=True):
        loaded.hashes[source.name] = sha256
        if sha256 not in known:
            known.add(sha256)
            waiting.append((first_id + len(waiting), source, sha256))
    problems = []
    for last_chance in (False, True):  # a file that leaves its dates open waits for the others
        files, waiting = waiting, []
        for file_id, source, sha256 in files:
            try:
                if table := find_table(db, source, ORDERS, settings, scratch):
                    _store_file(db, file_id, OrderFile(table, settings), sha256, loaded)
                else:
                    loaded.notices.append(f"{source.name} is empty. Check the export that wrote it.")
            except UnsettledError as fault:
                waiting.append((file_id, source, sha256))
                problems += [*table.problems, unsettled_message(db, table, fault)] if last_chance and table else []
            except InputError as fault:
                problems.append(str(fault))
    if problems:
        raise InputError("\n".join(problems))
    return first_id


def load_orders(
    db: Connection, paths: Sequence[Path], settings: OrderSettings, ignore: Collection[Path] = ()
) -> Loaded:
    """If this raises, the store is half changed and must be thrown away: runs work on a copy."""
    loaded = Loaded()
    with tempfile.TemporaryDirectory(prefix="pickface-") as scratch:
        sources = list(find_sources(paths, Path(scratch), loaded.notices, ignore))
        first_id = _read_files(db, sources, settings, Path(scratch), loaded)
    if loaded.read and max(loaded.read) > 1:
        [(replaced,)] = db.execute(sql("staging/replace_resent_orders"), {"first_new_file": first_id}).fetchall()
        db.execute(sql("staging/drop_repeated_skips"))
        if replaced:
            loaded.notices.append(
                f"{replaced:,} rows belonged to orders that a later file sent again, and were replaced."
            )
    if settings.keep_days:
        db.execute(sql("staging/forget_old_orders"), {"keep_days": settings.keep_days})
    return loaded
