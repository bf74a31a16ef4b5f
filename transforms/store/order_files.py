"""Writes one order file's rows to the store: its lines or, if it has none, its order heads."""

from pickface.errors import InputError, some
from transforms.database import Connection, sql
from transforms.inputs.orders import Conventions, OrderFile, stage_orders
from transforms.reading.finding import MissingColumnsError
from transforms.reading.table import Table

MOST_ROWS_LISTED = 20
LINE_ROLES = {"sku", "quantity", "name", "returned", "location"}
HEAD_ROLES = {"ordered_at", "status", "customer_id"}


def heads_in(fault: MissingColumnsError) -> Table | None:
    """The table that lacks an SKU column, if it could be one of order heads: it has each order once."""
    table = fault.table
    if not table or not set(fault.roles) <= LINE_ROLES or not table.columns.keys() & HEAD_ROLES:
        return None
    ids = [cell for cell in table.sample_of("order_id") if cell]
    return table if "sku" in fault.roles and len(set(ids)) == len(ids) else None


def _settled(db: Connection, form: str) -> Conventions:
    """What the other files of a form showed, where they agree."""
    agreed = "if(count(DISTINCT {0}) = 1, min({0}), NULL)"
    query = f"SELECT {agreed.format('date_order')}, {agreed.format('decimal_mark')} FROM files WHERE form = ?"
    return Conventions(*db.execute(query, [form]).fetchall()[0])


def _blank_skus(table: Table) -> str:
    by_name = f'{table.setting("columns")} = {{ sku = "{table.title("name") or "another header"}" }}'
    return (
        f"{table.source.name}: the SKU column '{table.title('sku')}' is blank in every row. "
        f"Fill it in, or go by another column: {by_name}."
    )


def _check_unreadable(db: Connection, file_id: int, file: OrderFile) -> list[str]:
    name, most_pct = file.table.source.name, file.settings.max_unreadable_pct
    [(rows, unreadable, with_sku)] = db.execute(
        "SELECT count(*), count(*) FILTER (reason LIKE 'unreadable%'), count(spelling) "
        "FROM input_lines WHERE file_id = ?",
        [file_id],
    ).fetchall()
    if rows and not with_sku:
        return [_blank_skus(file.table)]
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


def drop_rows(db: Connection, file_id: int) -> None:
    for table in ("input_lines", "order_heads"):
        db.execute(f"DELETE FROM {table} WHERE file_id = ?", [file_id])


def store_rows(db: Connection, file_id: int, file: OrderFile) -> list[str]:
    """In place of any that an earlier reading of the file left. Returns notices."""
    table = file.table
    stage_orders(db, file, _settled(db, file.form))
    drop_rows(db, file_id)
    if "sku" in table.columns:
        db.execute("INSERT INTO input_lines SELECT ?, * FROM staged_lines", [file_id])
        db.execute(sql("staging/spelling_names"))
        db.execute(sql("staging/spelling_categories"))
        notices = _check_unreadable(db, file_id, file)
    else:
        db.execute(sql("staging/order_heads"), {"file_id": file_id})
        notices = [
            f"{table.source.name} has no SKU column, and was read as order heads: for dates, statuses and customers."
        ]
    db.execute("DROP TABLE cells")
    if table.problems:
        raise InputError("\n".join(table.problems))
    return table.notices + notices


def heads_have_lines(db: Connection, file_id: int) -> bool:
    """Or files of their form have had: a night's heads may come before its lines."""
    query = """SELECT count(*) > 0 FROM order_heads JOIN files USING (file_id) SEMI JOIN input_lines USING (order_id)
        WHERE form = (SELECT form FROM files WHERE file_id = ?)"""
    return db.execute(query, [file_id]).fetchall()[0][0]
