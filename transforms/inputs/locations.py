"""Builds a site's bins and floor from its table of locations, or else from the grid in the [layout] settings."""

from typing import NamedTuple

import numpy as np

from pickface.errors import InputError
from pickface.floor.graph import NO_PATH_M
from pickface.jit import Array
from pickface.model.geometry import FloorGeometry
from pickface.model.locations import STAGING, Locations
from pickface.model.products import Products
from pickface.model.site import Site
from pickface.routing.policies import SEQUENCE, policy_on
from pickface.routing.shortest_paths import legs_m
from pickface.settings import Layout, Settings
from pickface.settings.layout import MAX_SKUS_A_LOCATION
from transforms.inputs.bin_columns import drop_line_numbers, sequence_of
from transforms.inputs.positions import aisle_positions, apply_patterns, read_levels, walkway_positions
from transforms.reading import headers, rules
from transforms.reading.codes import NO_VALUE
from transforms.reading.records import Records, read_records
from transforms.reading.sources import PathOrFrame
from transforms.reading.split_keys import check_area
from transforms.reading.statuses import YES_NO
from transforms.reading.table import TableKind

LOCATIONS = TableKind("locations", headers.LOCATIONS, ("location",), rules.LOCATIONS, checks=(check_area,))
DIMENSIONS = ("width_cm", "depth_cm", "height_cm")
NUMERIC = ("max_weight_kg", "capacity_l", "max_skus", *DIMENSIONS)


class FloorFiles(NamedTuple):
    """Holds a site's bins and floor geometry, and the tables that they were read from."""

    locations: Locations
    geometry: FloorGeometry | None  # None unless the floor is given as walkways
    tables: list[Records]

    def site(self, settings: Settings) -> Site:
        """Returns a site with this floor and no products yet."""
        return Site(settings, self.locations, Products.of([]), geometry=self.geometry)


def _max_skus(records: Records, layout: Layout) -> Array:
    room = records.numbers("max_skus", layout.skus_a_location)
    is_wrong = (room % 1 > 0) | (room < 1) | (room > MAX_SKUS_A_LOCATION)
    records.complain_of(is_wrong, f"max_skus must be a whole number from 1 to {MAX_SKUS_A_LOCATION:,}, or blank.")
    return room.astype(int)


def _codes(records: Records) -> Array:
    first_row: dict[str, int] = {}
    fault = f"is blank, in two rows that differ, or the reserved {STAGING}. Rename or remove it."
    for index, code in enumerate(records.cells["location"]):
        if not code or code.upper() == STAGING or first_row.setdefault(code.casefold(), index) != index:
            records.complain(index, f"location '{code}' {fault}")
    return np.array(records.cells["location"], object)


def _zones(records: Records) -> Array:
    """Returns each bin's zone. Names that differ only in case are one zone, spelt as it first was."""
    spelt = dict.fromkeys(NO_VALUE, "")
    return np.array([spelt.setdefault(cell.casefold(), cell) for cell in records.cells["zone"]], object)


def _sizes(records: Records) -> dict[str, Array]:
    """Returns the bins' dimensions (infinite if blank or 0) and capacities, which default to their volumes."""
    sides_cm = {side: np.where(records.numbers(side) > 0, records.numbers(side), np.inf) for side in DIMENSIONS}
    given_litres, box_litres = records.numbers("capacity_l"), np.prod([*sides_cm.values()], axis=0) / 1000
    return sides_cm | {"capacity_l": np.where(np.isnan(given_litres), box_litres, given_litres)}


def _read_table(settings: Settings, table: PathOrFrame, walkways: PathOrFrame | None) -> FloorFiles:
    kind = LOCATIONS._replace(unread=("aisle", "bay") if settings.layout.walkways else ("x", "y", "xy"))
    records = read_records(table, kind, settings.locations, (*NUMERIC, "x", "y"), each_once=True)
    drop_line_numbers(records)
    apply_patterns(records, settings.layout.location_patterns)
    geometry, tables = None, [records]
    if walkways:
        columns, geometry, walkway_table = walkway_positions(records, settings, walkways)
        tables.append(walkway_table)
    else:
        columns = aisle_positions(records, settings.layout)
    columns |= {
        "codes": _codes(records),
        "level": read_levels(records),
        "max_weight_kg": records.numbers("max_weight_kg", np.inf),
        **_sizes(records),
        "storage_class": np.array([cell.casefold() for cell in records.cells["storage_class"]], object),
        "zone": _zones(records),
        "blocked": records.words("blocked", YES_NO | {"blocked": True}, "yes or no"),
        "sequence": sequence_of(records),
    }
    room = _max_skus(records, settings.layout)
    records.raise_problems()
    order = np.lexsort([columns[name] for name in ("codes", "level", "side", "bay", "aisle")])
    locations = Locations(**{name: column[order] for name, column in columns.items()})
    return FloorFiles(locations.with_room(room[order]), geometry, tables)


def refuse_unwalkable_sequence(site: Site, tables: list[Records]) -> None:
    """Raises InputError if pickers go by sequence number, but no walkway leads from some bin to the next."""
    if site.routing != SEQUENCE or SEQUENCE in site.policies:
        return
    (floor, stops), records = site.routing_graph, tables[0]
    rows = {code: row for row, code in enumerate(records.cells["location"])}
    for leg in np.flatnonzero(legs_m(floor, np.arange(len(floor.stops))) >= NO_PATH_M)[:1].tolist():
        here, there = (site.locations.codes[np.argmax(stops == stop)] for stop in (leg - 1, leg))
        fault = f"{there} comes after {here} in the sequence, but no way leads from there to it."
        records.complain(rows[there], f"{fault} Mend the sequence, or add the walkway that leads back.")
    records.raise_problems()


def read_floor(
    settings: Settings, locations: PathOrFrame | None = None, walkways: PathOrFrame | None = None
) -> FloorFiles:
    """Reads the floor, and checks that the routing policy suits it. Given tables replace those in the settings."""
    layout = settings.layout
    if table := locations or layout.locations:
        files = _read_table(settings, table, layout.walkways and (walkways or layout.walkways))
    elif layout.walkways:
        raise InputError("[layout] walkways needs [layout] locations too: a table of location, x and y.")
    else:
        files = FloorFiles(Locations.grid(layout), None, [])
    site = files.site(settings)
    _ = site.zones  # refuses [[zones]] that the bins do not have
    for floor in site.zone_floors:
        policy_on(floor, site.routing)
    refuse_unwalkable_sequence(site, files.tables)
    return files
