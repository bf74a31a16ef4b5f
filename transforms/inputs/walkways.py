"""Reads a table of walkways (straight lines that pickers can walk along), and attaches the bins to them."""

import numpy as np

from pickface.errors import InputError
from pickface.floor.build import BuiltFloor
from pickface.floor.graph import NO_PATH_M
from pickface.floor.network import END_COLUMNS, TOUCHING_M, TooManyJunctionsError, Walkways
from pickface.jit import Array
from pickface.model.geometry import built_floor_of
from pickface.routing.shortest_paths import DEPOT, legs_m, stop_distances_m
from pickface.settings import Settings
from pickface.settings.layout import FARTHEST_FROM_WALKWAY_M, LARGEST_COORDINATE_M, LONGEST_WALKWAY_M, MAX_WALKWAYS
from transforms.reading import headers, rules
from transforms.reading.records import Records, read_records
from transforms.reading.sources import PathOrFrame
from transforms.reading.statuses import YES_NO
from transforms.reading.table import TableKind

WALKWAYS = TableKind("walkways", headers.WALKWAYS, END_COLUMNS, rules.WALKWAYS, max_rows=MAX_WALKWAYS)


def read_walkways(settings: Settings, table: PathOrFrame) -> tuple[Walkways, Records]:
    """Returns the validated walkways, and the rows that they came from."""
    records = read_records(table, WALKWAYS, settings.walkways, (*END_COLUMNS, "length_m"))
    records.raise_problems()
    numbers = {role: records.numbers(role) for role in records.values}
    walkways = Walkways.of_columns(numbers | {"one_way": records.words("one_way", YES_NO, "yes or no")})
    ends = walkways.ends
    drawn_m = np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    records.complain_of(np.isnan(drawn_m), "x1, y1, x2 or y2 is blank. Give both ends of the walkway.")
    records.complain_of(drawn_m <= 2 * TOUCHING_M, "its two ends are one point. Draw it longer, or remove it.")
    records.complain_of(
        (np.abs(ends) > LARGEST_COORDINATE_M).any(axis=(1, 2))
        | (np.fmax(drawn_m, walkways.length_m) > LONGEST_WALKWAY_M),
        f"a walkway may be {LONGEST_WALKWAY_M:,} m long, and lie within {LARGEST_COORDINATE_M:,} m of [0, 0]. "
        "Give its measures in metres.",
    )
    records.complain_of(walkways.length_m < TOUCHING_M, f"length_m must be {TOUCHING_M} or more, or blank.")
    records.raise_problems()
    layout = settings.layout
    if layout.wings or layout.blocks > 1 or (layout.depot_aisle, layout.depot_side) != (1, "front"):
        records.notices.append(
            "[layout] walkways are the whole floor, so blocks, wings, depot_aisle and depot_side are not used."
        )
    if layout.start is None:
        start = f"[{ends[0, 0, 0]:g}, {ends[0, 0, 1]:g}], where the first walkway of {table} does"
        records.details.append(f"[layout] start is not set, so tours begin at {start}.")
    return walkways, records


def _refuse_unreachable_bins(built: BuiltFloor, bins: Records) -> None:
    floor, codes = built.floor, bins.cells["location"]
    stops = np.arange(len(floor.stops))
    cure = f"Check that its walkway comes within {TOUCHING_M} m of another, and the one_way column."
    is_reached = (stop_distances_m(floor, DEPOT, stops) < NO_PATH_M)[built.stops]
    is_left = (stop_distances_m(floor, stops, DEPOT) < NO_PATH_M)[built.stops]
    for row in np.flatnonzero(~(is_reached & is_left)).tolist():
        fault = "left for the end of a tour" if is_reached[row] else "reached from the start of a tour"
        bins.complain(row, f"{codes[row]} cannot be {fault}. {cure}")
    bins.raise_problems()

    # One-way walkways may still leave no path between two bins. So try a tour of all stops, segment by segment in the
    # order in which they can follow each other, and backwards through those that must be left at their front (end 0).
    segments = floor.stops["segment"]
    onward = np.where(floor.segments["exit_end"][segments] == 0, -stops, stops)
    in_order = np.lexsort((onward, np.argsort(floor.circuit)[segments]))
    for leg in np.flatnonzero(legs_m(floor, in_order) >= NO_PATH_M).tolist():
        here, there = (int(np.argmax(built.stops == stop)) for stop in in_order[leg - 1 : leg + 1])
        bins.complain(here, f"no way leads from {codes[here]} to {codes[there]}. Add the walkway that leads back.")
    bins.raise_problems()


def place_bins(settings: Settings, walkways: Walkways, table: Records, bins: Records, xy: Array) -> BuiltFloor:
    """Builds the floor, with each bin at `xy` picked from its nearest walkway. Refuses bins that no tour can take."""
    codes = bins.cells["location"]
    bins.complain_of(np.abs(xy).max(axis=1) > LARGEST_COORDINATE_M, "x or y is too large. Give them in metres.")
    bins.raise_problems()
    try:
        built = built_floor_of(settings.layout, walkways, np.array(codes, object), xy)
    except TooManyJunctionsError as fault:
        raise InputError(f"{table.origins[fault.walkway]}: {fault}") from None
    cure = f"at most {FARTHEST_FROM_WALKWAY_M} m are allowed. Mend its x and y, or add a walkway to {table.path}."
    for row in np.flatnonzero(np.abs(built.away_m) > FARTHEST_FROM_WALKWAY_M).tolist():
        bins.complain(row, f"{codes[row]} is {abs(built.away_m[row]):,.1f} m from the nearest walkway, and {cure}")
    bins.raise_problems()
    _refuse_unreachable_bins(built, bins)
    return built
