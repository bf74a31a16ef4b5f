"""Writes a new site's first files: its settings and, from the bins and picks that it names, its floor and walk."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from pickface.errors import InputError, a_few
from pickface.floor.network import END_COLUMNS
from pickface.model.site import Site
from pickface.publishing.floor_map import floor_svg
from pickface.resources import scratch_folder
from pickface.routing.policies import SEQUENCE
from pickface.spreadsheets import write_csv
from transforms.database import Connection
from transforms.inputs.locations import read_floor
from transforms.inputs.settings_file import parse_toml, read_settings, settings_text
from transforms.inputs.settings_template import UNKNOWN_WALK, edited, settings_template
from transforms.reading.describing import described
from transforms.store.opening import open_store
from transforms.survey.floor_checks import checked_floor
from transforms.survey.floor_from_bins import FoundFloor, Hints
from transforms.survey.given_tables import GivenTables
from transforms.survey.interview import Ask, Interview, take_proposal
from transforms.survey.routing_policy import NO_PICKS, found_walk, picks_in_turn

from .time_study import calibrated

FOUND_KEYS = ("aisles", "bays", "levels", "locations", "walkways")  # of [layout]


class Report(NamedTuple):
    mappings: list[str]  # the lines of each table's description
    assumed: list[str]
    written: str
    notices: list[str]


def write_settings(config: Path) -> str:
    if config.exists():
        raise InputError(f"{config} exists already. Remove it, or name another file with --config.")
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
    sections: dict[str, Any]  # the settings that were there, with the answers and the mapping

    def __post_init__(self) -> None:
        tables = ["locations"] if self.floor.walkways is None else ["locations", "walkways"]
        self.tables = {key: _free_name(self.config.with_name(f"{key}.csv")) for key in tables}
        self.drawing = _free_name(self.config.with_name("floor.svg"))
        self.paths = [self.config, *self.tables.values(), self.drawing]

    def aside(self, path: Path) -> Path:
        return self.scratch / path.name

    def site(self, routing: str | None, remark: str = "", on_times: Mapping[str, str] = {}) -> Site:
        """The site as it reads back with this policy, or with none set. The remarks stand in the settings."""
        floor = self.floor
        sections = {name: keys for name, keys in self.sections.items() if name != "walkways"}  # ours are plain
        tables = {key: path.name for key, path in self.tables.items()}
        sections["layout"] = floor.layout | sections.get("layout", {}) | tables
        sections["export"] = floor.export | sections.get("export", {})
        sections["picking"] = sections.get("picking", {}) | ({"routing": routing} if routing else {})
        remarks = {"routing": remark, "location_pattern": " ".join(floor.pattern_examples), **on_times}
        exists = self.config.exists()
        text = edited(settings_text(self.config), sections, remarks) if exists else settings_template(sections, remarks)
        self.aside(self.config).write_text(text, encoding="utf-8")
        write_csv(self.aside(self.tables["locations"]), list(floor.rows[0]), [[*row.values()] for row in floor.rows])
        if floor.walkways is not None:
            write_csv(self.aside(self.tables["walkways"]), END_COLUMNS, floor.walkways.reshape(-1, 4).tolist())
        try:
            settings = read_settings(self.aside(self.config))
            return read_floor(settings).site(settings)
        except InputError as fault:
            problem = str(fault).replace(f"{self.scratch}{os.sep}", "")
            raise InputError(f"The floor that these bins make cannot be used. Mend their file.\n{problem}") from None


def _walked_site(drafts: Drafts, db: Connection, picks: pd.DataFrame, log_name: str) -> tuple[Site, list[str]]:
    """Writes the drafts, with the routing and the times that the picks show. Also returns what was found."""
    site, floor = drafts.site(SEQUENCE), drafts.floor
    walk = found_walk(site, picks)
    if walk.sequence is not None:
        turns = dict(zip(site.locations.bin_codes, walk.sequence.tolist(), strict=True))
        floor.rows = [row | {"sequence": turns[row["location"]]} for row in floor.rows]
    routing, said = walk.routing, walk.said
    if (own := drafts.sections.get("picking", {}).get("routing", routing)) != routing:
        routing, said = own, f"{said} Your own setting, {own}, was kept."
    said = said if routing else f"{said} {UNKNOWN_WALK}"
    site = drafts.site(routing, said)
    if picks.empty or "times" in drafts.sections or not picks.has_clock.all():
        return site, [said]
    try:  # the time of a metre is truest on tours that are about as long as the real ones
        times = calibrated(db, site.overridden(picking={"routing": routing or walk.nearest}), log_name, ())
    except InputError as fault:
        return site, [said, f"The times are assumed. {fault}"]
    drafts.sections["times"] = dict(times)
    drafts.site(routing, said, times.remarks | {"model": " ".join(times.notes)})
    measured = "The times were measured from the log. If you mend the floor, append what `pickface calibrate` prints."
    return site, [said, measured]


def write_floor(
    config: Path, sources: Sequence[Path], hints: Hints, ask: Ask = take_proposal, again: bool = False
) -> Report:
    """Settings that are there already are kept; if they have a floor, only `again`."""
    sections, notices = parse_toml(config) if config.exists() else {}, list[str]()
    layout = sections.get("layout", {})
    if not again and ("aisles" in layout or "walkways" in layout):
        raise InputError(
            f"{config} exists already. Name another file with --config, or give --again to work its floor out again."
        )
    sections["layout"] = {key: value for key, value in layout.items() if key not in FOUND_KEYS}
    interview = Interview(config, sections, ask)
    with open_store() as db, scratch_folder() as scratch:
        tables = GivenTables(db, sources, interview, notices)
        picks = picks_in_turn(db, interview.settings.orders) if tables.settle() else NO_PICKS
        floor = interview.settled(lambda: checked_floor(tables, a_few(sources), picks, hints, interview))
        mappings = [line for table in tables.of() for line in (*described(table), "")]
        tables.note_mapping()
        drafts = Drafts(scratch, config, floor, interview.sections)
        site, found = _walked_site(drafts, db, picks, a_few(sources))
        drafts.aside(drafts.drawing).write_text(floor_svg(site), encoding="utf-8")
        for path in drafts.paths:
            path.write_bytes(drafts.aside(path).read_bytes())

    shape, routing = site.settings.layout, site.settings.picking.routing
    assumed = [*interview.assumed, *floor.pattern_examples, *floor.assumed]
    if not shape.walkways:
        assumed.append(
            f"Aisles are {shape.aisle_pitch_m:g} m apart and bays {shape.bay_length_m:g} m long, with no cross aisle "
            "in between. Set what differs in [layout]."
        )
    if not hints.start:
        assumed.append("Tours begin in front of aisle 1. If they do not, give --start or set [layout] start.")
    written = (
        f"Wrote {', '.join(map(str, drafts.paths[:-1]))} and {drafts.drawing}: {len(floor.rows):,} bins in "
        f"{shape.aisles} aisles, {shape.bays} bays and {shape.levels} levels, "
        f"{f'walked by {routing}' if routing else 'with routing not set'}. Check the drawing, and mend "
        f"{' or '.join(map(str, drafts.tables.values()))} if it is wrong or lacks empty bins."
    )
    return Report(mappings, [*dict.fromkeys(assumed + found)], written, notices)
