"""Adds order files to the store, so that nothing counts twice and nothing is lost."""

from collections.abc import Collection, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import NamedTuple

from pickface.errors import InputError
from pickface.resources import scratch_folder
from pickface.settings.reading import FileSettings, OrderSettings
from transforms.database import Connection, sql
from transforms.inputs.orders import ORDERS, OrderFile, form_of, unsettled_message
from transforms.inputs.pickers import unread_pickers
from transforms.reading.elsewhere import NOWHERE, Elsewhere
from transforms.reading.explaining import unmatched_keep
from transforms.reading.finding import rough_table
from transforms.reading.numbers import UnsettledError
from transforms.reading.sources import Given, Source, find_sources
from transforms.reading.table import Table
from transforms.store.doubts import doubt_new_skus
from transforms.store.heads import heads_have_lines, likeliest_lines_first, lines_or_heads, may_be_heads
from transforms.store.history import resolve_resent
from transforms.store.order_files import store_rows
from transforms.store.picker_names import PickerNames, hide_picker_names

# A change to one of these settings, or to the reader, changes what a file says. So files seen before are read again.
READING_KEYS = {*FileSettings.model_fields, "date_order", "timezone", "fill_down"}
READER_VERSION = 6


@dataclass
class Loaded:
    given: Sequence[Given]
    read: dict[int, OrderFile] = field(default_factory=dict)  # by file_id
    hashes: dict[str, str] = field(default_factory=dict)  # of every file given, by name
    notices: list[str] = field(default_factory=list)
    last_old_file: int = 0  # the highest file_id before these files came

    @property
    def tables(self) -> list[Table]:
        return [file.table for file in self.read.values()]


class _Waiting(NamedTuple):
    file_id: int
    source: Source
    sha256: str


def _read_with(settings: OrderSettings) -> str:
    return f"{READER_VERSION} {settings.model_dump_json(include=READING_KEYS, exclude_defaults=True)}"


def _unread(db: Connection, sources: list[Source], settings: OrderSettings, loaded: Loaded) -> list[_Waiting]:
    """The files that are new, which are entered in `files`, or that were read in another way."""
    known = {sha256: rest for sha256, *rest in db.execute("SELECT sha256, file_id, read_with FROM files").fetchall()}
    forgotten = dict(db.execute("SELECT sha256, run_id FROM forgotten_files").fetchall())
    [(last_id, last_load)] = db.execute(sql("queries/last_file")).fetchall()
    loaded.last_old_file = last_id
    with ThreadPoolExecutor() as pool:
        hashes = list(pool.map(Source.sha256, sources))
    waiting: dict[str, _Waiting] = {}
    for source, sha256 in zip(sources, hashes, strict=True):
        loaded.hashes[source.name] = sha256
        if sha256 in forgotten:
            loaded.notices.append(
                f"{source.name} was not loaded: run {forgotten[sha256]} took it out of the history. "
                "Remove the file, or let it in again with `pickface forget --undo`."
            )
            continue
        if sha256 not in known:
            last_id += 1
            known[sha256] = [last_id, ""]
            row = [last_id, source.name, sha256, source.modified, last_load + 1]
            db.execute("INSERT INTO files VALUES (?, ?, ?, '', '', NULL, NULL, ?, ?)", row)
        if known[sha256][1] != _read_with(settings):
            waiting.setdefault(sha256, _Waiting(known[sha256][0], source, sha256))
    return list(waiting.values())


