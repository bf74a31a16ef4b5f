"""Which of an order file's dates and times say when it was ordered, and which when it was picked."""

import re

from transforms.reading.table import Table
from transforms.reading.values import are_times_of_day, grouped

ORDERED, PICKED = ("ordered_at", "time"), ("picked_at", "picked_time")  # each a date, and a time that may stand apart


def _tells_the_time(table: Table, role: str) -> bool:
    """Also as a spreadsheet's fraction of a day. A date may be written with midnight."""
    return any(re.search(r"[1-9]0?:|:0?[1-9]|^\d{5}[.,]\d*[1-9]", cell) for cell in table.sample_of(role))


def _lend(table: Table, lenders: tuple[str, ...], borrowers: tuple[str, ...]) -> None:
    for lender, borrower in zip(lenders, borrowers, strict=True):
        if lender in table.columns and table.settings.columns.get(borrower) != "":
            table.columns.setdefault(borrower, table.columns[lender])


def _is_log(table: Table) -> bool:
    """A list of orders may have bins too, but it has no pickers, and one time for all lines of an order."""
    if "location" not in table.columns:
        return False
    if table.columns.keys() & {"picker", "trip", "picked_time"}:
        return True
    by_order = [grouped(table.sample_of("order_id"), table.sample_of(role)) for role in ORDERED]
    return any(len(set(cells) - {""}) > 1 for orders in by_order for cells in orders.values())


def share_clocks(table: Table) -> None:
    """A log's only clock serves as both."""
    columns = table.columns
    if "picked_at" in columns and "picked_time" not in columns and are_times_of_day(table, columns["picked_at"]):
        columns["picked_time"] = columns.pop("picked_at")
    if _tells_the_time(table, "picked_at"):
        columns.pop("picked_time", None)  # so that is how long the pick took
    if "ordered_at" not in columns and "picked_at" in columns:
        _lend(table, PICKED, ORDERED)
    lacks_time = "picked_at" in columns and not _tells_the_time(table, "picked_at")
    if lacks_time or ("picked_at" not in columns and _is_log(table)):
        _lend(table, ORDERED, PICKED)
    if "picked_at" in columns and columns["picked_at"] == columns.get("ordered_at"):
        _lend(table, PICKED, ORDERED)
