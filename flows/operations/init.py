"""Carries out `pickface init`: writes a new site's settings and, from its files, its tables of bins and walkways."""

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
from transforms.inputs.settings_template import ROUTING_ADVICE, edit_settings, settings_template
from transforms.reading.describing import describe_mapping
from transforms.store.opening import open_store
from transforms.survey.floor_checks import infer_floor
from transforms.survey.floor_from_bins import FloorHints, InferredFloor
from transforms.survey.input_tables import ALL_KINDS, InputTables
from transforms.survey.interview import Ask, Interview, take_proposal
from transforms.survey.routing_policy import NO_PICKS, infer_routing, picks_in_order
from transforms.survey.zone_picking import infer_zoning

from .time_study import calibrated

INFERRED_KEYS = ("aisles", "bays", "levels", "locations", "walkways")  # of [layout]


class InitReport(NamedTuple):
    """Holds what `init --from` shows the user: column mappings, assumptions to check, and which files it wrote."""

    mappings: list[str]  # the lines of each table's description
    assumed: list[str]
    written: str
    notices: list[str]


def write_settings(config: Path) -> str:
    """Writes the commented settings template, and returns a message for the user."""
    if config.exists():
        raise InputError(f"{config} exists already. Remove it, or name another file with --config.")
    config.write_text(settings_template(), encoding="utf-8")
    return f"Wrote {config}. Set its aisles and bays."


def _free_name(path: Path) -> Path:
    """Returns a path that does not exist yet, since the user's own bin list may well be called locations.csv."""
    while path.exists():
        path = path.with_stem(f"{path.stem}-new")
    return path


@dataclass
class StagedFiles:
    """Writes the new files to a scratch folder first, so that the user gets none unless they can be read back."""

    scratch: Path
    config: Path
    floor: InferredFloor
    sections: dict[str, Any]  # the settings that were there, with the answers and the mapping

    def __post_init__(self) -> None:
        tables = ["locations"] if self.floor.walkways is None else ["locations", "walkways"]
        self.tables = {key: _free_name(self.config.with_name(f"{key}.csv")) for key in tables}
        self.drawing = _free_name(self.config.with_name("floor.svg"))
        self.paths = [self.config, *self.tables.values(), self.drawing]

    def copy_of(self, path: Path) -> Path:
        return self.scratch / path.name

    def site(self, routing: str | None, remark: str = "", on_times: Mapping[str, str] = {}) -> Site:
        """Writes the files with this routing policy, if any, and reads the site back. Remarks become comments."""
        floor = self.floor
        sections = dict(self.sections)
        sections.pop("walkways", None)  # the table that is written here needs no reading options
        tables = {key: path.name for key, path in self.tables.items()}
        sections["layout"] = floor.layout | sections.get("layout", {}) | tables
        sections["export"] = floor.export | sections.get("export", {})
        sections["picking"] = sections.get("picking", {}) | ({"routing": routing} if routing else {})
        remarks = {"routing": remark, "location_pattern": " ".join(floor.pattern_examples), **on_times}
        if self.config.exists():
            text = edit_settings(settings_text(self.config), sections, remarks)
        else:
            text = settings_template(sections, remarks)
        self.copy_of(self.config).write_text(text, encoding="utf-8")
        write_csv(self.copy_of(self.tables["locations"]), list(floor.rows[0]), [[*row.values()] for row in floor.rows])
        if floor.walkways is not None:
            write_csv(self.copy_of(self.tables["walkways"]), END_COLUMNS, floor.walkways.reshape(-1, 4).tolist())
        try:
            settings = read_settings(self.copy_of(self.config))
            return read_floor(settings).site(settings)
        except InputError as fault:
            problem = str(fault).replace(f"{self.scratch}{os.sep}", "")
            raise InputError(f"The floor that these bins make cannot be used. Mend their file.\n{problem}") from None


def _stage_zoning(staged: StagedFiles, site: Site, picks: pd.DataFrame) -> list[str]:
    """Adds the zone picking that the picks show to the settings, unless they say already. Returns the finding."""
    picking, inferred = staged.sections.get("picking", {}), infer_zoning(site, picks)
    if "zoning" in picking:
        return []
    if inferred.zoning:
        staged.sections["picking"] = picking | {"zoning": inferred.zoning}
        if crew := sum(zone.get("pickers", 0) for zone in inferred.zones):
            staged.sections["picking"].setdefault("pickers", crew)
        staged.sections.setdefault("zones", [*inferred.zones])
    return [inferred.finding] if inferred.finding else []


