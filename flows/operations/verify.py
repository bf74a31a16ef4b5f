"""`pickface verify`: compares each published run's promised saving with what pick logs show. Nothing is stored."""

from collections.abc import Sequence
from pathlib import Path

import pandas as pd

from pickface.errors import InputError, a_few
from pickface.model.site import Site
from pickface.publishing.verified import VerifiedRun
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.settings_file import DEFAULT_FILE, read_input_settings
from transforms.marts.analysts import verified_table
from transforms.output_folder import published_run
from transforms.site.from_store import stored_site
from transforms.store.load import load_orders
from transforms.store.opening import open_store, store_of_run
from transforms.store.order_history import resolve_resent
from transforms.store.runs import last_settings
from transforms.store.timed_picks import lacking_columns, refuse_unknown_bins, timed_rows

from .time_study import check_runs

FROM_THE_FILE = ("orders", "picking", "times", "export")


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
        loaded = load_orders(db, logs, settings)
        rows = timed_rows(db, settings)
    if rows.empty:
        problem = f"{a_few(logs)}: no pick has both a bin and a date. {lacking_columns(loaded.tables)}"
        raise InputError(" ".join([problem, *loaded.notices]))
    refuse_unknown_bins(site, rows, a_few(logs))
    return rows, loaded.notices


def verify(logs: Sequence[Path], out: Path, config: Path | None) -> tuple[list[VerifiedRun], list[str]]:
    """Returns a row for each published run, and notices. The stored picks serve for the time before the logs."""
    run = published_run(out)
    with store_of_run(run) as db:
        site = stored_site(db, _settings(db, config))
        resolve_resent(db, site.settings.orders)
        given, notices = _given_rows(db, site, logs)
        stored = timed_rows(db, site.settings.orders)
        earlier = stored[(stored.time_s < given.time_s.min()) & (stored.has_clock == given.has_clock.all())]
        notices += check_runs(db, site, pd.concat([earlier, given]))
        return verified_table(db), notices
