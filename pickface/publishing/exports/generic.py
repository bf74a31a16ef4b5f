"""Formats for any system: our own columns, or the user's."""

import json
import re
from collections.abc import Callable, Sequence
from pathlib import Path

from pickface.errors import suggestion
from pickface.moves.transfers import Transfer
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports.change import Change
from pickface.publishing.exports.homes import Home
from pickface.publishing.min_max import MinMax
from pickface.spreadsheets import Row, write_xlsx


def _write_csv(change: Change, path: Path, header: Row, rows: Sequence[Row]) -> None:
    change.write_csv(path, header, rows, cure="Export with --format xlsx, whose cells are text.")


def _rows(change: Change) -> list[Home]:
    spelt = change.spelt
    return [h._replace(location=spelt(h.location), previous_location=spelt(h.previous_location)) for h in change.homes]


def as_csv(change: Change, folder: Path) -> None:
    _write_csv(change, folder / "plan.csv", Home._fields, _rows(change))


def as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "plan.xlsx", {"plan": [Home._fields, *_rows(change)]})


def as_json(change: Change, folder: Path) -> None:
    text = json.dumps([home._asdict() for home in _rows(change)], indent=1, ensure_ascii=False)
    (folder / "plan.json").write_text(text + "\n", encoding="utf-8")


def _filler(change: Change) -> Callable[[dict[str, object]], list[str]]:
    """One template serves every kind of export. A field that only another kind has stays blank."""
    template, field = change.settings.template, re.compile(r"\{(\w+)\}")
    blank: dict[str, object] = dict.fromkeys([*Home._fields, *Transfer._fields, *MinMax._fields, *SEQUENCE_HEADER], "")
    used = set(field.findall(" ".join(template.values())))
    blank["warehouse"] = change.setting("warehouse", "the WMS's code for it") if "warehouse" in used else ""
    if not template:
        change.found.problems.append(
            'Set [export] template to your columns, such as { Item = "{sku}", Bin = "{location}" }.'
        )
    for name in sorted(used.difference(blank)):
        change.found.problems.append(f"[export] template: there is no field {{{name}}}. {suggestion(name, blank)}")

    def row(values: dict[str, object]) -> list[str]:
        return [field.sub(lambda found: str((blank | values).get(found[1])), text) for text in template.values()]

    return row


def by_template(change: Change, folder: Path) -> None:
    """The homes to set and, in a second file with the same columns, the homes to retire."""
    header, row, homes = list(change.settings.template), _filler(change), _rows(change)
    retired = [
        h._replace(location=h.previous_location, action="retire") for h in homes if h.action in ("move", "retire")
    ]
    _write_csv(change, folder / "1-retire.csv", header, [row(home._asdict()) for home in retired])
    _write_csv(change, folder / "2-assign.csv", header, [row(home._asdict()) for home in homes if home.location])


def _transfer_table(change: Change) -> list[Row]:
    """With its header. The last column, variant, is only for stock that has variants."""
    rows: list[Row] = [Transfer._fields, *change.wms_transfers()]
    return rows if any(transfer.variant for transfer in change.transfers) else [row[:-1] for row in rows]


def transfers_as_csv(change: Change, folder: Path) -> None:
    header, *rows = _transfer_table(change)
    _write_csv(change, folder / "transfers.csv", header, rows)


def transfers_as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "transfers.xlsx", {"transfers": _transfer_table(change)})


def transfers_by_template(change: Change, folder: Path) -> None:
    row = _filler(change)
    rows = [
        row(each._asdict() | {"location": each.to_location, "previous_location": each.from_location, "action": "move"})
        for each in change.wms_transfers()
    ]
    _write_csv(change, folder / "transfers.csv", list(change.settings.template), rows)


def min_max_as_csv(change: Change, folder: Path) -> None:
    _write_csv(change, folder / "min_max.csv", MinMax._fields, change.wms_min_max())


def min_max_as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "min_max.xlsx", {"min_max": [MinMax._fields, *change.wms_min_max()]}, MinMax._fields[2:])


def min_max_by_template(change: Change, folder: Path) -> None:
    row = _filler(change)
    _write_csv(
        change,
        folder / "min_max.csv",
        list(change.settings.template),
        [row(each._asdict()) for each in change.wms_min_max()],
    )


def _sequence(change: Change) -> list[tuple[str, int]]:
    return [(change.spelt(location), turn) for location, turn in change.sequence]


def sequence_as_csv(change: Change, folder: Path) -> None:
    _write_csv(change, folder / "sequence.csv", SEQUENCE_HEADER, _sequence(change))


def sequence_as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "sequence.xlsx", {"sequence": [SEQUENCE_HEADER, *_sequence(change)]})


def sequence_by_template(change: Change, folder: Path) -> None:
    row = _filler(change)
    rows = [row({"location": location, "sequence": turn}) for location, turn in _sequence(change)]
    _write_csv(change, folder / "sequence.csv", list(change.settings.template), rows)
