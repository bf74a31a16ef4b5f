"""Turns what the library and the commands are given into checked settings and tables."""

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd
from pydantic import BaseModel

from assign.selection.fitting import check_method
from pickface.errors import InputError
from pickface.floor import floor_of
from pickface.publishing.exports import format_named
from pickface.routing.choice import nearest_count
from pickface.routing.policies import check_policy_name, default_policy, policy_on
from pickface.settings import Settings
from transforms.inputs.settings_file import read_settings, settings_from
from transforms.reading.frames import NamedDataFrame
from transforms.reading.sources import PathOrFrame

# The settings that name a table, by the field of `Files` that holds it if it is a DataFrame.
TABLE_KEYS = {
    "locations": ("layout", "locations"),
    "walkways": ("layout", "walkways"),
    "stock_by_period": ("classes", "stock"),
}


def table_of(given: object, name: str) -> PathOrFrame:
    """Returns a path or a DataFrame in the form that the reader takes. `name` stands for it in messages."""
    if isinstance(given, pd.DataFrame):
        return NamedDataFrame.of(name, given)
    if isinstance(given, str | os.PathLike):
        return Path(given)
    raise InputError(f"{name} must be a pandas DataFrame or a path, not {type(given).__name__}.")


def tables_of(given: object, name: str) -> list[PathOrFrame]:
    if isinstance(given, Sequence) and not isinstance(given, str) and given:
        return [table_of(each, f"{name}[{number}]") for number, each in enumerate(given)]
    return [table_of(given, name)]


def checked(settings: Settings) -> Settings:
    """Refuses settings that name an unknown routing policy, method or format, or a policy unfit for the floor."""
    routing = settings.picking.routing
    if routing is not None:
        check_policy_name(routing)
    if not settings.layout.depends_on_bins:
        floor = floor_of(settings.layout)
        policy_on(floor, routing or default_policy(floor))
    nearest_count(settings.picking.pick_from)
    for method in settings.assign.methods:
        check_method(method)
    for name in settings.publish.exports:
        format_named(name)
    return settings


def overridden(settings: Settings, **sections: dict[str, object]) -> Settings:
    """Returns the settings with some keys changed. A value of None changes nothing."""
    given = {name: {key: value for key, value in keys.items() if value is not None} for name, keys in sections.items()}
    return settings_of(given, base=settings)[0]


def _set_keys(section: Any) -> Any:
    return section.model_dump(exclude_unset=True) if isinstance(section, BaseModel) else section


def settings_of(given: object, base: Settings | None = None) -> tuple[Settings, dict[str, Any]]:
    """Returns checked settings from a path, or from sections whose keys replace those of `base`.

    A setting that names a table may hold a DataFrame. Those are returned beside the settings, by their field of
    `Files`.
    """
    if given is None or isinstance(given, str | os.PathLike):
        return checked(read_settings(Path(given) if given else None)), {}
    if isinstance(given, Settings):
        return checked(given), {}
    if not isinstance(given, Mapping):
        raise InputError(f"settings must be a dict of sections or a path, not {type(given).__name__}.")
    sections = _set_keys(base) or {}
    for name, keys in given.items():
        keys = _set_keys(keys)
        sections[name] = {**sections.get(name, {}), **keys} if isinstance(keys, Mapping) else keys
    if isinstance(times := given.get("times"), Mapping) and "model" in times:
        sections["times"] = dict(times)  # a preset fills the other keys anew
    frames: dict[str, NamedDataFrame | None] = {}
    for field, (name, key) in TABLE_KEYS.items():
        if isinstance(given.get(name), Mapping) and key in given[name]:
            is_frame = isinstance(given[name][key], pd.DataFrame)
            frames[field] = NamedDataFrame.of(f"[{name}] {key}", sections[name].pop(key)) if is_frame else None
    if frames.get("walkways"):
        sections["layout"]["walkways"] = "a DataFrame"  # the layout must still say that it has them
    return checked(settings_from(sections)), frames
