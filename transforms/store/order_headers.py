"""Tells a file of order headers, which has each order once and no SKUs, from a file of order lines."""

from transforms.database import Connection, literal
from transforms.inputs.orders import ORDERS, format_signature
from transforms.reading import rules
from transforms.reading.headers import TOURS
from transforms.reading.mapping import map_columns
from transforms.reading.table import Table
from transforms.reading.values import never_repeats

HEADER_ROLES = ("order_id", "ordered_at", "time", "status", "cancelled", "return_of", "operation", "customer_id")
LINE_ROLES = tuple(role for role in ORDERS.names if role not in (*HEADER_ROLES, *TOURS))
ORDER_HEADERS = ORDERS._replace(
    required=("order_id",), rules=rules.ORDER_HEADERS, exports=(), unread=LINE_ROLES, checks=()
)


def may_be_headers(lines: Table) -> bool:
    """Returns whether the SKU column is unclear, or has a vague name such as "Code" while no order id repeats."""
    if "sku" in lines.questions:
        return True
    return lines.has_vague("sku") and "order_id" in lines.columns and never_repeats(lines, lines.columns["order_id"])


def as_headers(db: Connection, lines: Table) -> Table | None:
    """Maps the table as order headers, if it has each order once and no SKU column or none of the stored SKUs."""
    headers = map_columns(lines.raw, ORDER_HEADERS, lines.settings)
    if "order_id" in headers.questions:
        return None
    if "sku" in lines.questions:
        return headers
    other_files = f"(FROM files WHERE form <> {literal(format_signature(headers))})"
    stored = f"(FROM input_lines SEMI JOIN {other_files} USING (file_id))"
    query = f"""SELECT avg(({headers.sql("order_id")} IN (SELECT order_id FROM {stored}))::INTEGER),
        bool_or({lines.sql("sku")} IN (SELECT spelling FROM {stored})) FROM raw"""
    [(share_of_orders, has_skus)] = lines.raw.query(query)
    return headers if not has_skus and ((share_of_orders or 0) > 0.5 or headers_have_lines(db, headers)) else None


def headers_have_lines(db: Connection, headers: Table) -> bool:
    """Returns whether any stored headers from files of this form have lines. Tonight's may precede their lines."""
    query = "FROM order_heads JOIN files USING (file_id) SEMI JOIN input_lines USING (order_id) WHERE form = ? LIMIT 1"
    return bool(db.execute(query, [format_signature(headers)]).fetchall())
