"""A *cell* is a set of places that the soft start does not tell apart: one zone, kind of location and level."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from assign.optimise.congestion import Congestion
from assign.optimise.relaxation.model import Model
from pickface.constraints.fit import Constraints, kinds_of
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED
from pickface.model.site import Site

MOST_CELLS = 600  # time and memory grow with faces × cells
MOST_SHARES_BY_LEVEL = 2e6  # faces × cells. On larger floors levels are left to rounding and annealing.
BARRED_M = 1e9  # the cost of a cell in which a face fits no place; finite, so that differences stay numbers
TRACE_OF_ROOM = 1e-6  # for a cell that is all blocked, so that its logarithm exists


class Cells(NamedTuple):
    of_places: Array
    room: Array  # in faces
    pays: Array  # cells × tolls
    fixed_m: Array  # faces × cells: the cost that does not depend on other faces
    away: Array  # faces × cells: 1 where going there is a move
    waiting_m: Array  # cells × cells: waiting is  load · waiting_m · load,  with each cell's load spread evenly in it


def _grouped(site: Site, constraints: Constraints, model: Model, faces: int) -> tuple[Array, Array]:
    """A place of each cell, and each place's cell. If cells are too many, levels merge, and then kinds."""
    marks = [model.zones, constraints.location_kinds, site.level_s]
    if len(kinds_of(*marks)[0]) * faces > MOST_SHARES_BY_LEVEL:
        marks.pop()
    while len((grouping := kinds_of(*marks))[0]) > MOST_CELLS:
        marks.pop()
    return grouping


def _fixed_m(site: Site, constraints: Constraints, demand: Demand, cells: Array) -> Array:
    mean_level_s = np.bincount(cells, site.level_s) / np.bincount(cells)
    reach_m = np.outer(demand.frequency * site.weight_factor, mean_level_s / site.settings.times.travel_s_per_m)
    kinds_in_cells = csr_array((np.ones(len(cells)), (constraints.location_kinds, cells)))
    fitting_places = constraints.fits @ kinds_in_cells
    return reach_m + np.where(fitting_places, 0, BARRED_M)[constraints.face_kinds]


def _away(site: Site, demand: Demand, cells: Array) -> Array:
    homes = np.full(demand.faces, UNPLACED) if site.current is None else site.current
    other_cell = cells[homes][:, None] != np.arange(cells.max() + 1)
    return other_cell & (homes != UNPLACED)[:, None]


def _waiting_m(congestion: Congestion | None, cells: Array) -> Array:
    if not congestion:
        return np.zeros((0, 0))
    in_spots = csr_array((1 / np.bincount(cells)[cells], (cells, congestion.spots)))
    return congestion.price_m * (in_spots @ in_spots.T).toarray()


def cells_of(
    site: Site, constraints: Constraints, demand: Demand, model: Model, congestion: Congestion | None
) -> Cells:
    a_place, cells = _grouped(site, constraints, model, demand.faces)
    room = np.bincount(cells, ~site.locations.blocked) + TRACE_OF_ROOM
    return Cells(
        of_places=cells,
        room=room.astype(np.float32),
        pays=model.pays[model.zones[a_place]],
        fixed_m=_fixed_m(site, constraints, demand, cells).astype(np.float32),
        away=_away(site, demand, cells).astype(np.float32),
        waiting_m=_waiting_m(congestion, cells).astype(np.float32),
    )
