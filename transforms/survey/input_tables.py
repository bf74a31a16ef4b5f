"""Finds out which kind of table each file given to `init` holds, and asks the user how its columns are to be read.

The kinds are pick logs, orders, stock, products and lists of bins. A role is a column's meaning, such as sku.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from pickface.errors import InputError, a_few
from pickface.settings import Inputs
from transforms.database import Connection
from transforms.inputs.orders import ORDERS
from transforms.inputs.packs import Pack, listed_packs
from transforms.inputs.products import NUMBERS, PRODUCTS, checked_products
from transforms.inputs.stock import PLANS, read_stock_export
from transforms.reading import checks, headers
from transforms.reading.header_row import HeaderFinder
from transforms.reading.mapping import map_columns
from transforms.reading.questions import OpenQuestionsError
from transforms.reading.raw import RawTable
from transforms.reading.records import Records, raw_tables, read_rows
from transforms.reading.table import Table, TableKind
from transforms.reading.values import distinct
from transforms.store.load import load_parsed
from transforms.store.pick_logs import PICK_LOG, is_pick_log
from transforms.store.timed_picks import LOG_ROLES
from transforms.survey.bin_records import BINS, CONSTRAINTS
from transforms.survey.interview import Interview

ALL_KINDS = (PICK_LOG, ORDERS, PLANS, PRODUCTS, BINS)
ALL_HEADERS = [ORDERS.names, PLANS.names, BINS.names, PRODUCTS.names, *(each.names for each in ORDERS.exports)]


def _keys_of(settings: Inputs, section: str) -> dict[str, object]:
    """Returns a section's settings on top of those of [locations], whose reading options hold for any of the files."""
    for_bins, keys = (getattr(settings, name).model_dump(exclude_unset=True) for name in ("locations", section))
    bins_column = {role: parts for role, parts in for_bins.get("columns", {}).items() if role == "location"}
    columns = (bins_column if section != "products" else {}) | keys.get("columns", {})
    for_bins.pop("aliases", None)  # they may name roles that only bins have
    return {"columns_required": False} | for_bins | keys | {"columns": columns}


def _kind_of(raw: RawTable, settings: Inputs) -> TableKind:
    """Classifies a table: as a pick log or orders if it has orders, and else by whether it has SKUs and bins."""
    settings = settings.changed(**{name: _keys_of(settings, name) for name in ("orders", "plans", "locations")})
    log, stock, bins = (map_columns(raw, kind, getattr(settings, kind.section)) for kind in (PICK_LOG, PLANS, BINS))
    repeats_skus = "sku" in log.columns and max(raw.filled) > 1.5 * distinct(log, *log.parts("sku"))
    if is_pick_log(raw, settings) or (repeats_skus and log.may_have("order_id") and not log.may_have("location")):
        return PICK_LOG if log.may_have("location") else ORDERS
    is_vague = "sku" in stock.questions or stock.has_vague("sku")
    describes_bins = bins.columns.keys() & {"aisle", "bay", "x", "xy", *CONSTRAINTS}
    if not stock.may_have("sku") or (is_vague and (describes_bins or stock.parts("sku") == bins.parts("location"))):
        return BINS
    # A product list may have a default bin, which does not say where the goods are.
    is_product_list = "location" in stock.questions and "quantity" not in stock.columns
    if is_product_list and map_columns(raw, PRODUCTS, settings.products).columns.keys() & {*NUMBERS}:
        return PRODUCTS
    return PLANS if stock.may_have("location") else PRODUCTS if "sku" in stock.columns else BINS


