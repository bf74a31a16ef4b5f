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


def cells_of(
    site: Site, constraints: Constraints, demand: Demand, model: Model, congestion: Congestion | None
) -> Cells:
    marks = [model.zones, constraints.location_kinds, site.level_s]
    if len(kinds_of(*marks)[0]) * demand.faces > MOST_SHARES_BY_LEVEL:
        marks.pop()
    while len((grouping := kinds_of(*marks))[0]) > MOST_CELLS:
        marks.pop()
    a_place, cells = grouping

    mean_level_s = np.bincount(cells, site.level_s) / np.bincount(cells)
    reach_m = np.outer(demand.frequency * site.weight_factor, mean_level_s / site.settings.times.travel_s_per_m)
    fitting_places = constraints.fits @ csr_array((np.ones(len(cells)), (constraints.location_kinds, cells)))
    fixed_m = reach_m + np.where(fitting_places, 0, BARRED_M)[constraints.face_kinds]
    homes = np.full(demand.faces, UNPLACED) if site.current is None else site.current
    away = (cells[homes][:, None] != np.arange(cells.max() + 1)) & (homes != UNPLACED)[:, None]
    waiting_m = np.zeros((0, 0))
    if congestion:
        in_spots = csr_array((1 / np.bincount(cells)[cells], (cells, congestion.spots)))
        waiting_m = congestion.price_m * (in_spots @ in_spots.T).toarray()
    return Cells(
        of_places=cells,
        room=(np.bincount(cells, ~site.locations.blocked) + TRACE_OF_ROOM).astype(np.float32),
        pays=model.pays[model.zones[a_place]],
        fixed_m=fixed_m.astype(np.float32),
        away=away.astype(np.float32),
        waiting_m=waiting_m.astype(np.float32),
    )
