"""Builds a site's floor geometry from its layout settings, its bins and any table of walkways."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError, a_few
from pickface.floor import Floor, floor_of
from pickface.floor.build import BuiltFloor, build_floor
from pickface.floor.graph import stop_xy
from pickface.floor.network import Walkways
from pickface.floor.stops import stops_at
from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.settings import Layout


def _by_coordinates(layout: Layout, codes: Array, xy_of: Callable[[int], Array]) -> Layout:
    """Returns the layout with the tours' start and end as (x, y) points, where they were given as bin codes."""
    points = {}
    for key in ("start", "end"):
        if isinstance(code := getattr(layout, key), str):
            rows = np.flatnonzero([each.casefold() == code.strip().casefold() for each in codes])
            if not len(rows):
                remedy = f"Give [x, y], or a code such as {a_few(dict.fromkeys(codes), 3)}."
                raise InputError(f"[layout] {key}: there is no bin '{code}' on the pick floor. {remedy}")
            points[key] = tuple(xy_of(rows[0]).tolist())
    return layout.model_copy(update=points)


def built_floor_of(layout: Layout, walkways: Walkways, codes: Array, xy: Array) -> BuiltFloor:
    """Builds a floor from walkways, for bins with these codes and coordinates."""
    return build_floor(_by_coordinates(layout, codes, xy.__getitem__), walkways, xy)


class FloorGeometry(NamedTuple):
    """The floor on which tours are routed, and the walkways that it was built from, if any."""

    floor: Floor
    walkways: Walkways | None = None

    @classmethod
    def of_rectangles(cls, layout: Layout, locations: Locations) -> "FloorGeometry":
        def xy_of(row: int) -> Array:
            plain = floor_of(layout.model_copy(update={"start": None, "end": None}))
            return stop_xy(plain)[stops_at(plain, locations.aisle[[row]], locations.bay[[row]])[0]]

        return cls(floor_of(_by_coordinates(layout, locations.codes, xy_of)))

    @classmethod
    def of_walkways(cls, layout: Layout, locations: Locations, walkways: Walkways) -> "FloorGeometry":
        xy = np.column_stack([locations.x, locations.y])
        return cls(built_floor_of(layout, walkways, locations.codes, xy).floor, walkways)
