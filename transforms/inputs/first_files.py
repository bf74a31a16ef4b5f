"""Writes a new site's first files: its settings and, from the bins that it names, its floor."""

import tempfile
from collections.abc import Sequence
from pathlib import Path

from pickface.errors import InputError
from pickface.publishing.floor_map import floor_svg
from pickface.publishing.tables import write_csv
from pickface.settings import Inputs
from transforms.inputs.floor_from_bins import floor_from_bins
from transforms.inputs.locations import read_floor
from transforms.inputs.settings_file import parse_toml, read_input_settings, read_settings
from transforms.inputs.settings_template import settings_template


def _refuse_to_overwrite(config: Path) -> None:
    raise InputError(f"{config} exists already. Remove it, or name another file with --config.")


def write_settings(config: Path) -> str:
    if config.exists():
        _refuse_to_overwrite(config)
    config.write_text(settings_template(), encoding="utf-8")
    return f"Wrote {config}. Set its aisles and bays."


def _free_name(path: Path) -> Path:
    """The user's own bin list may well be called locations.csv."""
    while path.exists():
        path = path.with_stem(f"{path.stem}-new")
    return path


def write_floor(config: Path, sources: Sequence[Path]) -> tuple[str, list[str]]:
    """Returns what was written, and what was assumed. Settings without a [layout] say how to read, and are kept."""
    earlier = parse_toml(config) if config.exists() else {}
    if "layout" in earlier:
        _refuse_to_overwrite(config)
    floor = floor_from_bins(sources, read_input_settings(config) if config.exists() else Inputs())
    table, drawing = (_free_name(config.with_name(name)) for name in ("locations.csv", "floor.svg"))
    layout = floor.layout | {"locations": table.name}
    text = settings_template({"layout": layout, "export": floor.export})
    if config.exists():  # the table that is written here is plain, however the site's own was
        kept = {name: keys for name, keys in earlier.items() if name != "locations"}
        text = settings_template(kept | {"layout": layout, "export": floor.export | kept.get("export", {})})

    with tempfile.TemporaryDirectory(prefix="pickface-") as scratch:  # nothing is left unless it can be read back
        drafts = {path: Path(scratch, path.name) for path in (config, table, drawing)}
        drafts[config].write_text(text, encoding="utf-8")
        write_csv(drafts[table], list(floor.rows[0]), [list(row.values()) for row in floor.rows])
        try:
            settings = read_settings(drafts[config])
            site = read_floor(settings).site(settings)
        except InputError as fault:
            problem = str(fault).replace(f"{scratch}/", "")
            raise InputError(f"The floor that these bins make cannot be used. Mend their file.\n{problem}") from None
        drafts[drawing].write_text(floor_svg(site), encoding="utf-8")
        for path, draft in drafts.items():
            path.write_bytes(draft.read_bytes())

    shape = settings.layout
    assumed = (
        f"Aisles are {shape.aisle_pitch_m:g} m apart and bays {shape.bay_length_m:g} m long, with no cross aisle in "
        f"between and the depot in front of aisle 1. Set what differs in [layout]."
    )
    written = (
        f"Wrote {config}, {table} and {drawing}: {len(floor.rows):,} bins in {shape.aisles} aisles, {shape.bays} bays "
        f"and {shape.levels} levels. Check the drawing, and mend {table} if it is wrong or lacks empty bins."
    )
    return written, [*floor.notices, assumed]
