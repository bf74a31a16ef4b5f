"""Writes exports for any warehouse system: as CSV, xlsx or JSON with our columns, or as CSV with the user's."""

import json
import re
from collections.abc import Iterable
from pathlib import Path

from pickface.errors import suggestion
from pickface.moves.transfers import Transfer
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports.change import Change
from pickface.publishing.exports.homes import HomeChange
from pickface.publishing.min_max import MinMax
from pickface.spreadsheets import Row, write_xlsx

USE_XLSX = "Export with --format xlsx, whose cells are text."


def _homes(change: Change) -> list[HomeChange]:
    return [
        home._replace(location=change.wms_bin(home.location), previous_location=change.wms_bin(home.previous_location))
        for home in change.homes
    ]


def _table(name: str, change: Change) -> list[Row]:
    """Returns the header and the rows of the table called plan, transfers, min_max or sequence."""
    if name == "plan":
        return [HomeChange._fields, *_homes(change)]
    if name == "min_max":
        return [MinMax._fields, *change.wms_min_max()]
    if name == "sequence":
        return [SEQUENCE_HEADER, *change.wms_sequence()]
    rows: list[Row] = [Transfer._fields, *change.wms_transfers()]
    has_variants = any(transfer.variant for transfer in change.transfers)
    return rows if has_variants else [row[:-1] for row in rows]  # the variant is the last column


def as_csv(name: str, change: Change, folder: Path) -> None:
    header, *rows = _table(name, change)
    change.write_csv(folder / f"{name}.csv", header, rows, USE_XLSX)


def as_xlsx(name: str, change: Change, folder: Path) -> None:
    write_xlsx(folder / f"{name}.xlsx", {name: _table(name, change)}, numeric=MinMax._fields[2:])


def as_json(change: Change, folder: Path) -> None:
    text = json.dumps([home._asdict() for home in _homes(change)], indent=1, ensure_ascii=False)
    (folder / "plan.json").write_text(text + "\n", encoding="utf-8")


def _fill_template(change: Change, path: Path, records: Iterable[dict[str, object]]) -> None:
    """Writes a row of [export] template for each record. A field that only another kind of export has stays blank."""
    template, field = change.settings.template, re.compile(r"\{(\w+)\}")
    names = *HomeChange._fields, *Transfer._fields, *MinMax._fields, *SEQUENCE_HEADER
    blank: dict[str, object] = dict.fromkeys(names, "")
    used = set(field.findall(" ".join(template.values())))
    blank["warehouse"] = change.required_setting("warehouse", "the WMS's code for it") if "warehouse" in used else ""
    if not template:
        change.refuse('Set [export] template to your columns, such as { Item = "{sku}", Bin = "{location}" }.')
    for name in sorted(used.difference(blank)):
        change.refuse(f"[export] template: there is no field {{{name}}}. {suggestion(name, blank)}")

    def row(record: dict[str, object]) -> list[str]:
        return [field.sub(lambda found: str((blank | record).get(found[1])), text) for text in template.values()]

    change.write_csv(path, list(template), [row(record) for record in records], USE_XLSX)


def homes_by_template(change: Change, folder: Path) -> None:
    """Writes the homes to retire and, in a second file with the same columns, the homes to assign."""
    homes = _homes(change)
    vacated = [home for home in homes if home.action in ("move", "retire")]
    retired = [home._replace(location=home.previous_location, action="retire") for home in vacated]
    _fill_template(change, folder / "1-retire.csv", [home._asdict() for home in retired])
    _fill_template(change, folder / "2-assign.csv", [home._asdict() for home in homes if home.location])


def by_template(name: str, change: Change, folder: Path) -> None:
    """Writes the table called transfers, min_max or sequence with the columns of [export] template."""
    header, *rows = _table(name, change)
    records = [dict(zip(map(str, header), row, strict=True)) for row in rows]
    if name == "transfers":  # so that a template made for homes serves too
        for record in records:
            record.update(location=record["to_location"], previous_location=record["from_location"], action="move")
    _fill_template(change, folder / f"{name}.csv", records)
