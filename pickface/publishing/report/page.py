"""Fills the report's template."""

from itertools import groupby
from pathlib import Path
from typing import Any

import numpy as np

from pickface.cost.scoring import distances_m, picked_faces
from pickface.model.plan import UNPLACED, Plan
from pickface.publishing.drawing import Tour
from pickface.publishing.report import charts
from pickface.publishing.report.findings import Findings
from pickface.publishing.report.templates import fill, first_batches
from pickface.publishing.result import Result, crew_s
from pickface.simulation.levers import compare_levers

TOUR_CANDIDATES = 300
MOST_RESTOCKED = 10
LEVER_ORDERS = 3_000
WALKS = {
    "sequence": "in bin order",
    "optimal": "the shortest tour",
    "s-shape": "through every aisle with a pick",
    "return": "into each aisle and back",
    "midpoint": "into each aisle as far as its middle",
    "largest-gap": "into each aisle as far as its largest gap",
    "combined": "through each aisle or back, whichever is shorter",
}


def _typical_tours(result: Result, before: Plan) -> list[Tour]:
    """Of the recent orders near the usual size, the one whose change is nearest the mean: not the best."""
    site, recent = result.site, result.known.orders[-TOUR_CANDIDATES:]
    recent = recent[np.abs(recent.sizes - np.median(recent.sizes)) <= np.median(recent.sizes) / 2]
    before = np.where(before == UNPLACED, result.plan, before)
    before_m, after_m = (
        distances_m(site, plan, recent, picked_faces(site, plan, recent)) for plan in (before, result.plan)
    )
    gains_m = before_m - after_m
    typical = int(np.abs(gains_m - gains_m.mean()).argmin())
    return [Tour.of(site, plan, recent, typical) for plan in (before, result.plan)]


def _comparison(result: Result) -> dict[str, Any]:
    site, routing = result.site, result.site.settings.picking.routing
    rows = result.method_rows()
    own = sorted((row for row in rows if row["routing"] == routing), key=crew_s)
    shown = result.verdict.method if result.verdict.published else None
    trial = next((trial for trial in result.trials if trial.method == shown), result.trials[0] if rows else None)
    blocked_s, worst, levers = [], [], []
    if trial:
        blocked_s = [charts.blocked_at_stops_s(site, each.outcomes[routing]) for each in (result.trials[0], trial)]
        aisles = site.floor.segments["aisle"][site.floor.stops["segment"]]
        before_s, after_s = (np.bincount(aisles, each) for each in blocked_s)
        in_aisle = dict(zip(site.locations.aisle[::-1].tolist(), site.locations.codes[::-1], strict=True))
        most_s = np.maximum(before_s, after_s)
        worst = [
            (in_aisle[aisle], before_s[aisle], after_s[aisle])
            for aisle in np.argsort(-most_s)[:3]
            if most_s[aisle] and aisle in in_aisle
        ]
        levers = compare_levers(site, trial.plan, result.known.orders[-min(result.held_out_orders, LEVER_ORDERS) :])
    return {
        "own_rows": own,
        "routings": list(dict.fromkeys(row["routing"] for row in rows)),
        "times_s": {(row["method"], row["routing"]): crew_s(row) for row in rows},
        "longest_s": max(map(crew_s, own), default=1),
        "blocked_s": blocked_s if worst else None,
        "worst_aisles": worst,
        "levers": levers,
    }


def _most_restocked(result: Result) -> list[tuple[Any, ...]]:
    """SKU, faces, minimum, maximum and restocks a week."""
    by_sku = [(sku, [*rows]) for sku, rows in groupby(result.min_max, key=lambda row: row.sku)]
    totals = [(sku, len(rows), *np.sum([row[2:] for row in rows], axis=0)) for sku, rows in by_sku]
    return sorted(totals, key=lambda total: -total[-1])[:MOST_RESTOCKED]


def write_report(path: Path, result: Result, findings: Findings) -> None:
    site, steps = result.site, result.steps
    before = site.current if site.current is not None else result.trials[0].plan if result.trials else result.plan
    comparison, picks_pct = _comparison(result), charts.cumulative_picks_pct(result)
    fill(
        "report.html",
        path,
        **comparison,
        **findings._asdict(),
        summary=result.summary(),
        settings=site.settings,
        walk=WALKS[site.settings.picking.routing],
        renumbering=result.renumbering,
        restocked=site.is_replenished,
        most_restocked=_most_restocked(result),
        has_current=site.current is not None,
        dated=result.known.orders.times is not None,
        names=dict(zip(site.products.codes, site.products.names, strict=True)),
        floor=charts.floor_data(result, before, comparison["blocked_s"]),
        tours=_typical_tours(result, before),
        steps=first_batches(steps),
        step_count=len(steps),
        saving_curve=charts.saving_curve(result),
        pareto=charts.curve(100 * np.arange(1, len(picks_pct) + 1) / len(picks_pct), picks_pct),
        top_fifth_pct=picks_pct[len(picks_pct) // 5],
    )