class InputTables:
    """Parses each file once, and maps its columns to roles again whenever an answer changes the settings."""

    def __init__(self, db: Connection, paths: Sequence[Path], interview: Interview, notices: list[str]) -> None:
        self._db, self._interview, self._notices = db, interview, notices
        self._parsed: dict[tuple[object, ...], dict[RawTable, TableKind]] = {}
        self._packs: dict[str, Pack] = {}
        self._sections = {path: interview.retry(partial(self._section_of, path)) for path in paths}

    def _raws(self, path: Path, section: str) -> dict[RawTable, TableKind]:
        """Returns the file's tables and their kinds, parsed as that section of the settings says."""
        settings = self._interview.settings
        reading = getattr(settings, section)
        if (key := (path, *reading.parsing)) not in self._parsed:
            named = [each.named_headers for each in (settings.orders, settings.plans, settings.products)]
            finder = HeaderFinder([*ALL_HEADERS, *named], ("location",), reading, section)
            raws = raw_tables(self._db, path, finder, self._notices)
            self._parsed[key] = kinds = {raw: _kind_of(raw, settings) for raw in raws}
            self._interview.sections |= {kind.section: _keys_of(settings, kind.section) for kind in kinds.values()}
        return self._parsed[key]

    def _section_of(self, path: Path) -> str:
        """Returns the file's settings section. Its kind needs parsing, so sections with parsing options go first."""
        for section in ("orders", "plans", "products"):
            with suppress(InputError):
                if any(getattr(self._interview.settings, section).parsing):
                    return next((kind.section for kind in self._raws(path, section).values()), section)
        return next((kind.section for kind in self._raws(path, "locations").values()), "locations")

    def of(self, *kinds: TableKind) -> list[Table]:
        """Returns the tables of these kinds, freshly mapped, since each answer changes the settings."""
        given = [each for path, section in self._sections.items() for each in self._raws(path, section).items()]
        settings = self._interview.settings
        return [map_columns(raw, kind, getattr(settings, kind.section)) for raw, kind in given if kind in kinds]

    def _ask_about(self, roles: Sequence[str]) -> None:
        for table in self.of(PICK_LOG, PLANS, BINS):
            asked = table.questions | table.suggestions
            table.ask(asked[role] for role in roles if role in asked)

    def _read_orders(self) -> None:
        tables, settings = self.of(PICK_LOG, ORDERS), self._interview.settings
        load_parsed(self._db, [table.raw for table in tables], settings.orders, self._packs)
        tables[0].ask(checks.large_orders(self._db, a_few(table.name for table in tables), tables, settings.checks))

    def _read_products(self) -> None:
        for table in self.of(PRODUCTS):
            self._packs |= listed_packs(checked_products(read_rows(Records(Path(table.name), [table]), NUMBERS)))

    def _read_stock(self) -> None:
        for table in self.of(PLANS):
            read_stock_export(Records(Path(table.name), [table]), self._packs).raise_problems()

    def _succeeds(self, step: Callable[[], None]) -> bool:
        try:
            self._interview.retry(step)
        except InputError as fault:
            self._notices.append(f"A night will stop at this. Mend it, and run `pickface init --again`.\n{fault}")
            return False
        return True

    def resolve_questions(self) -> bool:
        """Asks all that the tables leave open, and returns whether a pick log was loaded into the store.

        The floor needs only the column of bins, so any other fault is just a notice.
        """
        with suppress(OpenQuestionsError):  # what stays open here comes back below, as a notice
            self._interview.retry(lambda: self._ask_about(("order_id", "sku", *LOG_ROLES, "time")))
        self._ask_about(["location"])
        self._succeeds(self._read_products)
        has_orders = bool(self.of(PICK_LOG, ORDERS)) and self._succeeds(self._read_orders)
        self._succeeds(self._read_stock)
        return has_orders and bool(self.of(PICK_LOG))

    def record_mapping(self) -> None:
        """Writes the headers of the first table of each kind into the settings.

        A column's number would fit any file, and is left out. So is a header that another table uses otherwise.
        """
        sections = self._interview.sections
        tables = self.of(PICK_LOG, ORDERS, PLANS, PRODUCTS)
        for table in reversed(tables):
            others = [each for each in tables if each.kind.section == table.kind.section]
            by_header = {
                role: header
                for role, column in table.columns.items()
                if isinstance(header := table.as_setting(column), str) and role not in table.questions
                if not any(each.named(header) and each.named(header)[0] != each.columns.get(role) for each in others)
            }
            if "sku" in by_header:  # a table of order headers has none
                sections[table.kind.section]["columns"] = by_header | table.settings.columns
        # [locations] is now to read the table that `init` writes, so its sheet, encoding and the like must go.
        # Headers stay for `init --again`, unless that table has them for another role.
        keys, ours = sections.pop("locations", {}), headers.LOCATIONS
        columns = {role: name for role, name in keys.get("columns", {}).items() if role in ours and name}
        columns = {role: name for role, name in columns.items() if isinstance(name, str) and name.lower() not in ours}
        if self.of(BINS) and (columns or keys.get("ignore")):
            sections["locations"] = {"columns": columns, "columns_required": False, "ignore": keys.get("ignore", ())}
