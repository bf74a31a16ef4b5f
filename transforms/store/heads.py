"""Tells a file of order heads, which has each order once and no SKUs, from a file of lines."""

import re
from contextlib import suppress

from transforms.database import Connection
from transforms.inputs.orders import ORDERS, form_of
from transforms.reading import clues
from transforms.reading.columns import fixed_columns
from transforms.reading.elsewhere import Elsewhere, Has, among
from transforms.reading.finding import MissingColumnsError, decided
from transforms.reading.table import Ground, Table
from transforms.reading.values import never_repeats
from transforms.store.picker_names import PickerNames

HEAD_ROLES = ("order_id", "ordered_at", "time", "status", "cancelled", "return_of", "operation", "customer_id")
LINE_ROLES = tuple(role for role in ORDERS.names if role not in (*HEAD_ROLES, *clues.TOURS))
_ORDER_ID = clues.ORDER_ID._replace(
    rules_out=lambda table, column: not never_repeats(table, column), doubts={}, likely_cells=None
)
HEADS = ORDERS._replace(
    required=("order_id",), clues=clues.ORDERS | {"order_id": _ORDER_ID}, exports=(), unread=LINE_ROLES, concerns=()
)


def may_be_heads(rough: Table) -> bool:
    """A column such as "Reference" or "Code" is an SKU among lines, and something else among heads."""
    if "sku" not in rough.columns:
        return True
    is_sure = rough.export or "sku" in fixed_columns(rough) or re.search(r"sku\b", rough.words[rough.columns["sku"]])
    return not is_sure and "order_id" in rough.columns and never_repeats(rough, rough.columns["order_id"])


def likeliest_lines_first(rough: Table) -> tuple[object, ...]:
    claims = rough.claims.get("sku")
    return (claims[0].ground, claims[0].rank) if claims else (len(Ground),)


def _in_other_forms(db: Connection, column: str, rough: Table) -> Has:
    query = f"SELECT DISTINCT {column} FROM input_lines JOIN files USING (file_id) WHERE form <> ? AND {column} NOTNULL"
    has, names = among(lambda: db.execute(query, [form_of(rough)]).fetchnumpy()[column]), PickerNames(db)
    return lambda code: has(code) or (names.keys and has(names.in_id(code)))


def _has_no_skus_after_all(db: Connection, rough: Table, elsewhere: Elsewhere) -> bool:
    if any(reading.kind == HEADS.title and reading.likeness(rough) == 1 for reading in elsewhere.readings):
        return True
    lines = Elsewhere(
        {"order_id": _in_other_forms(db, "order_id", rough), "sku": _in_other_forms(db, "spelling", rough)}
    )
    ids, skus = (rough.values(rough.columns[role]) for role in ("order_id", "sku"))
    return 2 * lines.shared("order_id", ids) > len(ids) and not lines.shared("sku", skus)


def lines_or_heads(db: Connection, rough: Table, elsewhere: Elsewhere) -> tuple[Table, str | None]:
    """What may be heads must come after the lines. For heads that may yet prove wrong, also why they are no lines."""
    if "sku" in rough.columns and may_be_heads(rough) and _has_no_skus_after_all(db, rough, elsewhere):
        return decided(rough, elsewhere, HEADS), None
    try:
        return decided(rough, elsewhere), None
    except MissingColumnsError as fault:
        if "sku" in fault.roles:
            with suppress(MissingColumnsError):
                with_ids = elsewhere.with_codes(order_id=_in_other_forms(db, "order_id", rough))
                return decided(rough, with_ids, HEADS), str(fault)
        raise


def heads_have_lines(db: Connection, file_id: int) -> bool:
    """Or files of their form have had: a night's heads may come before its lines."""
    query = """SELECT count(*) > 0 FROM order_heads JOIN files USING (file_id) SEMI JOIN input_lines USING (order_id)
        WHERE form = (SELECT form FROM files WHERE file_id = ?)"""
    return db.execute(query, [file_id]).fetchall()[0][0]
