"""Reads what an export needs from files, and puts its output in place whole."""

import csv
import json
import shutil
import tempfile
from pathlib import Path

from pickface.errors import some
from pickface.model.history import Homes
from pickface.model.plan import RESERVE
from pickface.publishing.exports import format_named
from pickface.publishing.exports.change import Change
from pickface.publishing.folder import ANALYSTS_DATABASE
from pickface.publishing.run_files import PLAN, PREVIOUS_PLAN, SUMMARY
from pickface.publishing.tables import escaped, unescaped
from pickface.settings import Settings
from pickface.settings.reading import FileSettings
from transforms.database import connect
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.settings_file import DEFAULT_FILE, read_settings
from transforms.inputs.stock import whereabouts
from transforms.reading import headers
from transforms.reading.records import read_records
from transforms.reading.table import Kind
from transforms.store.pick_logs import read_stock_rows

WMS_RULES = Kind("export", headers.WMS_RULES, ("sku",))


def _existing_rules(path: Path | None) -> list[dict[str, str]] | None:
    if path is None:
        return None
    cells = read_records(path, WMS_RULES, FileSettings()).cells
    return [dict(zip(cells, row, strict=True)) for row in zip(*cells.values(), strict=True)]


def export(
    name: str, before: Homes, after: Homes, changes_only: bool, settings: Settings, folder: Path
) -> tuple[list[Path], list[str]]:
    """Returns the files written, and notices."""
    change = Change.between(before, after, changes_only, settings.export, _existing_rules(settings.export.existing))
    with tempfile.TemporaryDirectory(prefix="pickface-") as scratch:
        format_named(name)(change, Path(scratch))
        folder.mkdir(parents=True, exist_ok=True)
        files = [Path(shutil.move(file, folder / file.name)) for file in sorted(Path(scratch).iterdir())]
    formulas = sorted({code for home in change.homes for code in home[:3] if escaped(code) != code})
    if formulas and any(file.suffix == ".csv" for file in files):
        change.notices.append(
            f"In CSV these codes have a leading ', which a WMS would take as part of them: {some(formulas)}."
        )
    return files, change.notices


def _own_homes(path: Path) -> Homes:
    """From a plan that pickface wrote, which may have no rows."""
    with path.open(encoding="utf-8", newline="") as file:
        return [(unescaped(row["sku"]), unescaped(row["location"])) for row in csv.DictReader(file)]


def _held_now(current: Path, run: Path, settings: Settings, catalog: Catalog) -> Homes:
    """In a table without quantities, a location off the floor is an old home too. In a stock export it is not."""
    with connect(run / ANALYSTS_DATABASE, read_only=True) as db:
        codes = [code for (code,) in db.execute("SELECT location FROM locations").fetchall()]
    finder = BinFinder(codes, settings.export)
    stock = read_stock_rows(current, settings, finder)
    found = whereabouts(stock, catalog, finder)
    homes = {(sku, codes[at]) for sku, own in found.homes.items() for at in own if at != RESERVE}
    if not stock.has("quantity"):
        unknown = [row for row in found.off_floor if not finder.find(stock.cells["location"][row])]
        homes |= {(catalog.sku(stock.cells["sku"][row]), stock.cells["location"][row]) for row in unknown}
    return sorted(homes)


def export_run(
    name: str, run: Path, current: Path | None, changes_only: bool, config: Path | None, folder: Path
) -> tuple[list[Path], list[str]]:
    """Without a settings file, the settings are those that the run had."""
    if config or DEFAULT_FILE.exists():
        settings = read_settings(config)
    else:
        settings = Settings(**json.loads((run / SUMMARY).read_text(encoding="utf-8"))["settings"])
    before, after = _own_homes(run / PREVIOUS_PLAN), _own_homes(run / PLAN)
    if current:
        before = _held_now(current, run, settings, Catalog((sku for sku, _ in after), ()))
    return export(name, before, after, changes_only, settings, folder)
