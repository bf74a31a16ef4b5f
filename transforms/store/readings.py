"""Remembers how each table was read, so that a later night reads it alike, or says that it does not."""

import json
from collections.abc import Iterable

from transforms.database import Connection
from transforms.reading.elsewhere import Elsewhere, Reading, among
from transforms.reading.table import Table
from transforms.store.runs import last_plan


def earlier_nights(db: Connection) -> Elsewhere:
    """The last plan's codes count too: they are what the history and the crew go by."""
    rows = db.execute("FROM readings ORDER BY rowid DESC").fetchall()
    readings = [
        Reading(kind, file, header, json.loads(columns), chosen) for kind, file, header, columns, chosen in rows
    ]
    if not (plan := last_plan(db)):
        return Elsewhere({}, readings)
    skus, bins = zip(*plan, strict=True)
    return Elsewhere({"sku": among(lambda: skus), "location": among(lambda: bins)}, readings)


def remember(db: Connection, tables: Iterable[Table]) -> None:
    latest = {(reading.kind, *reading.header): reading for reading in map(Reading.of, tables)}
    for kind, file, header, columns, chosen in latest.values():
        db.execute("DELETE FROM readings WHERE kind = ? AND header = ?", [kind, header])
        db.execute("INSERT INTO readings VALUES (?, ?, ?, ?, ?)", [kind, file, header, json.dumps(columns), chosen])
