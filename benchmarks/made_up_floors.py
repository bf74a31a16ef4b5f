"""Made-up racking of many kinds, given to `init --from` as bare coordinates. Its tours against the true floor's."""

import tempfile
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise, product
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import table
from flows.operations.init import write_floor
from pickface import Warehouse
from pickface.cost.scoring import distances_m
from pickface.jit import Array
from transforms.survey.floor_from_bins import FloorHints

SEEDS = 3


@dataclass(frozen=True)
class Racking:
    aisles: int = 8
    bays: int = 24
    bay_m: float = 1.0
    pitch_m: float = 4.0
    offset_m: float = 1.5  # from the aisle's centre line to its bins' coordinates
    cross_aisle_m: float = 3.0
    gaps_after: tuple[int, ...] = ()  # bays
    lengths: tuple[int, ...] = ()  # each aisle's bays
    open_outside: bool = False  # the outer aisles have racks on one side only
    degrees: float = 0.0
    units_a_metre: int = 1
    error_m: float = 0.0
    strays: int = 0
    listed_share: float = 1.0

    def _y_m(self, bay: float) -> float:
        return (bay - 0.5) * self.bay_m + (0.5 + sum(bay > gap for gap in self.gaps_after)) * self.cross_aisle_m

    def _bays(self, aisle: int) -> int:
        return self.lengths[aisle] if self.lengths else self.bays

    def _turned(self, points: Array) -> Array:
        cos, sin = np.cos(np.radians(self.degrees)), np.sin(np.radians(self.degrees))
        return (points @ np.array([[cos, sin], [-sin, cos]])).round(9)

    def bins(self) -> pd.DataFrame:
        """The codes tell nothing. The first bin is at the front of the first aisle."""
        places = [
            (aisle * self.pitch_m, side, self._y_m(bay))
            for aisle, side in product(range(self.aisles), (-1, 1))
            for bay in range(1, self._bays(aisle) + 1)
            if not (self.open_outside and (aisle, side) in ((0, -1), (self.aisles - 1, 1)))
        ]
        x, y = self._turned(np.array([(x + side * self.offset_m, y) for x, side, y in places])).T
        foot_x, foot_y = self._turned(np.array([(x, y) for x, _, y in places])).T
        codes = [f"{number:x}" for number in np.random.default_rng(0).permutation(len(places)) + 0xAAAAA000]
        return pd.DataFrame({"location": codes, "x": x, "y": y, "foot_x": foot_x, "foot_y": foot_y})

    def walkways(self) -> Array:
        """A rear cross aisle slants gently, or else steps round the longer aisle's rack."""
        xs, half_m = self.pitch_m * np.arange(self.aisles), (self.bay_m + self.cross_aisle_m) / 2
        rears = [self._y_m(self._bays(aisle)) + half_m for aisle in range(self.aisles)]
        tops, links = list(rears), []
        for a, b in pairwise(range(self.aisles) if self.lengths else (0, self.aisles - 1)):
            ends = (rears[a], rears[b]) if abs(rears[a] - rears[b]) <= self.pitch_m else (max(rears[a], rears[b]),) * 2
            links.append([(xs[a], ends[0]), (xs[b], ends[1])])
            tops[a], tops[b] = max(tops[a], ends[0]), max(tops[b], ends[1])
        links += [[(0, y), (xs[-1], y)] for y in (0, *(self._y_m(gap) + half_m for gap in self.gaps_after))]
        return self._turned(np.array([[(x, 0), (x, top)] for x, top in zip(xs, tops, strict=True)] + links))

    def as_given(self, rng: np.random.Generator) -> pd.DataFrame:
        bins = self.bins()[["location", "x", "y"]]
        bins = bins[(rng.random(len(bins)) < self.listed_share) | (bins.index == 0)].copy()
        bins[["x", "y"]] += rng.uniform(-self.error_m, self.error_m, (len(bins), 2))
        strays = pd.DataFrame(rng.uniform(-20, 70, (self.strays, 2)), columns=["x", "y"])
        given = pd.concat([bins, strays.assign(location=[f"odd{number}" for number in range(self.strays)])])
        given[["x", "y"]] = (given[["x", "y"]] * self.units_a_metre).round(3)
        return given.sample(frac=1, random_state=0)


