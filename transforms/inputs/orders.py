"""Works out what the cells of an order file mean, as small tables that sql/staging/ joins to them."""

import re
from dataclasses import dataclass, field

import pandas as pd

from pickface.settings.reading import OrderSettings
from transforms.database import Connection, sql
from transforms.inputs.clocks import share_clocks
from transforms.inputs.pickers import picker_keys
from transforms.inputs.unpicked import mark_unpicked
from transforms.reading import clues, concerns, headers, statuses
from transforms.reading.cells import distinct, load_cells, rows_with
from transforms.reading.codes import clean, code_fault, is_total, note_damage, sku_keys
from transforms.reading.dates import date_order, parse_dates, seconds_of_day, utc_offset_s
from transforms.reading.headers import plain
from transforms.reading.numbers import UnsettledError, decimal_mark, parse_number
from transforms.reading.table import Kind, Table

ORDERS = Kind("orders", headers.ORDERS, ("order_id", "sku"), clues.ORDERS, headers.EXPORTS, concerns=concerns.OF_ORDERS)
QUANTITIES = ("quantity", "returned", "cancelled_quantity")


@dataclass
class Conventions:
    """What one file can leave open, and another of the same form can settle."""

    date_order: str | None = None
    decimal_mark: str | None = None


@dataclass
class OrderFile:
    table: Table
    settings: OrderSettings
    shown: Conventions = field(default_factory=Conventions)


def form_of(table: Table) -> str:
    """Files with the same headers and the same marks in their dates come from one system."""
    dates = table.sample_of("ordered_at")
    marks = next((re.sub(r"\d", "", cell.split()[0]) for cell in dates if re.match(r"\d", cell)), "")
    return "|".join([*map(plain, table.header), marks])


def _lookup(db: Connection, name: str, cells: list[str], /, **columns: tuple[str, object]) -> None:
    """A temporary table from each distinct cell to its meanings, given as (SQL type, values)."""
    frame = pd.DataFrame(
        {"cell": pd.Series(cells, dtype=object)} | {key: values for key, (_, values) in columns.items()}
    )
    db.register("meanings", frame)
    casts = ", ".join(f"{key}::{kind} AS {key}" for key, (kind, _) in columns.items())
    db.execute(f"CREATE OR REPLACE TEMP TABLE {name} AS SELECT cell::VARCHAR AS cell, {casts} FROM meanings")
    db.unregister("meanings")


def _read_order_ids(db: Connection, table: Table) -> None:
    """Ids are too many to fetch, so only those that may need cleaning or a second look are."""
    cells = db.execute(sql("staging/odd_order_ids")).fetchnumpy()["order_id"].tolist()
    note_damage(db, table, "order_id", cells)
    codes = [re.sub(r'^([0-9]+)\.0$|^"(.+)"$', r"\1\2", clean(cell)) for cell in cells]  # ERPNext adds quotes
    faults = ["totals row" if is_total(code) else code_fault(code) for code in codes]
    _lookup(db, "order_id_cells", cells, order_id=("VARCHAR", codes), fault=("VARCHAR", faults))


def _notes(db: Connection, table: Table, cells: list[str], names: list[str]) -> set[str]:
    """Odoo's section and note lines: descriptions that never have a quantity."""
    if "product" in plain(table.title("sku")):  # such lines have no product
        return set()
    if "quantity" not in table.columns:  # then only a reference shows what is a product
        return set(cells) if any(names) else set()
    query = "SELECT sku FROM cells GROUP BY sku HAVING bool_or(regexp_matches(quantity, '[1-9]')) IS NOT true"
    return {cell for (cell,) in db.execute(query).fetchall()}


def _read_skus(db: Connection, table: Table) -> None:
    cells = distinct(db, "sku")
    note_damage(db, table, "sku", cells)
    cleaned = [clean(cell) for cell in cells]
    is_odoo = bool(table.export and table.export.system == "Odoo")
    keys = sku_keys(cleaned, is_odoo)
    codes, names = ([keys[cell][part] for cell in cleaned] for part in (0, 1))
    if is_odoo or any(names):
        no_goods = _notes(db, table, cells, names) if is_odoo else set()
        codes = [
            "" if not name and (cell in no_goods or re.fullmatch(statuses.CHARGES, code)) else code
            for cell, code, name in zip(cells, codes, names, strict=True)
        ]
    own, others = plain(table.title("sku")), {plain(table.title("order_id"))} - {""}
    if moved := [cell for cell in cells if plain(cell) in others - {own}]:
        table.problems.append(
            f"{table.source.name}: a header with the columns in another order starts in "
            f"{rows_with(db, table, 'sku', moved)}. Save each table as a file of its own."
        )
    faults = [
        "repeated header" if own and plain(cell) == own else code_fault(code)
        for cell, code in zip(cells, codes, strict=True)
    ]
    totals = [is_total(code) for code in codes]
    columns = {"sku": ("VARCHAR", codes), "name": ("VARCHAR", names), "fault": ("VARCHAR", faults)}
    _lookup(db, "sku_cells", cells, **columns, is_total=("BOOLEAN", totals))


