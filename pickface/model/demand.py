"""Models demand as past orders, weighted by recency. Their lines name faces (a face: one pick location of an SKU)."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.products import Products

MAX_PAIR_WORK = 300_000_000  # caps the sum of squared order sizes; sql/mining/mined_lines.sql applies it too
MIN_WEIGHT = 0.01  # as a share of the largest weight; older orders than that can be dropped
ABC_CUTS = {"picks": (0.80, 0.95), "skus": (0.20, 0.50)}  # the shares at which classes A and B end


def order_ages(orders: Orders) -> Array:
    """Returns each order's age: in days before the newest order or, without dates, in orders."""
    if orders.times is None:
        return np.arange(len(orders), dtype=float)[::-1]
    return (orders.times[-1:] - orders.times) / np.timedelta64(1, "D")


def allocate_to_faces(orders: Orders, products: Products) -> Orders:
    """Replaces each line's SKU by one of its faces, in rotation by order. Spare (optional) faces get no lines."""
    offsets, faces = products.sku_faces
    face_numbers = orders.line_orders % products.least_faces[orders.skus]
    return replace(orders, skus=faces[offsets[orders.skus] + face_numbers].astype(np.int32))


@dataclass(frozen=True, eq=False)
class Demand:
    """Weighted orders whose lines name faces. A slotting method treats each face as an SKU of its own."""

    orders: Orders
    weights: Array  # one for each order, summing to 1
    faces: int
    half_life: float | None = None
    expected: Array | None = None  # each face's frequency in the orders to come, where that has been forecast

    @classmethod
    def of(cls, orders: Orders, products: Products, half_life: float | None = None) -> "Demand":
        """Builds the demand, with an order's weight halving for each `half_life` of its age. None weighs all alike."""
        weights = 0.5 ** (order_ages(orders) / (half_life or np.inf))
        return cls(allocate_to_faces(orders, products), weights / weights.sum(), len(products.face_skus), half_life)

    @cached_property
    def observed(self) -> Array:
        """For each face A, P(A): the weighted share of the orders that contain it."""
        return np.bincount(self.orders.skus, self.weights[self.orders.line_orders], minlength=self.faces)

    @property
    def frequency(self) -> Array:
        return self.observed if self.expected is None else self.expected

    @cached_property
    def usual_weight(self) -> float:
        """The weight of a typical order: sum(w²) / sum(w)."""
        return float((self.weights**2).sum() / self.weights.sum())

    @cached_property
    def by_frequency(self) -> Array:
        """The faces from most to least picked; ties go by SKU code."""
        return np.argsort(-self.frequency, kind="stable")

    def lines(self) -> csr_array:
        """Returns the orders × faces matrix, with a 1 for each order line."""
        ones, shape = np.ones(len(self.orders.skus), np.float32), (len(self.orders), self.faces)
        return csr_array((ones, self.orders.skus, self.orders.offsets), shape=shape, copy=True)

    def __getitem__(self, which: slice | Array) -> "Demand":
        """Returns some of the orders, without rescaling their weights."""
        return replace(self, orders=self.orders[which], weights=self.weights[which])

    def with_slower_decay(self, half_lives: float) -> "Demand":
        """Returns the demand with its weights recomputed for a half-life that is `half_lives` times as long."""
        weights = 0.5 ** (order_ages(self.orders) / (half_lives * (self.half_life or np.inf)))
        return replace(self, weights=weights / weights.sum())

    def newest(self, most_lines: int, most_orders: int = sys.maxsize) -> "Demand":
        """Returns the newest orders within these limits, back to the first with MIN_WEIGHT. Weights sum to 1."""
        with_weight = len(self.weights) - np.argmax(self.weights >= MIN_WEIGHT * self.weights.max())
        within_lines = np.searchsorted(np.cumsum(self.orders.sizes[::-1]), most_lines) + 1
        kept = self[-max(1, min(int(with_weight), int(within_lines), most_orders)) :]
        return replace(kept, weights=(kept.weights + 1e-300) / (kept.weights + 1e-300).sum())

    def baskets(self, max_lines: int) -> csr_array:
        """Returns an orders × faces matrix X such that XᵀX is P(A and B). Orders too long to pair have empty rows."""
        sizes = np.sort(self.orders.sizes)
        too_much = sizes[np.cumsum(sizes.astype(float) ** 2) > MAX_PAIR_WORK]
        minable = self.orders.sizes <= min([max_lines, *(too_much[:1] - 1)])
        matrix = self.lines().multiply(np.sqrt(self.weights * minable)[:, None]).tocsr()
        matrix.eliminate_zeros()
        return matrix


class Forecast(NamedTuple):
    """The orders to come. Their lines name faces (a face is one pick location of an SKU)."""

    expected: Demand  # past orders, which show what sells together, with each face's forecast frequency
    sample: Demand  # a random sample of orders with those frequencies
    prior_orders: float = 0  # shrinkage: similar SKUs' orders weigh as much as this many of an SKU's own
    prefers_ranking: bool = False  # a ranking by frequency was chosen over the relaxation on held-out orders
    is_known: bool = False  # exactly these orders will come, so they cannot be overfitted
