"""Parses the cells of an order file: its order ids, SKUs, quantities, dates and pickers.

The rows stay in DuckDB. Each distinct cell is parsed once, into a lookup table that sql/staging/ joins to the rows.
"""

import re
from dataclasses import dataclass, field

import pandas as pd

from pickface.settings.reading import OrderSettings
from transforms.database import Connection, sql
from transforms.inputs.packs import Packs, pieces_a_unit
from transforms.inputs.pickers import picker_keys
from transforms.inputs.timestamps import assign_time_columns
from transforms.inputs.unpicked import mark_unpicked
from transforms.reading import headers, rules, statuses, systems
from transforms.reading.cells import check_codes, distinct_cells, load_cells, rows_with
from transforms.reading.codes import TOTALS, clean, code_fault, is_total, sku_keys
from transforms.reading.dates import date_order, has_both_orders, parse_dates, seconds_of_day, utc_offset_s
from transforms.reading.headers import plain
from transforms.reading.numbers import AmbiguousFormatError, decimal_mark, has_both_marks, parse_number
from transforms.reading.questions import Question
from transforms.reading.split_keys import check_area, check_variant
from transforms.reading.table import Table, TableKind
from transforms.reading.values import count_groups

ORDERS = TableKind(
    "orders", headers.ORDERS, ("order_id", "sku"), rules.ORDERS, systems.EXPORTS, checks=(check_area, check_variant)
)
NUMBERS = ("quantity", "returned", "cancelled_quantity", "unit_factor", "base_quantity")


@dataclass
class Conventions:
    """Holds how dates and numbers are written. Where a file is ambiguous, an earlier one of its format decides."""

    date_order: str | None = None
    decimal_mark: str | None = None


@dataclass
class OrderFile:
    """Holds one or several order files with the same header, and what reading them has found."""

    table: Table
    settings: OrderSettings
    packs: Packs = field(default_factory=dict)
    detected: Conventions = field(default_factory=Conventions)
    notices: list[str] = field(default_factory=list)


def format_signature(table: Table) -> str:
    """Returns the headers and the dates' separators as one key, which files exported by one system share."""
    dates = table.sample_of("ordered_at") or table.sample_of("picked_at")
    marks = next((re.sub(r"\d", "", cell.split()[0]) for cell in dates if re.match(r"\d", cell)), "")
    return "|".join([*map(plain, table.header), marks])


def _create_lookup(db: Connection, name: str, cells: list[str], /, **columns: tuple[str, object]) -> None:
    """Creates a temporary table with a row for each cell. Each further column is given as (SQL type, values)."""
    meanings = {key: values for key, (_, values) in columns.items()}
    db.register("meanings", pd.DataFrame({"cell": pd.Series(cells, dtype=object)} | meanings))
    casts = ", ".join(f"{key}::{kind} AS {key}" for key, (kind, _) in columns.items())
    db.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS SELECT cell::VARCHAR AS cell, {casts} FROM meanings")
    db.unregister("meanings")


def _read_order_ids(db: Connection, table: Table) -> None:
    """Creates the lookup of order ids. They are too many to fetch, so it has only those that may need cleaning."""
    cells = db.execute(sql("staging/odd_order_ids")).fetchnumpy()["order_id"].tolist()
    check_codes(table, "order_id", cells)
    codes = [re.sub(r'^([0-9]+)\.0$|^"(.+)"$', r"\1\2", clean(cell)) for cell in cells]  # ERPNext adds quotes
    faults = ["totals row" if is_total(code) else code_fault(code) for code in codes]
    _create_lookup(db, "order_id_cells", cells, order_id=("VARCHAR", codes), fault=("VARCHAR", faults))


