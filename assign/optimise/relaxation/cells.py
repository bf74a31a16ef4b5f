"""Groups places into *cells*, the sets of places that the continuous relaxation does not tell apart.

A cell's places share a band (a run of adjoining bays), a kind of location and a shelf level. Each face (one pick
location of an SKU) has a probability of being in each cell. Costs are in metres of travel per order.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from assign.optimise.congestion import Congestion
from assign.optimise.relaxation.surrogate import SurrogateCost
from pickface.constraints.compatibility import Constraints, kinds_of
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.plan import UNPLACED
from pickface.model.site import Site

MAX_CELLS = 600  # time and memory grow with faces × cells
MAX_SHARES_BY_LEVEL = 2e6  # faces × cells. On larger floors levels are left to rounding and annealing.
BARRED_M = 1e9  # the cost of a cell in which a face fits no place; finite, so that differences stay numbers
MIN_CAPACITY = 1e-6  # for a cell that is all blocked, so that its logarithm exists


class Cells(NamedTuple):
    of_places: Array  # the cell of each place
    capacity: Array  # in faces
    incidence: Array  # cells × terms of the surrogate cost: 1 where a pick in the cell incurs the term
    fixed_m: Array  # faces × cells: the cost that does not depend on other faces
    is_move: Array  # faces × cells: 1 where going there is a move
    waiting_m: Array  # cells × cells: congestion is  load · waiting_m · load,  if load is even within a cell


def cells_of(
    site: Site, constraints: Constraints, demand: Demand, surrogate: SurrogateCost, congestion: Congestion | None
) -> Cells:
    """Returns the site's cells. Where they would be too many, levels are merged, and then kinds of location."""
    keys = [surrogate.bands, constraints.location_kinds, site.level_s]
    if len(kinds_of(*keys)[0]) * demand.faces > MAX_SHARES_BY_LEVEL:
        keys.pop()
    while len((grouping := kinds_of(*keys))[0]) > MAX_CELLS:
        keys.pop()
    a_place, cells = grouping

    mean_level_s = np.bincount(cells, site.level_s) / np.bincount(cells)
    reach_m = np.outer(demand.frequency * site.weight_factor, mean_level_s / site.settings.times.travel_s_per_m)
    fitting_places = constraints.fits @ csr_array((np.ones(len(cells)), (constraints.location_kinds, cells)))
    fixed_m = reach_m + np.where(fitting_places, 0, BARRED_M)[constraints.face_kinds]
    homes = np.full(demand.faces, UNPLACED) if site.current is None else site.current
    is_move = (cells[homes][:, None] != np.arange(cells.max() + 1)) & (homes != UNPLACED)[:, None]
    waiting_m = np.zeros((0, 0))
    if congestion:
        in_spots = csr_array((1 / np.bincount(cells)[cells], (cells, congestion.spots)))
        waiting_m = congestion.price_m * (in_spots @ in_spots.T).toarray()
    return Cells(
        of_places=cells,
        capacity=(np.bincount(cells, ~site.locations.blocked) + MIN_CAPACITY).astype(np.float32),
        incidence=surrogate.incidence[surrogate.bands[a_place]],
        fixed_m=fixed_m.astype(np.float32),
        is_move=is_move.astype(np.float32),
        waiting_m=waiting_m.astype(np.float32),
    )
