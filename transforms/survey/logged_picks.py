"""Reads from the store in which order a pick log's bins were visited."""

import numpy as np
import pandas as pd

from pickface.settings.reading import OrderSettings
from pickface.time_study.tours import tours_of
from transforms.database import Connection
from transforms.reading.codes import clean
from transforms.store.timed_picks import picks_of, timed_rows

NO_PICKS = pd.DataFrame({"tour": [], "location": [], "turn": []})


def picks_in_turn(db: Connection, settings: OrderSettings) -> pd.DataFrame:
    """Tour by tour, in order: `tour`, `location`, and `turn`, which picks share whose order the log does not tell.

    Times tell it, and so do line numbers. The order of a file's rows does not, since exports are often sorted by bin.
    """
    if (rows := timed_rows(db, settings, also_untimed=True)).empty:
        return NO_PICKS
    rows = rows.merge(db.execute("FROM line_numbers").df(), "left", ["file_id", "row"]).fillna({"line": 0})
    if rows.has_clock.all():
        rows = rows.dropna(subset="time_s")
    else:  # line numbers may start again with each order of a trip
        rows = rows.assign(time_s=0, picker_key=0, trip_key=rows.order_key)
    rows = rows.sort_values("line", kind="stable")
    # In place of SKUs the picks carry their rows' numbers, to find the rows again.
    tours = tours_of(picks_of(rows, skus=np.arange(len(rows)), places=np.zeros(len(rows), int)))
    picks = rows.iloc[tours.picks.skus].assign(tour=tours.pick_tours).reset_index(drop=True)
    turns = picks[["tour", "time_s", "line"]].diff().ne(0).any(axis=1).cumsum()
    locations = picks.location.map({cell: clean(cell) for cell in picks.location.unique()})
    return pd.DataFrame({"tour": picks.tour, "location": locations, "turn": turns, "has_clock": picks.has_clock})
