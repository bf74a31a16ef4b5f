"""Runs time studies on pick logs: `calibrate` fits a site's times, and `verify` checks what its runs really saved."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd
from threadpoolctl import threadpool_limits

from pickface.errors import InputError, a_few
from pickface.model.site import Site
from pickface.publishing.verified import VerifiedRun
from pickface.settings import Settings
from pickface.time_study.calibration import MeasuredTimes, measured_times
from pickface.time_study.prediction import drift_notices
from pickface.time_study.spans import UnfitLogError
from pickface.time_study.study import time_study_of
from pickface.time_study.tours import cut_into_tours
from pickface.time_study.verification import verify_runs
from transforms.database import Connection, insert
from transforms.inputs.settings_file import DEFAULT_FILE, read_input_settings
from transforms.marts.analysts import verified_table
from transforms.output_folder import published_run
from transforms.reading.table import Table
from transforms.site.from_store import stored_site
from transforms.store.load import load_orders
from transforms.store.opening import open_store, store_of_run
from transforms.store.order_history import resolve_resent
from transforms.store.runs import last_settings
from transforms.store.sku_packs import stored_packs
from transforms.store.timed_picks import (
    MAX_PICKS,
    Numbering,
    lacking_columns,
    likely_columns,
    refuse_unknown_bins,
    timed_rows,
)

FROM_THE_FILE = ("orders", "picking", "times", "export")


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


def _settings(db: Connection, config: Path | None) -> Settings:
    """Returns the last run's settings, with those sections from the file that do not describe its floor or goods."""
    last = last_settings(db)
    if not config and not DEFAULT_FILE.exists():
        return last
    given = read_input_settings(config)
    return last.model_copy(update={name: getattr(given, name) for name in FROM_THE_FILE if hasattr(given, name)})


def _given_rows(store: Connection, site: Site, logs: Sequence[Path]) -> tuple[pd.DataFrame, list[str]]:
    """Reads the logs' picks with the store's salt and time offset, so that pickers and times match the store's."""
    settings = site.settings.orders.model_copy(update={"keep_days": None})
    with open_store() as db:
        db.execute("UPDATE salt SET salt = ?", store.execute("FROM salt").fetchall()[0])
        offset_s = store.execute("SELECT nullif(getvariable('utc_offset_s'), 0)").fetchall()[0]
        db.execute("SET VARIABLE given_utc_offset_s = ?::INTEGER", offset_s)
        loaded = load_orders(db, logs, settings, packs=stored_packs(store))
        rows = timed_rows(db, settings)
    if rows.empty:
        problem = f"{a_few(logs)}: no pick has both a bin and a date. {lacking_columns(loaded.tables)}"
        raise InputError(" ".join([problem, *loaded.notices]))
    refuse_unknown_bins(site, rows, a_few(logs))
    return rows, loaded.notices


def verify(logs: Sequence[Path], out: Path, config: Path | None) -> tuple[list[VerifiedRun], list[str]]:
    """`pickface verify`: returns a row for each published run, and notices. Stored picks serve before the logs."""
    run = published_run(out)
    with store_of_run(run) as db:
        site = stored_site(db, _settings(db, config))
        resolve_resent(db, site.settings.orders)
        given, notices = _given_rows(db, site, logs)
        stored = timed_rows(db, site.settings.orders)
        earlier = stored[(stored.time_s < given.time_s.min()) & (stored.has_clock == given.has_clock.all())]
        notices += check_runs(db, site, pd.concat([earlier, given]))
        return verified_table(db), notices
