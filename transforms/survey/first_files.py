"""Writes a new site's first files: its settings and, from the bins and picks that it names, its floor and walk."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pickface.errors import InputError, some
from pickface.floor.network import END_COLUMNS
from pickface.model.site import Site
from pickface.publishing.floor_map import floor_svg
from pickface.publishing.tables import write_csv
from pickface.resources import scratch_folder
from pickface.routing.policies import SEQUENCE
from pickface.settings import Inputs
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.locations import read_floor
from transforms.inputs.settings_file import parse_toml, read_input_settings, read_settings, settings_from
from transforms.inputs.settings_template import UNKNOWN_WALK, settings_template
from transforms.reading.elsewhere import Elsewhere
from transforms.survey.chosen_columns import chosen_columns
from transforms.survey.floor_from_bins import FoundFloor, Hints, lay_out_bins
from transforms.survey.logged_picks import read_picks
from transforms.survey.logged_times import logged_times
from transforms.survey.named_bins import read_bins, unwrapped
from transforms.survey.walk import found_walk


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


@dataclass
class Drafts:
    """The files are written aside, so that nothing is left unless it can be read back."""

    scratch: Path
    config: Path
    floor: FoundFloor
    earlier: dict[str, Any]  # the settings that were there, and the columns that were chosen

    def __post_init__(self) -> None:
        tables = ["locations"] + ["walkways"] * (self.floor.walkways is not None)
        self.tables = {key: _free_name(self.config.with_name(f"{key}.csv")) for key in tables}
        self.drawing = _free_name(self.config.with_name("floor.svg"))

    @property
    def paths(self) -> list[Path]:
        return [self.config, *self.tables.values(), self.drawing]

    def aside(self, path: Path) -> Path:
        return self.scratch / path.name

    def site(self, routing: str | None, remark: str = "", on_times: Mapping[str, str] = {}) -> Site:
        """The site as it reads back with this policy, or with none set. The remarks stand in the settings."""
        floor = self.floor
        # The tables that are written here are plain, however the site's own were.
        sections = {name: keys for name, keys in self.earlier.items() if name not in self.tables}
        sections["layout"] = floor.layout | {key: path.name for key, path in self.tables.items()}
        sections["export"] = floor.export | sections.get("export", {})
        sections["picking"] = sections.get("picking", {}) | ({"routing": routing} if routing else {})
        remarks = {"routing": remark, "locations": f"Its bins came from the column {some(floor.columns)}.", **on_times}
        self.aside(self.config).write_text(settings_template(sections, remarks), encoding="utf-8")
        write_csv(self.aside(self.tables["locations"]), list(floor.rows[0]), [[*row.values()] for row in floor.rows])
        if floor.walkways is not None:
            write_csv(self.aside(self.tables["walkways"]), END_COLUMNS, floor.walkways.reshape(-1, 4).tolist())
        try:
            settings = read_settings(self.aside(self.config))
            return read_floor(settings).site(settings)
        except InputError as fault:
            problem = str(fault).replace(f"{self.scratch}{os.sep}", "")
            raise InputError(f"The floor that these bins make cannot be used. Mend their file.\n{problem}") from None


def _assumed(site: Site, hints: Hints) -> list[str]:
    shape, assumed = site.settings.layout, []
    if not shape.walkways:
        assumed.append(
            f"Aisles are {shape.aisle_pitch_m:g} m apart and bays {shape.bay_length_m:g} m long, with no cross aisle "
            "in between. Set what differs in [layout]."
        )
    if not hints.start:
        assumed.append("Tours begin in front of aisle 1. If they do not, give --start or set [layout] start.")
    return assumed


def write_floor(config: Path, sources: Sequence[Path], hints: Hints) -> tuple[str, list[str]]:
    """Returns what was written, and what was assumed. Settings without a [layout] say how to read, and are kept."""
    earlier = parse_toml(config) if config.exists() else {}
    if "layout" in earlier:
        _refuse_to_overwrite(config)
    inputs, notices = read_input_settings(config) if config.exists() else Inputs(), list[str]()
    floor = FoundFloor()
    export = settings_from({"layout": {"aisles": 1, "bays": 1}, "export": earlier.get("export", {})}).export
    bins = unwrapped(read_bins(sources, inputs, floor.notices, floor.columns), floor.export, floor.notices, export)
    of_bins = Elsewhere({"location": BinFinder(bins).find})
    picks, logs = read_picks(sources, inputs, of_bins, notices)
    lay_out_bins(floor, bins, some(sources), picks, hints)
    for section, keys in chosen_columns(sources, inputs, of_bins, notices).items():
        earlier[section] = earlier.get(section, {}) | keys

    with scratch_folder() as scratch:
        drafts = Drafts(scratch, config, floor, earlier)
        site = drafts.site(SEQUENCE)
        walk = found_walk(site, picks)
        if walk.sequence is not None:
            turns = dict(zip(site.locations.bin_codes, walk.sequence.tolist(), strict=True))
            floor.rows = [row | {"sequence": turns[row["location"]]} for row in floor.rows]
        routing, said = walk.routing, walk.said
        if (own := earlier.get("picking", {}).get("routing", routing)) != routing:
            routing, said = own, f"{said} Your own setting, {own}, was kept."
        if not routing:
            said = f"{said} {UNKNOWN_WALK}"
        site = drafts.site(routing, said)
        # The time of a metre is truest on tours that are about as long as the real ones.
        timed = site.overridden(picking={"routing": routing or walk.nearest})
        if logs and "times" not in earlier and (times := logged_times(timed, logs, notices)):
            drafts.earlier["times"] = dict(times)
            drafts.site(routing, said, times.remarks | {"model": " ".join(times.notes)})
        drafts.aside(drafts.drawing).write_text(floor_svg(site), encoding="utf-8")
        for path in drafts.paths:
            path.write_bytes(drafts.aside(path).read_bytes())

    shape, tables = site.settings.layout, " or ".join(map(str, drafts.tables.values()))
    walked = f"walked by {routing}" if routing else "with routing not set"
    written = (
        f"Wrote {', '.join(map(str, drafts.paths[:-1]))} and {drafts.drawing}: {len(floor.rows):,} bins in "
        f"{shape.aisles} aisles, {shape.bays} bays and {shape.levels} levels, {walked}. "
        f"Check the drawing, and mend {tables} if it is wrong or lacks empty bins."
    )
    return written, list(dict.fromkeys([*floor.notices, *notices, *_assumed(site, hints), said]))
