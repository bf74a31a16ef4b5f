"""What the storage methods get from mining: which SKUs sell together, and each SKU's class.

The methods do no I/O and know no database. They are handed a `Miner`, whose functions run the SQL of the analysts'
tables on the orders that a method is fitted to. Here each face (pick location of an SKU) counts as an SKU of its own.
"""

from collections.abc import Callable
from typing import NamedTuple

from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.site import Site


class Pairs(NamedTuple):
    """One entry for each pair of faces that share an order, in no particular order."""

    first: Array  # the face with the lower number
    second: Array
    joint: Array  # P(A and B): the weighted share of the orders that hold both
    first_order: Array  # the index of the oldest such order


class FaceClasses(NamedTuple):
    """One entry for each face."""

    abc: Array  # 0, 1 or 2 for A, B or C
    coi: Array  # the cube-per-order index: space needed over frequency; infinite if never picked


class Miner(NamedTuple):
    """The functions that mine a site's weighted orders."""

    pairs: Callable[[Site, Demand], Pairs]
    classes: Callable[[Site, Demand], FaceClasses]
