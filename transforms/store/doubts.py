"""Results so unlikely that a column was probably misread. Each function refuses them, or has notices if less sure."""

from collections import Counter
from collections.abc import Collection, Mapping

from pickface.errors import InputError, some
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.settings.reading import OrderSettings
from transforms.database import Connection, sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.stock import Stock
from transforms.reading.records import Records
from transforms.reading.values import grouped

# Judgements: no real file was at hand to fit them to.
FEWEST_SKUS = 5  # with fewer, anything may be chance
FEWEST_ROWS = 20
NEARLY_ALL = 0.9
NEARLY_NONE = 0.05
NOTABLE_SHARE = 0.25
# Rows that are left out for these reasons were never meant as picks, or were left out on request.
NO_PICKS = ("not kept", "not outgoing", "parent or child row", "not goods", "repeated header", "totals row")


def _left_out(where: str, kept: int, reasons: Mapping[str, int]) -> str:
    rows, counts = kept + sum(reasons.values()), ", ".join(f"{count:,} × {why}" for why, count in reasons.items())
    return f"{where}: {rows - kept:,} of {rows:,} rows ({1 - kept / rows:.0%}) were left out: {counts}."


def _exceeds(share: float, kept: int, reasons: Mapping[str, int], expected: Collection[str]) -> bool:
    others = sum(count for reason, count in reasons.items() if reason not in expected)
    return others >= FEWEST_ROWS and others > share * (kept + others)


def doubt_left_out(file: str, kept: int, reasons: Mapping[str, int]) -> list[str]:
    """One file may well be all cancellations, so this is no refusal."""
    if _exceeds(NOTABLE_SHARE, kept, reasons, NO_PICKS) or _exceeds(NEARLY_ALL, kept, reasons, ()):
        return [f"{_left_out(file, kept, reasons)} If that is too many, check [orders] columns and keep."]
    return []


def doubt_history(db: Connection, given: str, left_out: Mapping[str, int], settings: OrderSettings) -> list[str]:
    reasons = {reason: count for reason, count in left_out.items() if reason != "replaced"}
    if sum(reasons.values()) < FEWEST_ROWS:
        return []
    [(rows,)] = db.execute("SELECT count(*) FROM input_lines").fetchall()
    kept = max(0, rows - sum(left_out.values()))
    if _exceeds(settings.max_left_out_pct / 100, kept, reasons, NO_PICKS):
        raise InputError(
            f"{_left_out(given, kept, reasons)} Check that [orders] columns takes the right SKU, quantity and status. "
            f"If so many are rightly left out, raise [orders] max_left_out_pct, which is {settings.max_left_out_pct:g}."
        )
    if settings.sku_pattern and reasons.get("not goods", 0) > kept:
        return [f"{_left_out(given, kept, reasons)} Check [orders] sku_pattern."]
    return []


def _strange_skus(records: Records, ordered: Collection[str], catalog: Catalog) -> list[str]:
    own = {catalog.sku(sku) for sku in records.cells["sku"] if sku}
    fewer, shared = min(len(own), len(ordered)), len(own.intersection(ordered))
    if not fewer or shared > NEARLY_NONE * fewer:
        return []
    table = records.tables[0]
    said = (
        f"{records.path} shares {f'only {shared:,}' if shared else 'no'} SKUs with the orders. Its column "
        f"'{table.title('sku')}' has such as {some(sorted(own), 3)}, and the orders have {some(sorted(ordered), 3)}. "
        f"Give files of one site, or name the right SKU column in {table.setting('columns')} or [orders] columns."
    )
    if fewer >= FEWEST_SKUS:
        raise InputError(said)
    return [said]


def _one_bin(stock: Stock, finder: BinFinder | None) -> list[str]:
    bins_by_sku = [set(own) for own in grouped(stock.cells["sku"], stock.cells["location"]).values()]
    placed = [bins for own in bins_by_sku if (bins := own - {"", RESERVE_CODE, STAGING})]
    only_homes = Counter(min(own) for own in placed if len(own) == 1)
    [(code, count)] = only_homes.most_common(1) or [("", 0)]
    if count < FEWEST_SKUS or count < NEARLY_ALL * len(placed):
        return []
    table = stock.tables[0]
    said = (
        f"{stock.path} has {count:,} of its {len(placed):,} SKUs in one bin, '{code}', so the column "
        f"'{table.title('location')}' is probably the site. Name the column of bins in {table.setting('columns')}."
    )
    if finder and len(finder.codes) > 1 and finder.find(code):
        return [said]
    raise InputError(said)


def doubt_new_skus(db: Connection, last_old_file: int) -> list[str]:
    found = db.execute(sql("queries/files_of_new_skus"), {"last_old_file": last_old_file}).fetchall()
    return [
        f"None of the {skus:,} SKUs of {file} was ever ordered before. If its codes are of another kind, take it out "
        "with `pickface forget`, and name the right SKU column in [orders] columns."
        for file, skus in found
        if skus >= FEWEST_SKUS
    ]


def doubt_tables(
    listed: Records | None, stock: Stock | None, finder: BinFinder | None, ordered: Collection[str], catalog: Catalog
) -> list[str]:
    notices = [notice for each in (listed, stock) if each for notice in _strange_skus(each, ordered, catalog)]
    return notices + (_one_bin(stock, finder) if stock else [])