KINDS: dict[str, dict[str, Any]] = {
    "plain": {},
    "aisles along x": {"degrees": -90},
    "turned by 25°": {"degrees": 25, "error_m": 0.02},
    "pallet racks, in mm": {"bay_m": 2.8, "pitch_m": 5.4, "offset_m": 2.1, "cross_aisle_m": 4, "units_a_metre": 1000},
    "narrow shelving, in cm": {
        "bay_m": 1.3,
        "pitch_m": 2.2,
        "offset_m": 0.85,
        "cross_aisle_m": 2,
        "units_a_metre": 100,
    },
    "small shelves, in mm": {
        "bay_m": 0.5,
        "pitch_m": 2.0,
        "offset_m": 0.8,
        "cross_aisle_m": 1.5,
        "units_a_metre": 1000,
    },
    "points on the racks' faces": {"pitch_m": 4.4, "offset_m": 0.9},
    "points on the centre lines": {"offset_m": 0},
    "evenly spaced faces": {"offset_m": 1},
    "double racks only": {"open_outside": True},
    "two gaps": {"gaps_after": (8, 16)},
    "a slanted rear": {"lengths": (12, 14, 16, 18, 20, 22, 24, 26)},
    "long and short aisles": {"lengths": (30, 30, 30, 14, 14, 14, 30, 30), "gaps_after": (7,)},
    "strays, and errors of 5 cm": {"strays": 5, "error_m": 0.05, "gaps_after": (12,)},
    "half of the bins": {"listed_share": 0.5, "gaps_after": (12,)},
}


def _tours_m(lists: Sequence[Sequence[str]], settings: Any) -> Array:
    lines = pd.DataFrame([(f"{n:05}", code) for n, own in enumerate(lists) for code in own], columns=["order", "sku"])
    plan = pd.DataFrame({"sku": lines.sku.unique(), "location": lines.sku.unique()})
    known = Warehouse(lines, settings, current=plan)._history
    return distances_m(known.site.overridden(picking={"routing": "optimal"}), known.site.current_plan, known.orders)


def true_m(racking: Racking, lists: Sequence[Sequence[str]]) -> Array:
    bins = racking.bins()[["location", "foot_x", "foot_y"]].set_axis(["location", "x", "y"], axis=1)
    walkways = pd.DataFrame(racking.walkways().reshape(-1, 4), columns=["x1", "y1", "x2", "y2"])
    layout = {"walkways": walkways, "locations": bins, "start": bins.location[0]}
    return _tours_m(lists, {"layout": layout, "picking": {"routing": "optimal"}})


def found_m(given: pd.DataFrame, lists: Sequence[Sequence[str]], start: str, folder: Path) -> Array:
    given.to_csv(folder / "bins.csv", index=False)
    write_floor(folder / "pickface.toml", [folder / "bins.csv"], FloorHints(start))
    return _tours_m(lists, folder / "pickface.toml")


def rows() -> Iterator[list[object]]:
    """Each seed has other measures, too."""
    for kind, keys in KINDS.items():
        errors_pct = []
        for seed in range(SEEDS):
            rng, racking = np.random.default_rng(seed), Racking(**keys)
            racking = replace(racking, cross_aisle_m=racking.cross_aisle_m * (1, 0.8, 1.2)[seed])
            bins, given = racking.bins(), racking.as_given(rng)
            codes = given.location[given.location.isin(bins.location)]
            lists = [rng.choice(codes, size, replace=False).tolist() for size in (1, 3, 8, 20) * 100]
            with tempfile.TemporaryDirectory() as folder:
                ratio = found_m(given, lists, bins.location[0], Path(folder)).sum() / true_m(racking, lists).sum()
            errors_pct.append(100 * (ratio - 1))
        yield [kind, max(errors_pct, key=abs)]


if __name__ == "__main__":
    table(["Floor", "Worst error of the mean tour, %"], rows())