def _read_quantities(db: Connection, file: OrderFile, settled: Conventions) -> None:
    cells = [cell for cell in {cell for role in QUANTITIES for cell in distinct(db, role)} if clean(cell)]
    mark = file.shown.decimal_mark = file.settings.decimal_mark or decimal_mark(file.table, cells, settled.decimal_mark)
    _lookup(db, "number_cells", cells, number=("DOUBLE", [parse_number(cell, mark or ".") for cell in cells]))


def _date_lookup(db: Connection, name: str, cells: list[str], order: str | None, settings: OrderSettings) -> None:
    moments = parse_dates(cells, order)
    # Where all times are midnight they are dates, which an offset must not push into another day.
    are_instants = settings.timezone or (moments > moments.astype("datetime64[D]")).any()
    offsets_s = pd.array([utc_offset_s(cell) if are_instants else None for cell in cells], "Int64")
    _lookup(db, name, cells, moment=("TIMESTAMP", moments), offset_s=("INTEGER", offsets_s))


def _read_times(db: Connection, file: OrderFile, settled: Conventions) -> None:
    cells = [cell for cell in distinct(db, "ordered_at") if cell.strip()]
    order = file.shown.date_order = file.settings.date_order or date_order(cells, settled.date_order)
    _date_lookup(db, "date_cells", cells, order, file.settings)
    cells = [*{*distinct(db, "time"), *distinct(db, "picked_time")}]
    seconds, offsets_s = (pd.array([*map(read, cells)], "Int64") for read in (seconds_of_day, utc_offset_s))
    _lookup(db, "time_cells", cells, seconds=("INTEGER", seconds), offset_s=("INTEGER", offsets_s))


def _read_pick_dates(db: Connection, file: OrderFile) -> None:
    """A fault in them costs no order line: the pick is kept without its time."""
    table = file.table
    if table.columns.get("picked_at") == table.columns.get("ordered_at"):
        db.execute("CREATE OR REPLACE TEMP TABLE pick_date_cells AS FROM date_cells")
        return
    cells, order = [cell for cell in distinct(db, "picked_at") if cell.strip()], None
    try:
        order = file.settings.date_order or date_order(cells, file.shown.date_order)
    except UnsettledError as fault:
        cells = []
        table.notices.append(f"The picks' times went unread. {unsettled_message(db, table, fault, 'picked_at')}")
    _date_lookup(db, "pick_date_cells", cells, order, file.settings)


def stage_orders(db: Connection, file: OrderFile, settled: Conventions) -> None:
    """Leave the file's rows, read, in the view `staged_lines`. Raises UnsettledError for an open column."""
    table = file.table
    share_clocks(table)
    load_cells(db, table)
    if file.settings.fill_down or (table.export and table.export.fills_down):
        db.execute(sql("staging/fill_down"))
    _read_order_ids(db, table)
    _read_skus(db, table)
    _read_quantities(db, file, settled)
    _read_times(db, file, settled)
    _read_pick_dates(db, file)
    mark_unpicked(db, table)
    pickers = distinct(db, "picker")
    _lookup(db, "picker_cells", pickers, picker=("UBIGINT", pd.array(picker_keys(db, pickers), "UInt64")))
    is_transfer = plain(table.title("order_id")) in ("transfer", "pickingid")
    db.execute("SET VARIABLE first_row = ?", [table.grid.first_row])
    db.execute("SET VARIABLE lines_a_row = ?", [table.lines_a_row])
    db.execute("SET VARIABLE ids_are_transfers = ?", [is_transfer])
    db.execute(sql("staging/staged_lines"))


def unsettled_message(db: Connection, table: Table, fault: UnsettledError, date_role: str = "ordered_at") -> str:
    role = date_role if fault.key == "date_order" else "quantity"
    doubt = (
        "day and month could be either way round"
        if role == date_role
        else "the mark could be a decimal or a thousands mark"
    )
    return (
        f"{table.source.name}, column '{table.title(role)}': {doubt} in "
        f"{rows_with(db, table, role, fault.examples)}. {fault.cure(table)}"
    )
