"""Describes a site's zones: the parts of the floor that each have their own team of pickers.

Under zone picking, an order is cut into a tour for each zone that it needs. Without it, zones are only labels.
"""

from typing import NamedTuple

import numpy as np

from pickface.errors import InputError, a_few, suggestion
from pickface.floor import Floor
from pickface.floor.build import with_depot
from pickface.floor.graph import NO_PATH_M, stop_xy
from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.settings import Settings
from pickface.settings.layout import FARTHEST_FROM_WALKWAY_M
from pickface.settings.sections import Zone

MAX_PICKING_ZONES = 30


def _working_zones(locations: Locations, settings: Settings) -> Array:
    """Returns each place's zone. A zone with only blocked bins has no team, unless [[zones]] names it.

    Its places then join the zone before them in the pick sequence.
    """
    listed = {zone.name.strip().casefold() for zone in settings.zones}
    working = {*locations.zone[~locations.blocked], *(name for name in {*locations.zone} if name.casefold() in listed)}
    in_sequence = np.argsort(locations.sequence, kind="stable")
    has_team = np.array([name in working for name in locations.zone[in_sequence]])
    last_with_team = np.maximum.accumulate(np.where(has_team, np.arange(len(has_team)), has_team.argmax()))
    return locations.zone[in_sequence[last_with_team]][np.argsort(in_sequence)]


class Zones(NamedTuple):
    """Holds the zones in the order in which an order is passed on. Bins without a zone form one with a blank name."""

    settings: list[Zone]  # of each zone, with its name as the bins spell it
    of_places: Array  # the zone of each place (room for one SKU in a bin)
    pickers: Array  # in each zone

    @property
    def names(self) -> list[str]:
        return [zone.name for zone in self.settings]

    @classmethod
    def of(cls, locations: Locations, settings: Settings) -> "Zones":
        """Returns the zones: first those of [[zones]] if that has them all, or else as the pick sequence meets them."""
        by_place = _working_zones(locations, settings)
        names = [*dict.fromkeys(by_place[np.argsort(locations.sequence, kind="stable")])]
        spelt, given = {name.casefold(): name for name in names}, dict[str, Zone]()
        for zone in settings.zones:
            if not (name := spelt.get(zone.name.strip().casefold())) or name in given:
                problem = "stands twice" if name else "is not in the column zone of [layout] locations"
                advice = "Merge the two." if name else suggestion(zone.name, names) if any(names) else "Add it there."
                raise InputError(f"[[zones]] name: '{zone.name}' {problem}. {advice}")
            given[name] = zone.model_copy(update={"name": name})
        zones = [given.get(name) or Zone(name=name) for name in (given if len(given) == len(names) else names)]
        numbers = {zone.name: number for number, zone in enumerate(zones)}
        pickers = np.array([zone.pickers or 0 for zone in zones], float)
        if (is_unset := pickers == 0).any():
            pickers[is_unset] = max(1, (settings.picking.pickers - pickers.sum()) / is_unset.sum())
        return cls(zones, np.array([numbers[name] for name in by_place]), pickers)

    @property
    def whole_pickers(self) -> Array:
        """The pickers of each zone. Where they do not divide evenly, the first zones get one more."""
        return np.diff(np.ceil(np.cumsum(self.pickers) - 1e-9), prepend=0).astype(int)


def check_for_zone_picking(zones: Zones, locations: Locations) -> None:
    """Raises InputError unless every bin that may be used has a zone, and the zones are few enough."""
    cure = 'Give each bin a zone in [layout] locations, or set [picking] zoning = "none".'
    if len(lacking := np.unique(locations.codes[(locations.zone == "") & ~locations.blocked])):
        raise InputError(f"[picking] zoning is set, but {len(lacking):,} bins have no zone: {a_few(lacking)}. {cure}")
    if len(zones.names) > MAX_PICKING_ZONES:
        problem = f"the bins have {len(zones.names):,} zones, and {MAX_PICKING_ZONES} are allowed"
        raise InputError(f'[picking] zoning is set, but {problem}. Merge some, or set it to "none".')


def _start_xy(zone: Zone, floor: Floor, locations: Locations, stops: Array) -> Array:
    if not isinstance(zone.start, str):
        away_m = np.hypot(*(np.concatenate([floor.node_xy, stop_xy(floor)]) - zone.start).T).min()
        if away_m > FARTHEST_FROM_WALKWAY_M:
            problem = f"is {away_m:,.0f} m from the nearest aisle, and {FARTHEST_FROM_WALKWAY_M} m are allowed"
            raise InputError(f"[[zones]] start of '{zone.name}' {problem}. Mend it, or give the code of a bin.")
        return np.array(zone.start, float)
    rows = np.flatnonzero([code.casefold() == zone.start.strip().casefold() for code in locations.codes])
    if not len(rows):
        cure = f"Give [x, y], or a code such as {locations.codes[locations.zone == zone.name][0]}."
        raise InputError(f"[[zones]] start of '{zone.name}': there is no bin '{zone.start}'. {cure}")
    return stop_xy(floor)[stops[rows[0]]]


def zone_floors(zones: Zones, floor: Floor, locations: Locations, stops: Array) -> list[Floor]:
    """Returns the floor as each zone's pickers walk it: with their tours beginning and ending at an aisle's end.

    That is the end nearest the zone's `start`, or else the end of one of its own aisles that is nearest the depot.
    """
    segments, aisles = floor.segments, floor.segments["aisle"]
    is_first, is_last = np.diff(aisles, prepend=0) != 0, np.diff(aisles, append=0) != 0
    ends = np.concatenate([segments["front"][is_first], segments["rear"][is_last]])
    end_aisles, floors = np.concatenate([aisles[is_first], aisles[is_last]]), []
    for number, zone in enumerate(zones.settings):
        own = segments[np.unique(floor.stops["segment"][stops[zones.of_places == number]])]
        if zone.start is None:
            away_m = np.where(np.isin(end_aisles, own["aisle"]), floor.node_m[floor.depot, ends], np.inf)
        else:
            away_m = np.hypot(*(floor.node_xy[ends] - _start_xy(zone, floor, locations, stops)).T)
        node = int(ends[away_m.argmin()])
        if max(floor.node_m[node, own["front"]].max(), floor.node_m[own["rear"], node].max()) >= NO_PATH_M:
            problem = f"One-way walkways allow no tour from zone {zone.name}'s start through its bins and back."
            raise InputError(f"{problem} Add the walkway that leads back, or set its start under [[zones]].")
        floors.append(with_depot(floor, node))
    return floors