def _not_goods(db: Connection, table: Table, cells: list[str], names: list[str], is_odoo: bool) -> set[str]:
    """Returns the SKU cells that never have a quantity: recurring tax and freight, and Odoo's sections and notes."""
    has_notes = is_odoo and "product" not in plain(table.title("sku"))  # a note has no product
    if "quantity" not in table.columns:  # then only a reference shows what is a product
        return set(cells) if has_notes and any(names) else set()
    if has_notes:
        lacks = "bool_or(regexp_matches(quantity, '[1-9]')) IS NOT true"
    elif 0 < table.filled(table.columns["quantity"]) < table.filled(table.columns.get("sku", 0)):
        lacks = "count(filled(quantity)) = 0 AND count(*) > 1"
    else:
        return set()
    return {cell for (cell,) in db.execute(f"SELECT sku FROM cells GROUP BY sku HAVING {lacks}").fetchall()}


def _read_skus(db: Connection, table: Table) -> None:
    cells = distinct_cells(db, "sku")
    check_codes(table, "sku", cells)
    cleaned = [clean(cell) for cell in cells]
    is_odoo = bool(table.export and table.export.system == "Odoo")
    keys = sku_keys(cleaned, is_odoo)
    codes, names = ([keys[cell][part] for cell in cleaned] for part in (0, 1))
    no_goods, has_references = _not_goods(db, table, cells, names, is_odoo), is_odoo or any(names)
    sku_header, words = plain(table.title("sku")), [*map(plain, codes)]
    other_headers = {plain(table.title(role)) for role in ("order_id", "quantity")} - {"", sku_header}
    if moved := [cell for cell, word in zip(cells, words, strict=True) if word in other_headers]:
        problem = f"a header with the columns in another order starts in {rows_with(table, 'sku', moved)}"
        table.problems.append(f"{table.name}: {problem}. Save each table as a file of its own.")

    def fault(cell: str, code: str, name: str, word: str) -> str | None:
        if sku_header and word == sku_header:
            return "repeated header"
        is_charge = cell in no_goods or (has_references and re.fullmatch(statuses.CHARGES, code))
        return "not goods" if is_charge and not name else code_fault(code)

    faults, totals = [*map(fault, cells, codes, names, words)], [bool(TOTALS.fullmatch(word)) for word in words]
    columns = {"sku": ("VARCHAR", codes), "name": ("VARCHAR", names), "fault": ("VARCHAR", faults)}
    _create_lookup(db, "sku_cells", cells, **columns, is_total=("BOOLEAN", totals))


def _read_quantities(db: Connection, file: OrderFile, earlier: Conventions) -> None:
    cells = [cell for cell in {cell for role in NUMBERS for cell in distinct_cells(db, role)} if clean(cell)]
    mark = file.settings.decimal_mark or decimal_mark(file.table.raw, cells, earlier.decimal_mark)
    file.detected.decimal_mark = mark
    _create_lookup(db, "number_cells", cells, number=("DOUBLE", [parse_number(cell, mark or ".") for cell in cells]))


def _read_units(db: Connection, file: OrderFile) -> None:
    may_convert = "unit" in file.table.columns or file.packs
    rows = db.execute(sql("staging/units_without_factor")).fetchall() if may_convert else []
    goods = [(sku, unit) for sku, unit in rows if file.settings.is_goods(sku)]
    pieces = pieces_a_unit(file.table, goods, file.packs)
    skus, units = ([row[part] for row in pieces] for part in (0, 1))
    _create_lookup(db, "unit_cells", units, sku=("VARCHAR", skus), pieces=("DOUBLE", [*pieces.values()]))


def _date_lookup(db: Connection, name: str, cells: list[str], order: str | None, settings: OrderSettings) -> None:
    moments = parse_dates(cells, order)
    # Where all times are midnight they are dates, which an offset must not push into another day.
    are_instants = settings.timezone or (moments > moments.astype("datetime64[D]")).any()
    offsets_s = pd.array([utc_offset_s(cell) if are_instants else None for cell in cells], "Int64")
    _create_lookup(db, name, cells, moment=("TIMESTAMP", moments), offset_s=("INTEGER", offsets_s))


