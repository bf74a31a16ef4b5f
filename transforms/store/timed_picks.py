"""Reads a pick log's rows and the published moves from the store, in a site's SKU and bin numbers, for a time study."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.model.picks import UNKNOWN, Picks
from pickface.model.plan import RESERVE
from pickface.model.site import Site
from pickface.settings.reading import OrderSettings
from pickface.time_study.move_detection import PublishedMove, PublishedRun
from pickface.time_study.spans import UnfitLogError
from transforms.database import Connection, sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.reading.table import Table
from transforms.store.order_history import spellings_by_use

MAX_PICKS = 3_000_000  # the newest. Each million takes about a gigabyte.
LOG_ROLES = ("location", "picked_at", "trip", "picker")


def likely_columns(tables: Iterable[Table]) -> str:
    """Returns, for an error message, the questions about unread columns that look like a pick log's."""
    questions = [table.suggestions[role] for table in tables for role in LOG_ROLES if role in table.suggestions]
    return "".join(f"\n{question}" for question in questions)


def lacking_columns(tables: Iterable[Table]) -> str:
    """Returns the cure for a file that was given as a pick log, but has no bins or times."""
    cure = 'Give a pick log, or name its columns: [orders] columns = { location = "…", picked_at = "…" }.'
    return likely_columns(tables) or cure


def timed_rows(db: Connection, settings: OrderSettings, also_untimed: bool = False) -> pd.DataFrame:
    """Returns the stored picks that have a bin and a time. There are none unless the orders are a pick log."""
    spellings = spellings_by_use(db) if settings.sku_pattern else []
    fees = [spelling for spelling in spellings if not settings.is_goods(spelling)]
    parameters = {"fees": fees, "most_picks": MAX_PICKS, "also_untimed": also_untimed}
    return db.execute(sql("queries/timed_picks"), parameters).df()


def picks_of(rows: pd.DataFrame, skus: Array, places: Array) -> Picks:
    return Picks(
        skus=skus,
        quantities=rows.quantity.to_numpy(float),
        places=places,
        orders=pd.factorize(rows.order_key)[0],
        trips=pd.factorize(rows.trip_key)[0],
        pickers=np.where(rows.picker_key == 0, UNKNOWN, pd.factorize(rows.picker_key)[0]),
        times_s=rows.time_s.to_numpy(np.int64),
    )


@dataclass
class Numbering:
    """Turns the codes of SKUs and bins in logs and earlier runs into a site's numbers."""

    site: Site
    gone: dict[str, int] = field(default_factory=dict)  # SKUs that the site no longer has

    @cached_property
    def _catalog(self) -> Catalog:
        return Catalog(self.site.products.codes, ())

    @cached_property
    def finder(self) -> BinFinder:
        return BinFinder(self.site.locations.bin_codes, self.site.settings.export)

    def sku(self, spelling: str) -> int:
        products = self.site.products
        if (number := products.numbers.get(self._catalog.sku(spelling))) is not None:
            return number
        return self.gone.setdefault(spelling.casefold(), len(products) + len(self.gone))

    def own_bins(self, codes: Iterable[str]) -> list[int | None]:
        """Returns the number of each bin of a log, or None for one that is off the floor or at another site."""
        try:
            return self.finder.bins_of_rows(codes, "The pick log")
        except InputError as fault:
            raise UnfitLogError(str(fault)) from None

    def _first_place(self, number: int | None) -> int:
        return RESERVE if number is None or number == RESERVE else int(self.site.locations.bin_offsets[number])

    def places(self, codes: Iterable[str]) -> frozenset[int]:
        return frozenset(self._first_place(self.finder.number(code)) for code in codes)

    def picks(self, rows: pd.DataFrame) -> Picks:
        (skus, spellings), (bins, codes) = pd.factorize(rows.spelling), pd.factorize(rows.location)
        places = np.array([*map(self._first_place, self.own_bins(codes))])[bins]
        return picks_of(rows, np.array([*map(self.sku, spellings)])[skus], places)

    def runs(self, db: Connection) -> list[PublishedRun]:
        """Returns the published runs with their moves, oldest first."""
        query = """SELECT run_id, coalesce(epoch(newest_order_at), '-infinity'),
            (summary ->> '$.settings.moves.minutes_a_move')::DOUBLE FROM runs WHERE published ORDER BY run_id"""
        runs = {run_id: PublishedRun(run_id, [], *rest) for run_id, *rest in db.execute(query).fetchall()}
        db.execute(sql("queries/published_moves"))
        for run_id, sku, old_bins, new_bins, steps in db.execute("FROM published_moves ORDER BY sku").fetchall():
            runs[run_id].moves.append(PublishedMove(self.sku(sku), self.places(old_bins), self.places(new_bins), steps))
        return list(runs.values())


def refuse_unknown_bins(site: Site, rows: pd.DataFrame, log_name: str) -> None:
    """Refuses a log in which most picks are from bins that the floor does not have."""
    numbering, picks = Numbering(site), rows.location.value_counts()
    finder = numbering.finder
    numbering.own_bins(picks.index)  # refuses a log of several sites, unless the settings name ours
    unknown = picks[[finder.find(code) is None for code in picks.index]]
    if 2 * unknown.sum() > len(rows):
        raise UnfitLogError(
            f"{log_name}: {unknown.sum() / len(rows):.0%} of the picks are from no bin of the floor. They are from "
            f"such as {a_few(map(repr, unknown.index), 3)}, and the floor has {a_few(finder.codes, 3)}. Name the "
            "column of bins in [orders] columns, or set [layout] locations to a table of your own."
        )
