"""Learns from a WMS's files how it spells our bins and SKUs, and keeps that in the store."""

from collections.abc import Iterable

from pickface.publishing.exports.codes import BinName, WmsCodes
from transforms.database import Connection, insert
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.stock import floor_codes
from transforms.reading.headers import plain
from transforms.reading.records import Records


def bin_names(rows: Iterable[tuple[str, str]], finder: BinFinder) -> dict[str, BinName]:
    """Returns the WMS's name for each bin, from pairs of the floor's code and a cell. The longest cell counts."""
    finder, names = finder.with_staging_and_reserve(), {}
    for location, cell in sorted(set(rows), key=lambda row: (len(row[1]), row)):
        # A cell that is shorter than the floor's code has lost its path or its leading zeros.
        if location and len(cell) >= len(location) and (found := finder.find(cell)):
            prefix, suffix = found[0]
            names[location] = BinName(prefix, cell.removeprefix(prefix).removesuffix(suffix), suffix)
    return names


def stored_codes(db: Connection) -> WmsCodes:
    bins = {location: BinName(*parts) for location, *parts in db.execute("FROM wms_bins").fetchall()}
    skus = {sku.casefold(): sku for (sku,) in db.execute("FROM wms_skus").fetchall()}
    [warehouse] = db.execute("FROM wms_site").fetchone() or [""]
    return WmsCodes(bins, skus, warehouse)


def remember_codes(db: Connection, stock: Records | None, finder: BinFinder) -> None:
    """Adds the names of bins, SKUs and the warehouse that a stock export shows to the stored ones."""
    if not stock:
        return
    bins, cells = floor_codes(stock, finder), stock.cells
    sites = {site for site, location in zip(cells["site"], bins, strict=True) if site and location}
    is_warehouse = all(plain(table.title("site")) != "site" for table in stock.tables)  # a site may have several
    names = bin_names(zip(bins, cells["location"], strict=True), finder)
    skus = {sku.casefold(): sku for sku in reversed(cells["sku"]) if sku}
    shown = WmsCodes(names, skus, min(sites) if sites and is_warehouse else "")
    codes = stored_codes(db).updated(WmsCodes().updated(shown))
    db.execute("DELETE FROM wms_bins; DELETE FROM wms_skus; DELETE FROM wms_site")
    insert(db, "wms_bins", [{"location": location} | name._asdict() for location, name in codes.bins.items()])
    insert(db, "wms_skus", {"sku": [*codes.skus.values()]})
    db.execute("INSERT INTO wms_site VALUES (?)", [codes.warehouse])