def _read_files(
    db: Connection,
    waiting: list[_Waiting],
    settings: OrderSettings,
    scratch: Path,
    loaded: Loaded,
    elsewhere: Elsewhere,
) -> None:
    """Files that may be heads wait for the lines, and those that leave their dates open wait for all the others."""
    problems: list[str] = []
    if_not_heads: dict[int, str] = {}
    later: list[tuple[int, Table]] = []
    unsettled: list[tuple[int, Table]] = []
    known_pickers, further_pickers = PickerNames(db).keys, set[str]()

    def read(file_id: int, rough: Table, is_last_chance: bool = False) -> None:
        try:
            table, why_no_lines = lines_or_heads(db, rough, elsewhere)
            if_not_heads.update({file_id: why_no_lines} if why_no_lines else {})
            file = OrderFile(table, settings)
            loaded.notices += store_rows(db, file_id, file)
            _note_reading(db, file_id, file)
            further_pickers.update(unread_pickers(table))
            # Without its sample, of which a year's files would fill the memory.
            loaded.read[file_id] = replace(file, table=replace(table, further_rows=[]))
        except UnsettledError as fault:
            if is_last_chance:
                problems.extend([*table.problems, unsettled_message(db, table, fault)])
            else:
                unsettled.append((file_id, rough))
        except InputError as fault:
            problems.append(str(fault))

    for each in waiting:
        try:
            rough = rough_table(db, each.source, ORDERS, settings, scratch)
        except InputError as fault:
            problems.append(str(fault))
            continue
        if not rough:
            loaded.notices.append(f"{each.source.name} is empty. Check the export that wrote it.")
        elif may_be_heads(rough):
            later.append((each.file_id, rough))
        else:
            read(each.file_id, rough)
    for file_id, rough in sorted(later, key=lambda each: likeliest_lines_first(each[1])):
        read(file_id, rough)
    for file_id, rough in unsettled:
        read(file_id, rough, is_last_chance=True)
    names = PickerNames(db, further_pickers)
    if loaded.read:  # a new picker's name may be in the rows of earlier nights
        hide_picker_names(db, names, loaded.read if names.keys <= known_pickers else None)
    if not problems:
        problems = [problem for file_id, problem in if_not_heads.items() if not heads_have_lines(db, file_id)]
    if problems:
        raise InputError(names.in_notice("\n".join(problems)))
    loaded.notices[:] = [*map(names.in_notice, loaded.notices), *unmatched_keep(loaded.tables)]


def _note_reading(db: Connection, file_id: int, file: OrderFile) -> None:
    db.execute(
        "UPDATE files SET read_with = ?, form = ?, date_order = ?, decimal_mark = ? WHERE file_id = ?",
        [_read_with(file.settings), form_of(file.table), file.shown.date_order, file.shown.decimal_mark, file_id],
    )


def _replaced_rows(db: Connection, settings: OrderSettings) -> int:
    resolve_resent(db, settings)
    return db.execute("SELECT count(*) FROM history_lines WHERE reason = 'replaced'").fetchall()[0][0]


def load_orders(
    db: Connection,
    paths: Sequence[Given],
    settings: OrderSettings,
    ignore: Collection[Given] = (),
    elsewhere: Elsewhere = NOWHERE,
) -> Loaded:
    """Leaves the view `history_lines`. If this raises, the store is half changed: runs work on a copy."""
    loaded = Loaded(paths)
    is_first_load = not db.execute("FROM files LIMIT 1").fetchall()
    replaced_before = 0 if is_first_load else _replaced_rows(db, settings)
    with scratch_folder() as scratch:
        sources = list(find_sources(paths, scratch, loaded.notices, ignore))
        _read_files(db, _unread(db, sources, settings, loaded), settings, scratch, loaded, elsewhere)
    if loaded.read and loaded.last_old_file:
        loaded.notices += doubt_new_skus(db, loaded.last_old_file)
    if (loaded.read or is_first_load) and (replaced := _replaced_rows(db, settings) - replaced_before) > 0:
        loaded.notices.append(
            f"{replaced:,} rows belonged to orders that a later file sent again, and were replaced; skipped_lines "
            'has them. If your files never send a line twice, set [orders] resent = "add".'
        )
        if settings.resent != "add":
            db.execute(sql("staging/drop_surplus_copies"))
    db.execute(sql("staging/mend_stray_runs"))
    if settings.keep_days:
        db.execute("SET VARIABLE keep_days = ?", [settings.keep_days])
        db.execute(sql("staging/forget_old_orders"))
        resolve_resent(db, settings)
    return loaded
