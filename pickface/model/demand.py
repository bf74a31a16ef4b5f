"""What a history says of demand, with recent orders counting more."""

import sys
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.sparse import csr_array

from pickface.jit import Array
from pickface.model.orders import Orders
from pickface.model.products import Products

MOST_PAIR_WORK = 300_000_000  # the sum of squared order sizes; sql/mining/mined_lines.sql applies it too
LEAST_WEIGHT = 0.01  # of the heaviest order's
ABC_CUTS = {"picks": (0.80, 0.95), "skus": (0.20, 0.50)}  # the shares at which classes A and B end


def order_ages(orders: Orders) -> Array:
    """In days before the newest order, or in orders where there are no dates."""
    if orders.times is None:
        return np.arange(len(orders), dtype=float)[::-1]
    return (orders.times[-1:] - orders.times) / np.timedelta64(1, "D")


def allocate_to_faces(orders: Orders, products: Products) -> Orders:
    """The orders over faces in place of SKUs: an SKU's faces take turns, but for spare ones."""
    offsets, faces = products.sku_faces
    turns = orders.line_orders % products.least_faces[orders.skus]
    return replace(orders, skus=faces[offsets[orders.skus] + turns].astype(np.int32))


@dataclass(frozen=True, eq=False)
class Demand:
    """Weighted orders, whose lines name faces. To a method, each face is an SKU of its own."""

    orders: Orders
    weights: Array  # one for each order, summing to 1
    faces: int
    half_life: float | None = None
    expected: Array | None = None  # each face's frequency in the orders to come, where that has been forecast

    @classmethod
    def of(cls, orders: Orders, products: Products, half_life: float | None = None) -> "Demand":
        weights = 0.5 ** (order_ages(orders) / (half_life or np.inf))
        return cls(allocate_to_faces(orders, products), weights / weights.sum(), len(products.face_skus), half_life)

    @cached_property
    def observed(self) -> Array:
        """P(A): the share of these orders that hold each face."""
        return np.bincount(self.orders.skus, self.weights[self.orders.line_orders], minlength=self.faces)

    @property
    def frequency(self) -> Array:
        return self.observed if self.expected is None else self.expected

    @cached_property
    def usual_weight(self) -> float:
        """Of one order, among those that count."""
        return float((self.weights**2).sum() / self.weights.sum())

    @cached_property
    def by_frequency(self) -> Array:
        """Faces from most to least picked; ties go by code."""
        return np.argsort(-self.frequency, kind="stable")

    def lines(self) -> csr_array:
        """Orders × faces, with a 1 for each line."""
        ones, shape = np.ones(len(self.orders.skus), np.float32), (len(self.orders), self.faces)
        return csr_array((ones, self.orders.skus, self.orders.offsets), shape=shape, copy=True)

    def __getitem__(self, which: slice | Array) -> "Demand":
        """Some of the orders, with their weights as they are."""
        return replace(self, orders=self.orders[which], weights=self.weights[which])

    def rescaled(self) -> "Demand":
        return replace(self, weights=(self.weights + 1e-300) / (self.weights + 1e-300).sum())

    def faded(self, half_lives: float) -> "Demand":
        """With weights that take so many half-lives to halve."""
        weights = 0.5 ** (order_ages(self.orders) / (half_lives * (self.half_life or np.inf)))
        return replace(self, weights=weights / weights.sum())

    def newest(self, most_lines: int, most_orders: int = sys.maxsize) -> "Demand":
        """The newest orders, as far back as they carry weight."""
        with_weight = len(self.weights) - np.argmax(self.weights >= LEAST_WEIGHT * self.weights.max())
        within_lines = np.searchsorted(np.cumsum(self.orders.sizes[::-1]), most_lines) + 1
        return self[-max(1, min(int(with_weight), int(within_lines), most_orders)) :].rescaled()

    def baskets(self, max_lines: int) -> csr_array:
        """Orders × faces, scaled so that its Gram matrix is P(A and B). Orders too long to pair are empty."""
        sizes = np.sort(self.orders.sizes)
        too_much = sizes[np.cumsum(sizes.astype(float) ** 2) > MOST_PAIR_WORK]
        minable = self.orders.sizes <= min([max_lines, *(too_much[:1] - 1)])
        matrix = self.lines().multiply(np.sqrt(self.weights * minable)[:, None]).tocsr()
        matrix.eliminate_zeros()
        return matrix
