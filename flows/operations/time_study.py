"""Runs a time study on the pick log in a store: fits the site's times, and checks what published runs really saved."""

from collections.abc import Sequence

import pandas as pd
from threadpoolctl import threadpool_limits

from pickface.errors import InputError
from pickface.model.site import Site
from pickface.time_study.calibration import MeasuredTimes, measured_times
from pickface.time_study.prediction import drift_notices
from pickface.time_study.spans import UnfitLogError
from pickface.time_study.study import time_study_of
from pickface.time_study.tours import cut_into_tours
from pickface.time_study.verification import verify_runs
from transforms.database import Connection, insert
from transforms.reading.table import Table
from transforms.store.timed_picks import (
    MAX_PICKS,
    Numbering,
    lacking_columns,
    likely_columns,
    refuse_unknown_bins,
    timed_rows,
)


def calibrated(db: Connection, site: Site, log_name: str, tables: Sequence[Table]) -> MeasuredTimes:
    """Returns the times that fit the log. `tables` are its files, so that an error can name unread columns."""
    if not (rows := timed_rows(db, site.settings.orders)).has_clock.any():
        raise InputError(f"{log_name}: no pick has both a bin and a time of day. {lacking_columns(tables)}")
    for table in tables:  # tours that are cut wrongly give wrong times, often with no sign of it
        table.ask(question for role, question in table.suggestions.items() if role == "trip" and question.has_proposal)
    refuse_unknown_bins(site, rows, log_name)
    try:
        with threadpool_limits(1):  # or the last digits would depend on the number of cores
            return measured_times(time_study_of(site, cut_into_tours(Numbering(site).picks(rows))))
    except UnfitLogError as fault:
        raise UnfitLogError(f"{log_name} gives no times: {fault}{likely_columns(tables)}") from None


def check_runs(db: Connection, site: Site, rows: pd.DataFrame) -> list[str]:
    """Stores in `run_checks` what these picks show of each published run's saving, and returns notices."""
    numbering = Numbering(site)
    tours = cut_into_tours(numbering.picks(rows))
    try:
        study = time_study_of(site, tours) if rows.has_clock.all() else None
        notices = drift_notices(study) if study else []
    except UnfitLogError as fault:
        study, notices = None, [f"The pick log's clock cannot be used: {fault}"]
    runs = numbering.runs(db)
    if len(rows) >= MAX_PICKS:  # older runs have lost their earlier days, and keep what was found while they had them
        settled_s = rows.time_s.quantile(1 / 3)
        runs = [run for run in runs if run.newest_order_s > settled_s]
    checks = verify_runs(site, tours, study, runs)
    db.execute("DELETE FROM run_checks WHERE run_id IN (SELECT unnest(?::VARCHAR[]))", [[run.run_id for run in runs]])
    insert(db, "run_checks", [check._asdict() for check in checks])
    return notices


def check_history(db: Connection, site: Site) -> list[str]:
    """Checks the runs if the store's orders are a pick log, and returns notices. A bad log stops no night."""
    if (rows := timed_rows(db, site.settings.orders)).empty:
        return []
    try:
        refuse_unknown_bins(site, rows, "The pick log was not held against the clock")
    except UnfitLogError as fault:
        return [str(fault)] if rows.has_clock.all() else []  # else its location may be a shop's branch
    return check_runs(db, site, rows)
