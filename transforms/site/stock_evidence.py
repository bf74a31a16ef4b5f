"""Combines the evidence of where the goods are: the stock export, and any picks that are newer than it."""

import hashlib
from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from typing import NamedTuple

from pickface.model.work import Home, StockCount
from pickface.moves.progress import LastRun, ObservedStock, PlacesByBin
from pickface.settings import Inputs
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.stock import LoggedPicks, Stock, StockByBin
from transforms.store.pick_logs import picks_by_bin

MAX_TIME_ZONE_GAP = timedelta(hours=26)  # between the local time and a pick log's timestamps


class StockFile(NamedTuple):
    """The last file that was given as --current."""

    sha256: str  # blank where only the orders' picks have shown the stock
    last_file_id: int  # the newest order file that had been loaded when it was first given


def last_stock_file(db: Connection) -> StockFile | None:
    """Returns the stored record of that file, or None if nothing has ever shown where the site's goods are."""
    return next(map(StockFile._make, db.execute("FROM last_stock_file").fetchall()), None)


def _sha256(stock: Stock) -> str:
    return hashlib.sha256("".join(sorted(stock.hashes.values())).encode()).hexdigest()


def is_given_again(stock: Stock | None, last: StockFile | None) -> bool:
    return bool(stock and last and last.sha256 == _sha256(stock))


def record_evidence(db: Connection, stock: Stock | None) -> None:
    """Records that the site has shown where its goods are: by this file, or else by its orders' picks alone."""
    last = last_stock_file(db)
    if stock and not is_given_again(stock, last):
        db.execute("DELETE FROM last_stock_file")
        db.execute("INSERT INTO last_stock_file SELECT ?, coalesce(max(file_id), 0) FROM files", [_sha256(stock)])
    elif not last:
        db.execute("INSERT INTO last_stock_file VALUES ('', 0)")


def _picks_after(stock: Stock, picks: list[LoggedPicks]) -> list[LoggedPicks]:
    """Returns the picks that were made after a pick log's last one, or surely after a stock export was written."""
    if stock.is_log:
        return [each for each in picks if each.last[0] > stock.picks[0].last[0]]
    written_s = max(each.modified for table in stock.tables for each in table.raw.sources.values())
    if not written_s:  # the files have lost their times
        return []
    earliest, latest = datetime.fromtimestamp(written_s) + MAX_TIME_ZONE_GAP, datetime.now() + MAX_TIME_ZONE_GAP
    return [each for each in picks if earliest < each.last[0] <= latest]


@dataclass(frozen=True)
class StockEvidence:
    """Combines a stock export with the stored picks, in the site's codes for SKUs and bins."""

    db: Connection
    settings: Inputs
    catalog: Catalog
    finder: BinFinder
    bin_places: PlacesByBin
    last: LastRun
    last_old_file: int  # the last order file that an earlier run loaded

    def newest(self, stock: Stock | None, listed: StockByBin) -> StockByBin | None:
        """Returns `listed` (the contents of `stock`) as newer picks amend it, or None if there was never evidence."""
        noted = last_stock_file(self.db)
        is_same_file = is_given_again(stock, noted)
        newer = _picks_after(stock, picks_by_bin(self.db, self.settings)) if stock else []
        if is_same_file or not stock:
            newer += picks_by_bin(self.db, self.settings, after_file=noted.last_file_id if noted else 0)
        picks = self._by_home(newer + (stock.picks if stock else []))
        if not (stock or noted or picks):
            return None
        if stock and stock.is_log:  # a log's picks are applied below, so only its SKUs off the floor are kept here
            listed = StockByBin(observed=ObservedStock(skus=listed.observed.skus - {sku for sku, _ in picks}))
        result = self._overlaid(listed, picks)
        is_unchanged = is_same_file and (result.observed.is_fresh or not newer)
        return replace(result, observed=replace(result.observed, is_unchanged=is_unchanged))

    def _since_last_run(self, picks: dict[Home, LoggedPicks]) -> set[str]:
        """Returns the SKUs that were picked since the last run. A pick without a time counts as one."""
        query = "SELECT max(coalesce(picked_at, ordered_at)) FROM history_lines WHERE file_id <= ?"
        [(until,)] = self.db.execute(query, [self.last_old_file]).fetchall()
        return {sku for (sku, _), each in picks.items() if not datetime.min < each.last[0] <= (until or datetime.min)}

    def _by_home(self, picks: list[LoggedPicks]) -> dict[Home, LoggedPicks]:
        """Returns the picks from the floor's bins by (SKU, bin), latest first."""
        picks = sorted(picks, key=lambda each: each.last[0], reverse=True)
        numbers = self.finder.bins_of_rows([each.location for each in picks], "The pick log")
        result: dict[Home, LoggedPicks] = {}
        for each, number in zip(picks, numbers, strict=True):
            if number is not None and number >= 0:
                result.setdefault((self.catalog.sku(each.spelling), self.finder.codes[number]), each)
        return result

    def _superseded(self, picks: dict[Home, LoggedPicks]) -> set[Home]:
        """Returns the (SKU, bin) pairs where, after the SKU's last pick, enough other SKUs came to fill the bin."""
        starts = defaultdict(list)
        for (_, location), each in picks.items():
            starts[location].append(each.first)
        return {
            home
            for home, each in picks.items()
            if not each.is_dormant and sum(start > each.last for start in starts[home[1]]) >= self.bin_places[home[1]]
        }

    def _picked_homes(self, picks: dict[Home, LoggedPicks]) -> set[Home]:
        """Returns each SKU's latest bin and, if that is a planned one, its other planned bins that have picks."""
        latest: dict[str, Home] = {}
        for home in picks:
            latest.setdefault(home[0], home)
        planned = set(self.last.plan)
        homes = {*latest.values(), *(home for home in picks.keys() & planned if latest[home[0]] in planned)}
        return homes - self._superseded(picks)

    def _overlaid(self, export: StockByBin, picks: dict[Home, LoggedPicks]) -> StockByBin:
        """Returns the export as amended: a pick from a bin where it lacks that SKU replaces the rows contradicted."""
        observed, listed = export.observed, export.observed.stocked | export.observed.empty
        picked = self._picked_homes(picks)
        if not (moved := {sku for sku, _ in picked - observed.stocked}):
            return export
        arrived = {home for home in picked if home[0] in moved}
        kept = {home for home in listed if home[0] not in moved or home[1] not in self.bin_places}
        occupants = Counter(location for _, location in (kept & observed.stocked) | arrived)
        full = {location for _, location in arrived if occupants[location] > self.bin_places[location]}
        kept = {home for home in kept if home[1] not in full or home in picked}
        outdated = {sku for sku, _ in listed - kept}
        dormant = {home for home in arrived if picks[home].is_dormant}
        overlaid = replace(
            observed,
            stocked=(kept & observed.stocked) | (arrived - dormant),
            empty=kept & observed.empty,
            skus=(observed.skus - outdated) | moved | {sku for sku, _ in kept},
            is_fresh=False,
            not_picked_since=(observed.skus | moved) - self._since_last_run(picks),
        )
        homes = {sku: bins for sku, bins in export.homes.items() if sku not in outdated}
        numbers = {code: number for number, code in enumerate(self.finder.codes)}
        homes |= {sku: [numbers[location]] for sku, location in dormant}
        holdings = {home: lots for home, lots in export.count.holdings.items() if home in kept}
        count = StockCount(holdings, export.count.uncounted & kept)
        return replace(export, homes=homes, observed=overlaid, count=count)
