"""Adds order files to the store (the DuckDB database of the history), so that nothing counts twice or is lost."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field

from pickface.errors import InputError
from pickface.resources import scratch_folder
from pickface.settings.reading import FileSettings, OrderSettings
from transforms.database import Connection, insert, sql
from transforms.inputs.orders import ORDERS, OrderFile, ambiguity_question, has_mixed_conventions
from transforms.inputs.packs import NO_PACKS, Packs
from transforms.inputs.pickers import unmapped_picker_names
from transforms.reading.checks import restarted_numbers
from transforms.reading.mapping import map_columns, unmatched_keep
from transforms.reading.numbers import AmbiguousFormatError
from transforms.reading.questions import OpenQuestionsError, Question
from transforms.reading.raw import RawTable, parse
from transforms.reading.sources import PathOrFrame, Source, find_sources
from transforms.reading.table import Table
from transforms.store.order_files import store_rows
from transforms.store.order_headers import as_headers, headers_have_lines, may_be_headers
from transforms.store.order_history import resolve_resent
from transforms.store.picker_names import PickerNames, hide_picker_names
from transforms.store.quality_checks import check_new_skus

# A change to one of these settings, or to the reader, changes what a file says. So files seen before are read again.
READING_KEYS = {*FileSettings.model_fields, "date_order", "timezone", "fill_down", "picked"}
READER_VERSION = 7


@dataclass
class LoadResult:
    """What one call of `load_orders` was given, and the files that it had to read."""

    given: Sequence[PathOrFrame]
    read: list[OrderFile] = field(default_factory=list)
    hashes: dict[str, str] = field(default_factory=dict)  # of every file given, by name
    notices: list[str] = field(default_factory=list)
    last_old_file: int = 0  # the highest file_id before these files came

    @property
    def tables(self) -> list[Table]:
        return [file.table for file in self.read]


def _read_with(settings: OrderSettings) -> str:
    return f"{READER_VERSION} {settings.model_dump_json(include=READING_KEYS, exclude_defaults=True)}"


def _files_to_read(
    db: Connection, sources: list[Source], settings: OrderSettings, loaded: LoadResult
) -> dict[Source, int]:
    """Registers new files in `files`. Returns the file_id of those, and of any last read with other settings."""
    known = {sha256: rest for sha256, *rest in db.execute("SELECT sha256, file_id, read_with FROM files").fetchall()}
    forgotten = dict(db.execute("SELECT sha256, run_id FROM forgotten_files").fetchall())
    [(loaded.last_old_file, last_load)] = db.execute(sql("queries/last_file")).fetchall()
    read_with, waiting, new = _read_with(settings), dict[Source, int](), list[dict[str, object]]()
    for source in sources:
        sha256 = loaded.hashes[source.name] = source.sha256
        if sha256 in forgotten:
            reason = f"run {forgotten[sha256]} took it out of the history"
            cure = "Remove the file, or let it in again with `pickface forget --undo`."
            loaded.notices.append(f"{source.name} was not loaded: {reason}. {cure}")
            continue
        file_id, was_read_with = known.get(sha256, (loaded.last_old_file + len(new) + 1, None))
        if was_read_with is None:
            new.append({"file_id": file_id, "file": source.name, "sha256": sha256, "modified_s": source.modified})
        waiting |= {source: file_id} if was_read_with != read_with else {}
        known[sha256] = [file_id, read_with]
    insert(db, "files", [row | {"read_with": "", "form": "", "load_number": last_load + 1} for row in new])
    return waiting


@dataclass
class _Loader:
    """Reads one load's tables into the store, and gathers what is wrong with any of them."""

    db: Connection
    settings: OrderSettings
    packs: Packs
    file_ids: dict[Source, int]
    loaded: LoadResult
    problems: list[str] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    with_questions: list[Table] = field(default_factory=list)
    pickers: set[str] = field(default_factory=set)  # names in columns that are not read

    def _store(self, table: Table) -> None:
        file = OrderFile(table, self.settings, self.packs)
        self.pickers |= unmapped_picker_names(table)
        try:
            store_rows(self.db, self.file_ids, file, _read_with(self.settings))
        except OpenQuestionsError as fault:
            self._ask(table, fault.questions)
        except InputError as fault:
            self.problems.append(str(fault))
        else:
            self.loaded.read.append(file)
            self.loaded.notices += file.notices

    def _ask(self, table: Table, questions: Sequence[Question]) -> None:
        self.questions += questions
        self.problems += table.problems
        self.with_questions.append(table)

    def _store_all(self, raws: Sequence[RawTable]) -> None:
        """Stores order lines before order headers, and last the files whose date or number format is ambiguous."""
        tables = []
        for raw in raws:
            whole = map_columns(raw, ORDERS, self.settings)
            is_mixed = has_mixed_conventions(whole)
            tables += [map_columns(each, ORDERS, self.settings) for each in raw.by_file()] if is_mixed else [whole]
        ambiguous, as_lines, known_pickers = [], dict[Table, Table](), PickerNames(self.db).keys
        for table in sorted(tables, key=lambda table: (may_be_headers(table), "sku" in table.questions)):
            headers = as_headers(self.db, table) if may_be_headers(table) else None
            as_lines |= {headers: table} if headers else {}
            try:
                self._store(headers or table)
            except AmbiguousFormatError:
                ambiguous.append(headers or table)
        for table in ambiguous:
            try:
                self._store(table)
            except AmbiguousFormatError as fault:
                self._ask(table, [ambiguity_question(table, fault)])
        names = PickerNames(self.db, self.pickers)
        if self.loaded.read:  # a new picker's name may be in the rows of earlier nights
            hide_picker_names(self.db, names, self.file_ids.values() if names.keys <= known_pickers else None)
        for headers, table in as_lines.items():
            if not (self.problems or self.questions or headers_have_lines(self.db, headers)):
                self._ask(table, [*table.questions.values()])
        self._finish(names)

    def _finish(self, names: PickerNames) -> None:
        tables = self.loaded.tables
        if tables and self.settings.daily_order_numbers is None and not (self.problems or self.questions):
            self.questions += restarted_numbers(self.db, tables, _read_with(self.settings))
        if self.problems:
            lines = [*dict.fromkeys(self.problems), *map(str, self.questions)]
            raise InputError(names.hide_in_notice("\n".join(lines)))
        if self.questions:
            questions = [each.reworded(names.hide_in_notice) for each in self.questions]
            raise OpenQuestionsError(questions, tables + self.with_questions)
        self.loaded.notices[:] = [*map(names.hide_in_notice, self.loaded.notices), *unmatched_keep(tables)]

    def add(self, raws: Sequence[RawTable]) -> None:
        """Stores the tables, rebuilds the view `history_lines`, and prunes surplus copies and old orders."""
        db, settings, loaded = self.db, self.settings, self.loaded
        db.execute('CREATE TEMP TABLE IF NOT EXISTS line_numbers (file_id INTEGER, "row" BIGINT, line DOUBLE)')
        self._store_all(raws)
        if loaded.read and loaded.last_old_file:
            loaded.notices += check_new_skus(db, loaded.last_old_file)
        resolve_resent(db, settings)
        if loaded.read and settings.resent != "add" and db.execute("FROM replaced_lines LIMIT 1").fetchall():
            db.execute(sql("staging/drop_surplus_copies"))
        db.execute(sql("staging/mend_stray_runs"))
        if settings.keep_days:
            db.execute("SET VARIABLE keep_days = ?", [settings.keep_days])
            db.execute(sql("staging/forget_old_orders"))
            resolve_resent(db, settings)


def load_orders(
    db: Connection,
    paths: Sequence[PathOrFrame],
    settings: OrderSettings,
    ignore: Collection[PathOrFrame] = (),
    packs: Packs = NO_PACKS,
) -> LoadResult:
    """Loads the files and makes the view `history_lines`. An error leaves the store half changed, so use a copy."""
    loaded = LoadResult(paths)
    with scratch_folder() as scratch:
        file_ids = _files_to_read(db, [*find_sources(paths, scratch, loaded.notices, ignore)], settings, loaded)
        raws = parse(db, file_ids, ORDERS.header_finder(settings), loaded.notices)
    _Loader(db, settings, packs, file_ids, loaded).add(raws)
    for raw in raws:
        db.execute(f"DROP TABLE {raw.relation}")
    return loaded


def load_parsed(db: Connection, raws: Sequence[RawTable], settings: OrderSettings, packs: Packs) -> LoadResult:
    """Loads files as `load_orders` does, where they have already been parsed into this connection."""
    loaded, sources = LoadResult([]), [source for raw in raws for source in raw.sources.values()]
    _Loader(db, settings, packs, _files_to_read(db, sources, settings, loaded), loaded).add(raws)
    return loaded
