"""Tells a file of order heads, which has each order once and no SKUs, from a file of lines."""

from transforms.database import Connection, literal
from transforms.inputs.orders import ORDERS, form_of
from transforms.reading import headers, rules
from transforms.reading.mapping import mapped
from transforms.reading.table import Table
from transforms.reading.values import never_repeats

HEAD_ROLES = ("order_id", "ordered_at", "time", "status", "cancelled", "return_of", "operation", "customer_id")
LINE_ROLES = tuple(role for role in ORDERS.names if role not in (*HEAD_ROLES, *headers.TOURS))
HEADS = ORDERS._replace(required=("order_id",), rules=rules.HEADS, exports=(), unread=LINE_ROLES, checks=())


def may_be_heads(lines: Table) -> bool:
    """A vague header, such as "Reference" or "Code", is the SKU among lines and something else among heads."""
    if "sku" in lines.questions:
        return True
    return lines.has_vague("sku") and "order_id" in lines.columns and never_repeats(lines, lines.columns["order_id"])


def as_heads(db: Connection, lines: Table) -> Table | None:
    """The table as order heads, if it has each order once and either no SKU column or none of the stored SKUs."""
    heads = mapped(lines.raw, HEADS, lines.settings)
    if "order_id" in heads.questions:
        return None
    if "sku" in lines.questions:
        return heads
    stored = f"(FROM input_lines SEMI JOIN (FROM files WHERE form <> {literal(form_of(heads))}) USING (file_id))"
    query = f"""SELECT avg(({heads.sql("order_id")} IN (SELECT order_id FROM {stored}))::INTEGER),
        bool_or({lines.sql("sku")} IN (SELECT spelling FROM {stored})) FROM raw"""
    [(share_of_orders, has_skus)] = lines.raw.query(query)
    return heads if not has_skus and ((share_of_orders or 0) > 0.5 or heads_have_lines(db, heads)) else None


def heads_have_lines(db: Connection, heads: Table) -> bool:
    """Whether any stored heads of this form have lines. A night's heads may come before its lines."""
    query = "FROM order_heads JOIN files USING (file_id) SEMI JOIN input_lines USING (order_id) WHERE form = ? LIMIT 1"
    return bool(db.execute(query, [form_of(heads)]).fetchall())
