"""Formats for any system: our own columns, or the user's."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from pickface.errors import InputError, suggestion
from pickface.moves.transfers import Transfer
from pickface.numbering.advice import SEQUENCE_HEADER
from pickface.publishing.exports.change import Change, Home
from pickface.publishing.min_max import MinMax
from pickface.publishing.tables import Row, write_csv, write_xlsx


def _rows(change: Change) -> list[Home]:
    spelt = change.spelt
    return [h._replace(location=spelt(h.location), previous_location=spelt(h.previous_location)) for h in change.homes]


def as_csv(change: Change, folder: Path) -> None:
    write_csv(folder / "plan.csv", Home._fields, _rows(change))


def as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "plan.xlsx", {"plan": [Home._fields, *_rows(change)]})


def as_json(change: Change, folder: Path) -> None:
    text = json.dumps([home._asdict() for home in _rows(change)], indent=1, ensure_ascii=False)
    (folder / "plan.json").write_text(text + "\n", encoding="utf-8")


def _filler(change: Change) -> Callable[[dict[str, object]], list[str]]:
    """One template serves every kind of export. A field that only another kind has stays blank."""
    template, field = change.settings.template, re.compile(r"\{(\w+)\}")
    blank: dict[str, object] = dict.fromkeys([*Home._fields, *Transfer._fields, *MinMax._fields, *SEQUENCE_HEADER], "")
    blank["warehouse"] = change.settings.warehouse or ""
    if not template:
        raise InputError(
            '[export] template is not set. Give your columns, such as { Item = "{sku}", Bin = "{location}" }.'
        )
    for name in set(field.findall(" ".join(template.values()))).difference(blank):
        raise InputError(f"[export] template: there is no field {{{name}}}. {suggestion(name, blank)}")

    def row(values: dict[str, object]) -> list[str]:
        return [field.sub(lambda found: str(values.get(found[1], blank[found[1]])), text) for text in template.values()]

    return row


def by_template(change: Change, folder: Path) -> None:
    """The homes to set and, in a second file with the same columns, the homes to retire."""
    header, row, homes = list(change.settings.template), _filler(change), _rows(change)
    retired = [
        h._replace(location=h.previous_location, action="retire") for h in homes if h.action in ("move", "retire")
    ]
    write_csv(folder / "1-retire.csv", header, [row(home._asdict()) for home in retired])
    write_csv(folder / "2-assign.csv", header, [row(home._asdict()) for home in homes if home.location])


def _transfers(change: Change) -> list[Transfer]:
    spelt = change.spelt
    return [
        t._replace(from_location=spelt(t.from_location), to_location=spelt(t.to_location)) for t in change.transfers
    ]


def _transfer_table(change: Change) -> list[Row]:
    """With its header. The last column, variant, is only for stock that has variants."""
    rows: list[Row] = [Transfer._fields, *_transfers(change)]
    return rows if any(transfer.variant for transfer in change.transfers) else [row[:-1] for row in rows]


def transfers_as_csv(change: Change, folder: Path) -> None:
    header, *rows = _transfer_table(change)
    write_csv(folder / "transfers.csv", header, rows)


def transfers_as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "transfers.xlsx", {"transfers": _transfer_table(change)})


def transfers_by_template(change: Change, folder: Path) -> None:
    row = _filler(change)
    rows = [
        row(each._asdict() | {"location": each.to_location, "previous_location": each.from_location, "action": "move"})
        for each in _transfers(change)
    ]
    write_csv(folder / "transfers.csv", list(change.settings.template), rows)


def _min_max(change: Change) -> list[MinMax]:
    return [row._replace(location=change.spelt(row.location)) for row in change.min_max]


def min_max_as_csv(change: Change, folder: Path) -> None:
    write_csv(folder / "min_max.csv", MinMax._fields, _min_max(change))


def min_max_as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "min_max.xlsx", {"min_max": [MinMax._fields, *_min_max(change)]}, MinMax._fields[2:])


def min_max_by_template(change: Change, folder: Path) -> None:
    row = _filler(change)
    write_csv(
        folder / "min_max.csv", list(change.settings.template), [row(each._asdict()) for each in _min_max(change)]
    )


def _sequence(change: Change) -> list[tuple[str, int]]:
    return [(change.spelt(location), turn) for location, turn in change.sequence]


def sequence_as_csv(change: Change, folder: Path) -> None:
    write_csv(folder / "sequence.csv", SEQUENCE_HEADER, _sequence(change))


def sequence_as_xlsx(change: Change, folder: Path) -> None:
    write_xlsx(folder / "sequence.xlsx", {"sequence": [SEQUENCE_HEADER, *_sequence(change)]})


def sequence_by_template(change: Change, folder: Path) -> None:
    row = _filler(change)
    rows = [row({"location": location, "sequence": turn}) for location, turn in _sequence(change)]
    write_csv(folder / "sequence.csv", list(change.settings.template), rows)
