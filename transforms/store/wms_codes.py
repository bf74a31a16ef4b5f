"""Learns from a WMS's files how it spells our bins and SKUs, and keeps that in the store."""

from collections.abc import Iterable

from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.publishing.exports.codes import BinName, WmsCodes
from transforms.database import Connection, insert
from transforms.inputs.bin_finder import BinFinder
from transforms.reading.headers import plain
from transforms.reading.records import Records


def with_staging_and_reserve(finder: BinFinder) -> BinFinder:
    return BinFinder([*finder.codes, STAGING, RESERVE_CODE], finder.export)


def own_bins(records: Records, finder: BinFinder) -> list[str]:
    """Returns the floor's code for each row's bin. It is blank for a row off the floor, or of another site."""
    finder = with_staging_and_reserve(finder)
    numbers = finder.bins_of_rows(records.cells["location"], records.cells["site"], records.path)
    return ["" if number is None else finder.codes[number] for number in numbers]


def bin_names(rows: Iterable[tuple[str, str]], finder: BinFinder) -> dict[str, BinName]:
    """Returns the WMS's name for each bin, from pairs of the floor's code and a cell. The longest cell counts."""
    finder, names = with_staging_and_reserve(finder), {}
    for location, cell in sorted(set(rows), key=lambda row: (len(row[1]), row)):
        # A cell that is shorter than the floor's code has lost its path or its leading zeros.
        if location and len(cell) >= len(location) and (found := finder.find(cell)):
            prefix, suffix = found[0]
            names[location] = BinName(prefix, cell.removeprefix(prefix).removesuffix(suffix), suffix)
    return names


def codes_in(stock: Records, finder: BinFinder) -> WmsCodes:
    """Returns the names of bins, SKUs and the warehouse that a stock export shows."""
    bins, cells = own_bins(stock, finder), stock.cells
    sites = {site for site, location in zip(cells["site"], bins, strict=True) if site and location}
    is_warehouse = all(plain(table.title("site")) != "site" for table in stock.tables)  # a site may have several
    return WmsCodes().updated(
        WmsCodes(
            bin_names(zip(bins, cells["location"], strict=True), finder),
            {sku.casefold(): sku for sku in reversed(cells["sku"]) if sku},
            min(sites) if sites and is_warehouse else "",
        )
    )


def stored_codes(db: Connection) -> WmsCodes:
    bins = {location: BinName(*parts) for location, *parts in db.execute("FROM wms_bins").fetchall()}
    skus = {sku.casefold(): sku for (sku,) in db.execute("FROM wms_skus").fetchall()}
    [warehouse] = db.execute("FROM wms_site").fetchone() or [""]
    return WmsCodes(bins, skus, warehouse)


def remember_codes(db: Connection, stock: Records | None, finder: BinFinder) -> None:
    """Adds a stock export's names to the stored ones."""
    if not stock:
        return
    codes = stored_codes(db).updated(codes_in(stock, finder))
    db.execute("DELETE FROM wms_bins; DELETE FROM wms_skus; DELETE FROM wms_site")
    insert(db, "wms_bins", [{"location": location} | name._asdict() for location, name in codes.bins.items()])
    insert(db, "wms_skus", {"sku": [*codes.skus.values()]})
    db.execute("INSERT INTO wms_site VALUES (?)", [codes.warehouse])
