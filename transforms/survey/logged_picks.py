"""Reads in which order a pick log's bins were visited."""

from collections.abc import Callable, Sequence
from datetime import UTC
from pathlib import Path

import numpy as np
import pandas as pd

from pickface.model.picks import DAY_S, LONGEST_PAUSE_S
from pickface.settings import Inputs
from pickface.settings.reading import OrderSettings
from transforms.database import Connection
from transforms.inputs.clocks import share_clocks
from transforms.reading import clues, headers
from transforms.reading.cells import load_cells
from transforms.reading.codes import clean
from transforms.reading.dates import date_order, parse_dates, seconds_of_day
from transforms.reading.elsewhere import Elsewhere
from transforms.reading.finding import MissingColumnsError
from transforms.reading.numbers import UnsettledError, parse_number
from transforms.reading.records import tables_in
from transforms.reading.table import Kind, Table

PICK_LOG = Kind("orders", headers.PICK_LOG, ("order_id", "location"), clues.PICK_LOG)
MOST_PICKS = 300_000  # the last ones of each file


def _converted(cells: pd.Series, convert: Callable[[str], object]) -> pd.Series:
    return cells.map({cell: convert(clean(cell)) for cell in cells.dropna().unique()})


def _moments_s(cells: pd.Series, settings: OrderSettings) -> pd.Series:
    texts = cells.dropna().unique().tolist()
    try:
        order = settings.date_order or date_order(texts, None)
    except UnsettledError:  # a tour keeps to one day, so either way round will do
        order = None
    seconds = (parse_dates(texts, order, UTC) - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    return cells.map(dict(zip(texts, seconds, strict=True)))


def _times_s(rows: pd.DataFrame, settings: OrderSettings) -> pd.Series:
    """Of the pick or, without that column, of the row."""
    moments_s = _moments_s(rows.picked_at.fillna(rows.ordered_at), settings).astype(float)
    if (moments_s.fillna(0) % DAY_S).any() and rows.picked_time.isna().all():
        return moments_s
    clocks_s = _converted(rows.picked_time.fillna(rows.time), seconds_of_day).astype(float)
    return moments_s if clocks_s.isna().all() else moments_s.fillna(0) // DAY_S * DAY_S + clocks_s


def _picks_in(db: Connection, table: Table, settings: OrderSettings) -> pd.DataFrame:
    share_clocks(table)
    load_cells(db, table)
    roles = ", ".join(f'filled("{role}") AS "{role}"' for role in PICK_LOG.names)
    query = f"SELECT {roles} FROM cells WHERE is_kept ORDER BY rowid DESC LIMIT ?"
    rows = db.execute(query, [MOST_PICKS]).df()[::-1].astype(object)
    lines = _converted(rows.line, lambda cell: parse_number(cell.replace(",", "."), "."))
    times_s = _times_s(rows, settings)
    has_clock = (times_s.groupby(rows.order_id).nunique() > 1).any() or rows.picked_at.notna().any()
    picks = pd.DataFrame(
        {
            # Line numbers may start again with each order of a trip.
            "trip": rows.trip.fillna(rows.order_id) if has_clock else rows.order_id,
            "picker": rows.picker.fillna(""),
            "location": _converted(rows.location, str),
            "time_s": times_s if has_clock and times_s.notna().any() else 0.0,
            "line": lines.astype(float).fillna(0),
        }
    )
    return picks.dropna().assign(file=table.source.name)


def read_picks(
    paths: Sequence[Path], settings: Inputs, bins: Elsewhere, notices: list[str]
) -> tuple[pd.DataFrame, list[Path]]:
    """Tour by tour, in order: `tour`, `location`, and `turn`, which picks share whose order the log does not tell.

    The order of a file's rows is no evidence, since exports are often sorted by bin. Also gives the paths of
    the logs that have a clock.
    """
    mapped = {role: column for role, column in settings.orders.columns.items() if role in PICK_LOG.names}
    mapped |= {role: column for role, column in settings.locations.columns.items() if role == "location"}
    keep, ignore = settings.locations.keep | settings.orders.keep, settings.locations.ignore + settings.orders.ignore
    reading, found = settings.orders.changed(columns=mapped, keep=keep, ignore=ignore), []
    timed: list[Path] = []
    for path in paths:
        try:
            with tables_in(path, PICK_LOG, reading, bins) as (db, records):
                found += [_picks_in(db, table, reading) for table in records.tables]
                timed += [path] * any("picked_at" in table.columns for table in records.tables)
                notices += [notice for table in records.tables for notice in table.notices]
        except MissingColumnsError:  # a list of bins, or of stock
            continue
    if not found:
        return pd.DataFrame({"tour": [], "location": [], "turn": []}), timed
    picks = pd.concat(found).sort_values(["file", "trip", "picker", "time_s", "line"], kind="stable")
    is_new = picks.ne(picks.shift())
    starts_tour = is_new.file | is_new.trip | is_new.picker | (picks.time_s.diff() > LONGEST_PAUSE_S)
    turns = (starts_tour | is_new.time_s | is_new.line).cumsum()
    in_turn = pd.DataFrame({"tour": starts_tour.cumsum(), "location": picks.location, "turn": turns})
    return in_turn.reset_index(drop=True), timed
