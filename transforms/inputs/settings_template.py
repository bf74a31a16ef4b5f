"""Writes the text of a commented settings file from the settings' descriptions, and edits an existing one."""

import textwrap
from collections.abc import Iterator
from typing import Any

import tomlkit
from pydantic import BaseModel

from pickface.settings import Settings
from transforms.inputs.settings_file import section_model
from transforms.reading.questions import toml

ROUTING_ADVICE = (
    "Until routing is set, a night publishes only a plan that saves time both in bin order and under s-shape (or "
    "optimal, on a floor without s-shape). Setting it may save more. To find it out, look how a printed pick list is "
    "sorted, ask the pickers, or give `pickface init --from` a pick log with the time or line number of each pick."
)
EXAMPLES = {
    "aisles": 20,
    "bays": 50,
    "start": [0, 0],
    "end": "A20-01-L1",
    "walkways": "walkways.csv",
    "locations": "locations.csv",
    "location_pattern": r"(?P<aisle>[A-Z]+)-(?P<bay>\d+)-(?P<level>\d)",
    "encoding": "cp1250",
    "separator": ";",
    "sheet": "Sheet1",
    "decimal_mark": ",",
    "sku_pattern": r"^\d{5}",
    "date_order": "day-first",
    "timezone": "Europe/Warsaw",
    "keep_days": 730,
    "daily_order_numbers": True,
    "max_lines_an_order": 200,
    "routing": "sequence",
    "cart_units": 200,
    "cart_volume_l": 300,
    "wave_minutes": 60,
    "steps": 500_000,
    "seconds": 120,
    "max_moves": 200,
    "groups": ["food", "chemicals"],
    "min_distance_m": 10,
    "name": "A",
    "pickers": 2,
    "max_crushed_pct": 5,
    "max_zone_pct": 40,
    "stock": "stock.csv",
    "warehouse": "WH",
    "company": "My Company",
    "unit": "PCS",
    "transfer_type": "Internal Transfers",
    "journal_batch": "DEFAULT",
    "site": "1",
    "existing": "rules.csv",
}


def _section(
    name: str, model: type[BaseModel], repeated: bool, given: dict[str, Any], remarks: dict[str, str]
) -> Iterator[str]:
    yield ""
    yield f"{'' if given else '# '}[[{name}]]" if repeated else f"[{name}]"
    for key, field in model.model_fields.items():
        if not section_model(model, key):
            value = EXAMPLES[key] if field.is_required() or field.default is None else field.default
            needs_remark = field.default is None and "not set" not in str(field.description)
            is_set = key in given or (field.is_required() and not repeated)
            yield f"## {field.description}{' Not set by default.' if needs_remark else ''}"
            yield from (f"## {line}" for line in textwrap.wrap(remarks.get(key, ""), 110))
            yield f"{'' if is_set else '# '}{key} = {toml(given.get(key, value))}"
    for key in model.model_fields:
        if inner := section_model(model, key):
            yield from _section(f"{name}.{key}", inner, repeated=True, given={}, remarks={})


def settings_template(given: dict[str, Any] | None = None, remarks: dict[str, str] | None = None) -> str:
    """Returns a settings file that sets the `given` keys and comments out the rest. `remarks` go above their keys."""
    lines = ["## pickface settings. Set aisles and bays; to change anything else, take off its '# '."]
    for name in sorted(Settings.model_fields, key=lambda name: name not in ("layout", "picking")):
        if model := section_model(Settings, name):
            repeated, section = Settings.model_fields[name].default == (), (given or {}).get(name) or {}
            for keys in section if isinstance(section, list) else [section]:
                lines += _section(name, model, repeated, keys, remarks or {"routing": ROUTING_ADVICE})
    return "\n".join(lines) + "\n"


def edit_settings(text: str, given: dict[str, Any], remarks: dict[str, str]) -> str:
    """Returns the text with its sections changed to `given`. Comments stay, and `remarks` go beside changed keys."""
    document = tomlkit.parse(text)
    for name in document.keys() - given.keys():
        del document[name]
    for name, keys in given.items():
        if isinstance(keys, list) and name not in document:
            document[name] = keys
        if isinstance(keys, dict) and (keys or name in document):
            section = document.setdefault(name, tomlkit.table())
            for key in section.keys() - keys.keys():
                del section[key]
            for key in [key for key in keys if key not in section or toml(section.unwrap()[key]) != toml(keys[key])]:
                section[key] = tomlkit.value(toml(keys[key]))
                if remarks.get(key):
                    section.item(key).comment(remarks[key])
    return document.as_string()