def _read_times(db: Connection, file: OrderFile, earlier: Conventions) -> None:
    cells = [cell for cell in distinct_cells(db, "ordered_at") if cell.strip()]
    order = file.detected.date_order = file.settings.date_order or date_order(cells, earlier.date_order)
    _date_lookup(db, "date_cells", cells, order, file.settings)
    cells = [*{*distinct_cells(db, "time"), *distinct_cells(db, "picked_time")}]
    seconds, offsets_s = (pd.array([*map(read, cells)], "Int64") for read in (seconds_of_day, utc_offset_s))
    _create_lookup(db, "time_cells", cells, seconds=("INTEGER", seconds), offset_s=("INTEGER", offsets_s))


def _read_pick_dates(db: Connection, file: OrderFile) -> None:
    """Creates the lookup of pick dates. If they are ambiguous, the order lines are kept without them."""
    table = file.table
    if table.columns.get("picked_at") == table.columns.get("ordered_at"):
        db.execute("CREATE OR REPLACE TEMP TABLE pick_date_cells AS FROM date_cells")
        return
    cells, order = [cell for cell in distinct_cells(db, "picked_at") if cell.strip()], None
    try:
        order = file.settings.date_order or date_order(cells, file.detected.date_order)
    except AmbiguousFormatError as fault:
        cells = []
        file.notices.append(f"The picks' times went unread. {ambiguity_question(table, fault, 'picked_at')}")
    _date_lookup(db, "pick_date_cells", cells, order, file.settings)


def _has_status_once(table: Table) -> bool:
    """Returns whether every order has its status on just one of its rows, which then applies to the others."""
    if not {"status", "order_id", "sku"} <= table.columns.keys():
        return False
    with_status, with_order, with_sku = (table.filled(table.columns[role]) for role in ("status", "order_id", "sku"))
    if not with_status < with_sku <= with_order:
        return False
    orders = count_groups(table, table.sql("order_id"), table.sql("status"))
    return orders.groups == with_status and not orders.of_several_rows


def stage_orders(db: Connection, file: OrderFile, earlier: Conventions) -> None:
    """Creates the view `staged_lines` of the parsed rows. Raises AmbiguousFormatError about dates or numbers."""
    table = file.table
    assign_time_columns(table)
    fills_down = file.settings.fill_down or bool(table.export and table.export.fills_down) or _has_status_once(table)
    load_cells(table, fills_down)
    if fills_down:
        db.execute(sql("staging/fill_down"))
    _read_order_ids(db, table)
    _read_skus(db, table)
    _read_quantities(db, file, earlier)
    _read_times(db, file, earlier)
    _read_pick_dates(db, file)
    mark_unpicked(db, table, file.settings.picked)
    _read_units(db, file)
    pickers = distinct_cells(db, "picker")
    _create_lookup(db, "picker_cells", pickers, picker=("UBIGINT", pd.array(picker_keys(db, pickers), "UInt64")))
    db.execute("SET VARIABLE ids_are_transfers = ?", [plain(table.title("order_id")) in ("transfer", "pickingid")])
    db.execute(sql("staging/staged_lines"))


def ambiguity_question(table: Table, fault: AmbiguousFormatError, date_role: str = "ordered_at") -> Question:
    """Returns the question that asks the user for the date order or the decimal mark of an ambiguous column."""
    role = date_role if fault.key == "date_order" else "quantity"
    rows = rows_with(table, role, fault.examples)
    return fault.question("orders", f"{table.name}, column '{table.title(role)}', in {rows}")


def has_mixed_conventions(table: Table) -> bool:
    """Returns whether the table's files differ in how they write dates or numbers, as files from two computers may."""
    if len(table.raw.sources) < 2:
        return False
    query = "SELECT DISTINCT {} AS cell FROM raw WHERE cell NOTNULL"
    dates = [cell for (cell,) in table.raw.query(query.format(table.sql("ordered_at")))]
    numbers = [cell for (cell,) in table.raw.query(query.format(table.sql("quantity")))]
    return has_both_orders(dates) or has_both_marks(numbers)
