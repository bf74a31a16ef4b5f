"""Stores an order history as compressed sparse rows: a row for each order, and an entry for each of its lines."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pickface.jit import Array


@dataclass(frozen=True, eq=False)
class Orders:
    """Lists orders from oldest to newest. Order i holds `skus[offsets[i]:offsets[i + 1]]`, each SKU once."""

    offsets: Array
    skus: Array
    quantities: Array
    ids: Array
    times: Array | None = None  # datetime64[s]; None where the files have no dates

    @classmethod
    def of(cls, baskets: Iterable[Sequence[int]], times: Array | None = None) -> "Orders":
        rows = list(baskets)
        skus = np.array([sku for row in rows for sku in row], np.int32)
        ids = np.arange(1, len(rows) + 1).astype(str).astype(object)
        return cls(np.cumsum([0, *map(len, rows)]), skus, np.ones(len(skus)), ids, times)

    def __len__(self) -> int:
        return len(self.offsets) - 1

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @cached_property
    def line_orders(self) -> Array:
        """Gives the index of each line's order."""
        return np.repeat(np.arange(len(self), dtype=np.int32), self.sizes)

    def __getitem__(self, which: slice | Array) -> "Orders":
        chosen = np.arange(len(self))[which]
        offsets = np.concatenate([[0], np.cumsum(self.sizes[chosen])])
        lines = np.repeat(self.offsets[chosen] - offsets[:-1], self.sizes[chosen]) + np.arange(offsets[-1])
        times = None if self.times is None else self.times[chosen]
        return Orders(offsets, self.skus[lines], self.quantities[lines], self.ids[chosen], times)

    def keep_lines(self, keep: Array) -> "Orders":
        """Keeps only the lines in the mask `keep`. Every order stays, though it may be empty."""
        if keep.all():
            return self
        offsets = np.concatenate([[0], np.cumsum(keep)])[self.offsets]
        return replace(self, offsets=offsets, skus=self.skus[keep], quantities=self.quantities[keep])

    def with_lines(self, keep: Array) -> "Orders":
        """Keeps only the lines in the mask `keep`, and the orders that still have one."""
        kept = self.keep_lines(keep)
        return kept[kept.sizes > 0]

    def counts(self) -> dict[str, int]:
        return {"orders": len(self), "order_lines": len(self.skus), "skus": len(np.unique(self.skus))}

    def sum_by_order(self, per_line: Array) -> Array:
        return np.bincount(self.line_orders, per_line, minlength=len(self))
