"""Remembers which column served each role (sku, quantity, …), to notice when a similar file is later read otherwise."""

import json
from collections.abc import Iterable

from transforms.database import Connection
from transforms.reading.headers import header_key
from transforms.reading.questions import Question
from transforms.reading.table import Table

MIN_SIMILARITY = 0.3  # the Jaccard index of two files' headers, from which they count as the same export


def _similarity(header: list[str], table: Table) -> float:
    keys, others = set(map(header_key, header)), set(table.keys)
    return len(keys & others) / max(1, len(keys | others))


def _changes(db: Connection, table: Table) -> list[str]:
    """Returns a notice for each important role whose column changed. If the old column is there too, it raises."""
    query = "SELECT header, file, columns, chosen FROM readings WHERE kind = ? ORDER BY rowid DESC"
    earlier = db.execute(query, [table.kind.title]).fetchall()
    header, file, columns, chosen = max(earlier, key=lambda row: _similarity(row[0], table), default=([], "", "{}", []))
    notices = []
    for role, before in json.loads(columns).items() if _similarity(header, table) >= MIN_SIMILARITY else ():
        is_important = role in table.kind.required or table.kind.rule(role).is_important
        is_automatic = role in chosen and role not in table.settings.columns
        if is_important and is_automatic and header_key(before) != header_key(table.title(role)):
            now = f"{table.title(role)!r}" if role in table.columns else "no column"
            change = f"{table.name}: the {role} is now {now}, but in {file} on an earlier night it was {before!r}."
            if unused := set(table.named(before)).intersection(table.unexplained()):  # and has no other role
                answers = [table.column_answer(role, column) for column in [*unused, *table.parts(role)]]
                table.ask([Question(f"{change} Which is right?", [*answers, table.ignore_answer(*unused)])])
            notices.append(f"{change} If that is wrong, set {table.setting('columns')}.")
    return notices


def compare_and_remember(db: Connection, tables: Iterable[Table]) -> list[str]:
    """Stores the tables' column mappings, and returns notices of how they differ from those of earlier runs."""
    latest = {(table.kind.title, *table.header): table for table in tables}.values()
    notices = [notice for table in latest for notice in _changes(db, table)]
    for table in latest:
        titles = {role: table.title(role) for role in table.columns}
        chosen = [role for role in titles if role not in table.settings.columns]
        db.execute("DELETE FROM readings WHERE kind = ? AND header = ?", [table.kind.title, table.header])
        row = [table.kind.title, table.name, table.header, json.dumps(titles), chosen]
        db.execute("INSERT INTO readings VALUES (?, ?, ?, ?, ?)", row)
    return notices
