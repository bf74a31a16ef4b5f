"""Builds the report's tables from a night's simulations: of methods, routing policies, congestion, carts and crews."""

from typing import Any

import numpy as np

from pickface.jit import Array
from pickface.model.site import Site
from pickface.publishing.comparison import PARTS_OF_TIME, QUEUEING, Row, comparisons, label, parts_s, varying
from pickface.publishing.result import RunResult
from pickface.validation.gate import Evaluation

MIN_SHOWN = 0.005  # of an order's time: less waiting than this gets no map, and no place in the bars
MAX_CROWDED_AISLES = 3


def _tables(result: RunResult) -> dict[str, Any]:
    """Returns the tables of methods, with a bar of each plan's time. All bars have one scale."""
    compared, chosen = comparisons(result), result.before_and_after[-1]
    bars_s = {evaluation: parts_s(result, evaluation) for table in compared for evaluation in table.evaluations}
    longest_s = max(map(result.crew_s, bars_s))
    drawn = [part for part in PARTS_OF_TIME if any(own[part] >= MIN_SHOWN * longest_s for own in bars_s.values())]

    def bar_pct(evaluation: Evaluation) -> dict[str, float]:
        return {part: round(99 * bars_s[evaluation][part] / longest_s, 1) for part in drawn}

    tables = []
    for table in compared:
        chosen_row = table.evaluations.index(chosen) if chosen in table.evaluations else None
        bars = [bar_pct(evaluation) for evaluation in table.evaluations]
        tables.append({**table._asdict(), "chosen": chosen_row, "bars": bars})
    return {"tables": tables, "bar_parts": drawn, "has_queues": any(QUEUEING in table.rows[0] for table in compared)}


def _by_routing(result: RunResult) -> list[Row]:
    """Returns each plan's seconds under each routing policy. Of budgeted plans, only the published one is shown."""
    if len(result.evaluations[0].outcomes) < 2:
        return []
    evaluations = result.before_and_after if result.full_plans else result.evaluations
    return [
        {"Plan": label(result, evaluation)}
        | {routing: round(own.crew_s.mean()) for routing, own in evaluation.outcomes.items()}
        for evaluation in sorted(evaluations, key=result.crew_s)
    ]


def _scenarios(result: RunResult) -> list[Row]:
    """Returns a row for each other cart size and number of pickers, but for those that change nothing."""
    rows, effects = list[Row](), list[Row]()
    for case in result.scenarios:
        effect = {
            "Metres": round(case["mean_distance_m"]),
            "Picking, s": round(case["mean_time_s"]),
            "Of which blocked": round(case["mean_blocked_s"]),
            "Saved, %": round(case["saving_pct"]),
            "An order waits, min": round(case["mean_queue_s"] / 60),
        }
        if effect not in effects[:1]:
            effects.append(effect)
            rows.append({"Orders a cart": case["cart_orders"], "Pickers": case["pickers"]} | effect)
    return varying(rows, kept=0)


def waiting_s(result: RunResult) -> list[Array]:
    """Returns the seconds a day that pickers are blocked at each stop, before and after; empty if they hardly are."""
    outcomes = [result.outcome(evaluation) for evaluation in result.before_and_after]
    if all(outcome.blocked_s.sum() <= MIN_SHOWN * outcome.time_s.sum() for outcome in outcomes):
        return []
    waits_s, floor = [outcome.blocked_at_s / (len(outcome.day_offsets) - 1) for outcome in outcomes], result.site.floor
    if result.site.settings.picking.blocking == "narrow":  # an aisle's wait is spread along it
        return [(each / floor.segments["bays"])[floor.stops["segment"]] for each in waits_s]
    return waits_s


def _congested_aisles(site: Site, waits_s: list[Array]) -> list[tuple[str, list[float]]]:
    """Returns the aisles with most waiting, each named by its first bin, with its seconds before and after."""
    if not waits_s:
        return []
    aisles = site.floor.segments["aisle"][site.floor.stops["segment"]]
    by_aisle_s = np.column_stack([np.bincount(aisles, each) for each in waits_s])
    first_bins = dict(zip(site.locations.aisle[::-1].tolist(), site.locations.codes[::-1], strict=True))
    most_s = by_aisle_s.max(axis=1)
    worst = [aisle for aisle in np.argsort(-most_s)[:MAX_CROWDED_AISLES] if most_s[aisle]]
    return [(first_bins[aisle], by_aisle_s[aisle].tolist()) for aisle in worst if aisle in first_bins]


def evaluations_shown(result: RunResult, waits_s: list[Array]) -> dict[str, Any]:
    """Returns the values that the template methods.html needs."""
    return _tables(result) | {
        "by_routing": _by_routing(result),
        "crowded_aisles": _congested_aisles(result.site, waits_s),
        "levers": _scenarios(result),
    }
