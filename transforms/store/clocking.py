"""Calibrates and verifies with the picks in a store."""

import pandas as pd

from pickface.clock.calibration import MeasuredTimes, drift_notices, measured_times
from pickface.clock.reading import Clock, read_clock
from pickface.clock.spans import UnfitLogError
from pickface.clock.tours import tours_of
from pickface.clock.verification import checks_of
from pickface.errors import InputError
from pickface.model.site import Site
from transforms.database import Connection, insert
from transforms.store.timed_picks import NO_TIMES, Numbering, refuse_strange_bins, timed_rows


def calibrated(db: Connection, site: Site, log_name: str) -> MeasuredTimes:
    if (rows := timed_rows(db, site.settings.orders)).empty:
        raise InputError(f"{log_name}: {NO_TIMES}")
    refuse_strange_bins(site, rows, log_name)
    try:
        return measured_times(read_clock(site, tours_of(Numbering(site).picks(rows))))
    except UnfitLogError as fault:
        raise UnfitLogError(f"{log_name} gives no times: {fault}") from None


def check_runs(db: Connection, site: Site, rows: pd.DataFrame) -> list[str]:
    """Fills `run_checks`, and returns notices."""
    numbering = Numbering(site)
    tours = tours_of(numbering.picks(rows))
    clock: Clock | None = None
    try:
        notices = drift_notices(clock := read_clock(site, tours))
    except UnfitLogError as fault:
        notices = [f"The pick log's clock cannot be used: {fault}"]
    checks = checks_of(site, tours, clock, numbering.runs(db))
    db.execute("DELETE FROM run_checks")
    insert(db, "run_checks", [check._asdict() for check in checks])
    return notices


def check_history(db: Connection, site: Site) -> list[str]:
    """A night goes on whatever its log is like."""
    if (rows := timed_rows(db, site.settings.orders)).empty:
        return []
    try:
        refuse_strange_bins(site, rows, "The pick log was not held against the clock")
    except UnfitLogError as fault:
        return [str(fault)]
    return check_runs(db, site, rows)
