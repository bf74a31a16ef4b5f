"""Decides which date and time columns of an order file say when a line was ordered, and which when it was picked."""

import re

from transforms.reading.table import Table
from transforms.reading.values import are_times_of_day, grouped

ORDERED, PICKED = ("ordered_at", "time"), ("picked_at", "picked_time")  # each a date, and a time that may stand apart


def _has_time_of_day(table: Table, role: str) -> bool:
    """Returns whether some cell has a time other than midnight, as text or as a spreadsheet's fraction of a day."""
    return any(re.search(r"[1-9]0?:|:0?[1-9]|^\d{5}[.,]\d*[1-9]", cell) for cell in table.sample_of(role))


def _share_columns(table: Table, from_roles: tuple[str, ...], to_roles: tuple[str, ...]) -> None:
    for source, target in zip(from_roles, to_roles, strict=True):
        if source in table.columns and table.settings.columns.get(target) != "":
            table.columns.setdefault(target, table.columns[source])


def _is_log(table: Table) -> bool:
    """Returns whether the table is a pick log. Orders may have bins too, but no pickers, and one time per order."""
    if "location" not in table.columns:
        return False
    if table.columns.keys() & {"picker", "trip", "picked_time"}:
        return True
    by_order = [grouped(table.sample_of("order_id"), table.sample_of(role)) for role in ORDERED]
    return any(len(set(cells) - {""}) > 1 for orders in by_order for cells in orders.values())


def assign_time_columns(table: Table) -> None:
    """Completes the time roles in `table.columns`. A pick log's only timestamp serves as order and pick time."""
    columns = table.columns
    if "picked_at" in columns and "picked_time" not in columns and are_times_of_day(table, columns["picked_at"]):
        columns["picked_time"] = columns.pop("picked_at")
    if _has_time_of_day(table, "picked_at"):
        columns.pop("picked_time", None)  # a further time column is then the pick's duration
    if "ordered_at" not in columns and "picked_at" in columns:
        _share_columns(table, PICKED, ORDERED)
    lacks_time = "picked_at" in columns and not _has_time_of_day(table, "picked_at")
    if lacks_time or ("picked_at" not in columns and _is_log(table)):
        _share_columns(table, ORDERED, PICKED)
    if "picked_at" in columns and columns["picked_at"] == columns.get("ordered_at"):
        _share_columns(table, PICKED, ORDERED)
