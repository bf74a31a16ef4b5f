"""Formats for any system: our own columns, or the user's."""

import json
import re
from pathlib import Path

from pickface.errors import InputError, suggestion
from pickface.publishing.exports.change import Change, Home
from pickface.publishing.tables import write_csv, write_xlsx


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


def by_template(change: Change, folder: Path) -> None:
    """The homes to set and, in a second file with the same columns, the homes to retire."""
    template, field = change.settings.template, re.compile(r"\{(\w+)\}")
    known = [*Home._fields, "warehouse"]
    if not template:
        raise InputError(
            '[export] template is not set. Give your columns, such as { Item = "{sku}", Bin = "{location}" }.'
        )
    for name in set(field.findall(" ".join(template.values()))).difference(known):
        raise InputError(f"[export] template: there is no field {{{name}}}. {suggestion(name, known)}")

    def row(home: Home) -> list[str]:
        values = home._asdict() | {"warehouse": change.settings.warehouse or ""}
        return [field.sub(lambda found: str(values[found[1]]), text) for text in template.values()]

    homes = _rows(change)
    retired = [
        h._replace(location=h.previous_location, action="retire") for h in homes if h.action in ("move", "retire")
    ]
    write_csv(folder / "1-retire.csv", list(template), map(row, retired))
    write_csv(folder / "2-assign.csv", list(template), [row(home) for home in homes if home.location])
