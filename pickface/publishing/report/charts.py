"""Works out the numbers from which the report's template and script draw its floor map and its curves."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pickface.jit import Array
from pickface.model.arrivals import orders_a_day
from pickface.model.plan import RESERVE, Plan
from pickface.model.site import Site
from pickface.model.work import FILL, MOVE
from pickface.publishing.drawing import rack_boxes, terminals_of, view_box, walkways_path
from pickface.publishing.floor_map import aisle_labels
from pickface.publishing.result import RunResult

MAX_CURVE_POINTS = 200
MAX_LABELS = 100


class Curve(NamedTuple):
    """Points and ticks as shares of the plot's width and height."""

    points: list[tuple[float, float]]
    x_ticks: list[tuple[float, str]]
    y_ticks: list[tuple[float, str]]


def tick_step(span: float) -> float:
    """Returns a round distance between ticks that cuts the span into at most five parts."""
    power = 10 ** np.floor(np.log10(span / 5))
    return float(next(power * factor for factor in (1, 2, 5, 10) if span <= 5.001 * power * factor))


def _axis(most: float) -> tuple[float, list[tuple[float, str]]]:
    step = tick_step(most)
    ticks = step * np.arange(np.ceil(most / step - 1e-9) + 1)
    return ticks[-1], [(tick / ticks[-1], f"{tick:,g}") for tick in ticks]


def curve(x: Array, y: Array) -> Curve:
    """Returns the curve from the origin through these points, scaled to its axes."""
    (x_most, x_ticks), (y_most, y_ticks) = _axis(max(x.max(), 5)), _axis(max(y.max(), 1e-3))
    kept = np.unique(np.linspace(0, len(x) - 1, MAX_CURVE_POINTS).round().astype(int))
    return Curve([(0.0, 0.0), *zip(x[kept] / x_most, np.maximum(y[kept], 0) / y_most, strict=True)], x_ticks, y_ticks)


def saving_curve(result: RunResult) -> Curve | None:
    """Returns the minutes saved a day against the SKUs moved, after each batch of the work list."""
    moved: set[str] = set()
    batches = {}
    for step in result.steps:
        if step.kind in (MOVE, FILL):
            moved.add(step.sku)
            batches[step.batch] = len(moved), step.batch_saving_min_a_day
    if not batches:
        return None
    counts, savings = np.array(list(batches.values())).T
    return curve(counts, np.cumsum(savings))


def cumulative_picks_pct(result: RunResult) -> Array:
    """Returns the Pareto curve: the share of all picks that the most picked 1, 2, … SKUs have."""
    picks = np.sort(np.bincount(result.history.orders.skus, minlength=len(result.site.products)))[::-1]
    return 100 * np.cumsum(picks) / picks.sum()


def _labels(site: Site, location_cells: Array) -> dict[str, dict[str, Any]]:
    """Returns the maps of zones and of rack types, where bins differ in them: names, colours, and each cell's name."""
    layers = {}
    for title, of_places in (("Zones", site.locations.zone), ("Rack types", site.locations.storage_class)):
        by_cell = defaultdict(set)
        for cell, name in zip(location_cells.tolist(), of_places.tolist(), strict=True):
            by_cell[cell].add(name or "none")
        names, of_cells = np.unique(
            [" + ".join(sorted(by_cell[cell])) for cell in sorted(by_cell)], return_inverse=True
        )
        if len(set(of_places)) > 1 and len(names) <= MAX_LABELS:
            colours = [
                f"hsl({(208 + 137 * number) % 360} 55% {84 - 11 * (number % 3)}%)" for number in range(len(names))
            ]
            layers[title] = {"names": names.tolist(), "colours": colours, "cells": of_cells.tolist()}
    return layers


def floor_data(result: RunResult, before: Plan, blocked_s: list[Array]) -> dict[str, Any]:
    """Returns what the page's script draws and searches. A cell is one side of a bay, with all its levels."""
    site, floor = result.site, result.site.floor
    cells, location_cells = np.unique(2 * site.stops + site.locations.side, return_inverse=True)
    products, after = site.products, result.plan
    shown = products.in_use(before) | products.in_use(after)
    skus = products.face_skus[shown]
    daily_orders = orders_a_day(result.history.orders, site.settings.simulation)
    picks_a_day = np.bincount(products.face_skus, result.demand.frequency) * daily_orders

    def picks_a_face(plan: Plan) -> list[float]:
        return (picks_a_day / np.maximum(products.floor_faces(plan), 1))[skus].round(2).tolist()

    return {
        "view": view_box(floor),
        "terminals": {name[0]: (xy * [1, -1]).tolist() for name, xy in terminals_of(floor).items()},
        "walkways": walkways_path(floor),
        "aisles": aisle_labels(site),
        "boxes": rack_boxes(floor)[cells].round(2).tolist(),
        "blocked": [each[cells // 2].round(2).tolist() for each in blocked_s],
        "locations": site.locations.codes.tolist(),
        "cells": location_cells.tolist(),
        "skus": products.codes[skus].tolist(),
        "names": [name[:60] for name in products.names[skus]],
        "picks": {"before": picks_a_face(before), "after": picks_a_face(after)},
        "labels": _labels(site, location_cells),
        "reserve": RESERVE,
        "before": before[shown].tolist(),
        "after": after[shown].tolist(),
    }