def _stage_site(staged: StagedFiles, db: Connection, picks: pd.DataFrame, log_name: str) -> tuple[Site, list[str]]:
    """Stages the files with the routing policy and the times that the picks show. Returns the site and findings."""
    site, floor = staged.site(SEQUENCE), staged.floor
    zoning = _stage_zoning(staged, site, picks)
    inferred = infer_routing(site, picks)
    if inferred.sequence is not None:
        sequence = dict(zip(site.locations.bin_codes, inferred.sequence.tolist(), strict=True))
        floor.rows = [row | {"sequence": sequence[row["location"]]} for row in floor.rows]
    routing, finding = inferred.routing, inferred.finding
    if (as_set := staged.sections.get("picking", {}).get("routing", routing)) != routing:
        routing, finding = as_set, f"{finding} Your own setting, {as_set}, was kept."
    finding = finding if routing else f"{finding} {ROUTING_ADVICE}"
    site = staged.site(routing, finding)
    if picks.empty or "times" in staged.sections or not picks.has_clock.all():
        return site, [*zoning, finding]
    try:  # the time of a metre is truest on tours that are about as long as the real ones
        times = calibrated(db, site.overridden(picking={"routing": routing or inferred.nearest}), log_name, ())
    except InputError as fault:
        return site, [*zoning, finding, f"The times are assumed. {fault}"]
    staged.sections["times"] = dict(times)
    staged.site(routing, finding, times.remarks | {"model": " ".join(times.notes)})
    measured = "The times were measured from the log. If you mend the floor, append what `pickface calibrate` prints."
    return site, [*zoning, finding, measured]


def write_floor(
    config: Path, sources: Sequence[Path], hints: FloorHints, ask: Ask = take_proposal, again: bool = False
) -> InitReport:
    """Infers the floor, routing and times from `sources`, and writes the settings, the tables and a drawing.

    Existing settings are kept. If they have a floor already, it is replaced only with `again`.
    """
    sections, notices = parse_toml(config) if config.exists() else {}, list[str]()
    layout = sections.get("layout", {})
    if not again and ("aisles" in layout or "walkways" in layout):
        cure = "Name another file with --config, or give --again to work its floor out again."
        raise InputError(f"{config} exists already. {cure}")
    sections["layout"] = {key: value for key, value in layout.items() if key not in INFERRED_KEYS}
    interview = Interview(config, sections, ask)
    with open_store() as db, scratch_folder() as scratch:
        tables = InputTables(db, sources, interview, notices)
        picks = picks_in_order(db, interview.settings.orders) if tables.resolve_questions() else NO_PICKS
        floor = interview.retry(lambda: infer_floor(tables, a_few(sources), picks, hints, interview))
        mappings = [line for table in tables.of(*ALL_KINDS) for line in (*describe_mapping(table), "")]
        tables.record_mapping()
        staged = StagedFiles(scratch, config, floor, interview.sections)
        site, found = _stage_site(staged, db, picks, a_few(sources))
        staged.copy_of(staged.drawing).write_text(floor_svg(site), encoding="utf-8")
        for path in staged.paths:
            path.write_bytes(staged.copy_of(path).read_bytes())

    shape, routing = site.settings.layout, site.settings.picking.routing
    assumed = [*interview.assumed, *floor.pattern_examples, *floor.assumed]
    if not shape.walkways:
        measures = f"Aisles are {shape.aisle_pitch_m:g} m apart and bays {shape.bay_length_m:g} m long"
        assumed.append(f"{measures}, with no cross aisle in between. Set what differs in [layout].")
    if not hints.start:
        assumed.append("Tours begin in front of aisle 1. If they do not, give --start or set [layout] start.")
    written = (
        f"Wrote {', '.join(map(str, staged.paths[:-1]))} and {staged.drawing}: {len(floor.rows):,} bins in "
        f"{shape.aisles} aisles, {shape.bays} bays and {shape.levels} levels, "
        f"{f'walked by {routing}' if routing else 'with routing not set'}. Check the drawing, and mend "
        f"{' or '.join(map(str, staged.tables.values()))} if it is wrong or lacks empty bins."
    )
    return InitReport(mappings, [*dict.fromkeys(assumed + found)], written, notices)
