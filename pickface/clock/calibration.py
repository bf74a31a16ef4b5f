"""The `[times]` that a log's clock shows, with the evidence for them and the doubts."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from pickface.clock import terms
from pickface.clock.reading import Clock
from pickface.clock.regression import ALWAYS, IF_SHOWN, blocks_of, jackknifed
from pickface.clock.robust import MOST_WAITING, Working
from pickface.clock.spans import FEWEST_SPANS
from pickface.clock.terms import FIRST_LEVEL, NAMES
from pickface.jit import Array
from pickface.model.picks import UNKNOWN
from pickface.model.plan import on_floor
from pickface.settings.times import MEASURED, Times
from pickface.simulation.intervals import FEWEST_DAYS, Estimate

HELD_OUT_SHARE = 0.2
RECENT_DAYS = 10  # with picks
# Judgements of what is worth saying.
NOTABLE_SHARE = 0.05  # of the picks
MIRRORED = -0.6  # the correlation of two terms' errors
FEWEST_IN_TURN = 0.8
MOST_DRIFT_PCT = 10
MOST_TRAVEL_DRIFT = 0.2


class MeasuredTimes(dict[str, Any]):
    """Every key of `[times]`. As text, it is the section to append to the settings, with its evidence and doubts."""

    def __init__(self, times: dict[str, Any], notes: list[str], remarks: dict[str, str]) -> None:
        super().__init__(times)
        self.notes, self.remarks = notes, remarks

    def __str__(self) -> str:
        comments = [f"# {line}" for note in self.notes for line in textwrap.wrap(note, 110, subsequent_indent="  ")]
        values = {key: f'"{value}"' if isinstance(value, str) else str(value) for key, value in self.items()}
        keys = [
            f"{key} = {value}" + f"  # {self.remarks.get(key)}" * (key in self.remarks) for key, value in values.items()
        ]
        return "\n".join(["", "[times]", *comments, *keys, ""])  # the settings may not end in a line break


def _date(day: int) -> str:
    return str(np.datetime64(int(day), "D"))


def _off_pct(working: Working, seconds: Array) -> Estimate:
    """By how much these seconds overstate the clock's hours."""
    spans = working.spans
    starts = blocks_of(spans.days)[:-1]
    foretold_s, clocked_s = np.add.reduceat(spans.work @ seconds, starts), np.add.reduceat(spans.seconds, starts)
    left_out = (foretold_s.sum() - foretold_s) / (clocked_s.sum() - clocked_s)
    return jackknifed(float(100 * (foretold_s.sum() / clocked_s.sum() - 1)), 100 * left_out)


def _held_out_check(clock: Clock) -> str:
    days = clock.days
    first_held_out = len(days) - max(1, round(HELD_OUT_SHARE * len(days)))
    older = clock.working.on_days(days[0], days[first_held_out] - 1)
    newer = clock.working.on_days(days[first_held_out], days[-1])
    if len(older.spans) < FEWEST_SPANS or len(newer.spans) < 2:
        return "Doubt: the log is too short to check the times on held-out days. Give a week or more."
    fitted_pct = _off_pct(newer, older.regression.seconds()).value
    as_set_pct = _off_pct(newer, terms.seconds_as_set(clock.site)).value
    hours = newer.spans.seconds.sum() / 3600
    return (
        f"Check: the {hours:,.1f} hours from {_date(days[first_held_out])} on were held out. Times fitted to the "
        f"earlier days are {fitted_pct:+.1f}% off them, and the times as now set {as_set_pct:+.1f}%."
    )


def _evidence(clock: Clock) -> Iterator[str]:
    tours, pickers = clock.tours, len(set(clock.tours.pickers.tolist()) - {UNKNOWN})
    yield (
        f"Measured on {len(tours.picks):,} picks in {len(tours):,} trips{f' of {pickers:,} pickers' * (pickers > 1)}, "
        f"from {_date(clock.days[0])} to {_date(clock.days[-1])}, by {clock.way}. "
        f"The times are the crew's mean, and hold for this [layout] and routing {clock.site.settings.picking.routing}."
    )
    work_share = clock.working.spans.seconds.sum() / clock.readings.ways[clock.way].seconds.sum()
    yield f"{1 - work_share:.0%} of the clocked time had breaks, waits or interruptions in it, and was left out."
    yield _held_out_check(clock)


def _name(term: int) -> str:
    return NAMES[term] if term < FIRST_LEVEL else "each_level_s"


def _blurred_terms(clock: Clock) -> Iterator[str]:
    regression, said = clock.regression, set()
    has_carts = clock.working.spans.work[:, terms.ORDERS_BEGUN].max() > 1
    for term in filter(regression.occurs, (*IF_SHOWN, *ALWAYS)):
        other, correlation = regression.likest(term, regression.used)
        is_news = (other, term) not in said and (has_carts or not {term, other} <= {*terms.OF_A_TOUR})
        if is_news and correlation < MIRRORED and regression.is_blurred(term, regression.used):
            said.add((term, other))
            outcome = "Their sum is surer than either" if term in regression.used else f"{_name(other)} has both"
            yield f"Doubt: the log cannot tell {_name(term)} and {_name(other)} apart. {outcome}."


def _doubts(clock: Clock) -> Iterator[str]:
    tours, readings, picking = clock.tours, clock.readings, clock.site.settings.picking
    yield from _blurred_terms(clock)
    if len(clock.days) < FEWEST_DAYS:
        yield f"Doubt: with under {FEWEST_DAYS} days, the intervals do not show how days differ."
    if readings.share_in_turn < FEWEST_IN_TURN:
        yield (
            f"Doubt: only {readings.share_in_turn:.0%} of the picks were made in the order of routing "
            f"{picking.routing}. Find the walk with `pickface init --from`, and calibrate again."
        )
    if (tours.pickers == UNKNOWN).all():
        yield "Doubt: the log names no picker, so it shows neither their paces nor the time between two trips."
    begun, begun_at_once = (each.work[:, terms.TRIPS].sum() for each in (readings.ways[clock.way], clock.working.spans))
    if begun_at_once < (1 - MOST_WAITING) * begun:
        yield "Doubt: pickers often wait between trips, so order_start_s may be too long."
    all_spans = readings.ways[clock.way]
    if all_spans.work.sum(axis=0) @ clock.regression.seconds() > (1 + NOTABLE_SHARE) * all_spans.seconds.sum():
        yield (
            "Doubt: these times foretell more hours than were clocked, breaks and all. If large quantities are picked "
            "by the case, give them in cases, or set unit_s and litre_s to 0 and raise line_s."
        )
    orders_a_tour = tours.distinct(tours.picks.orders).mean()
    if not picking.cart_orders / 2 < orders_a_tour < picking.cart_orders + 0.5:
        yield f"Doubt: a trip has {orders_a_tour:.1f} orders, but [picking] cart_orders is {picking.cart_orders}."
    shares = {"confirmed in bulk": readings.share_in_bulk, "off the floor": 1 - on_floor(tours.picks.places).mean()}
    for what, share in shares.items():
        if share > NOTABLE_SHARE:
            yield f"Doubt: {share:.0%} of the picks were {what}, and were left out."


def _remark(clock: Clock, term: int, seconds: float) -> str:
    regression = clock.regression
    if term in regression.used:
        _, low, high = regression.estimate(term)
        return f"95% interval {low:.3g} to {high:.3g}"
    if regression.occurs(term):
        return "no time of its own was found"
    return "not in the log, so as it was set" if seconds else "not in the log"


def measured_times(clock: Clock) -> MeasuredTimes:
    seconds = clock.completed(clock.regression.seconds()).round(4)
    times = dict.fromkeys(Times.model_fields, 0.0) | {"model": MEASURED, "each_level_s": []}
    fitted = {NAMES[term]: term for term in range(terms.FROM_RESERVE)}
    times |= {name: float(seconds[term]) for name, term in fitted.items()}
    times |= {"stop_empty_s": times["stop_loaded_s"], "heavy_kg": clock.site.settings.times.heavy_kg}
    remarks = {name: _remark(clock, term, seconds[term]) for name, term in fitted.items()}
    remarks |= dict.fromkeys(["accelerate_s", "stop_empty_s"], "see stop_loaded_s")
    remarks["set_down_s"] = "see wrap_s"
    if (by_level_s := seconds[FIRST_LEVEL:]).any():
        by_level_s = by_level_s + seconds[terms.LEVELS_UP] * np.arange(len(by_level_s))
        times |= {"level_s": 0.0, "each_level_s": by_level_s.round(4).tolist()}
        remarks["level_s"] = "in each_level_s, since the levels' times do not rise evenly"
    return MeasuredTimes(times, [*_evidence(clock), *_doubts(clock)], remarks)


def drift_notices(clock: Clock) -> list[str]:
    """Where the newest days are clearly off the settings: in all, or in travel, on which savings hang."""
    recent = clock.working.on_days(clock.days[-RECENT_DAYS:][0], clock.days[-1])
    if len(recent.spans) < FEWEST_SPANS:
        return []
    times, found = clock.site.settings.times, []
    off_pct = _off_pct(recent, terms.seconds_as_set(clock.site))
    if abs(off_pct.value) > MOST_DRIFT_PCT and not off_pct.low < 0 < off_pct.high:
        clocked_pct = 100 * (100 / (100 + off_pct.value) - 1)
        found.append(
            f"picking took {abs(clocked_pct):.0f}% {'more' if clocked_pct > 0 else 'less'} time than they give"
        )
    travel = recent.regression.estimate(terms.METRES)
    if not travel.low * (1 - MOST_TRAVEL_DRIFT) < times.travel_s_per_m < travel.high * (1 + MOST_TRAVEL_DRIFT):
        found.append(f"a metre took {travel.value:.2f} s, not {times.travel_s_per_m:.2f}")
    if not found:
        return []
    return [
        f"The clock has drifted from the {'measured' if times.are_measured else 'assumed'} [times]: since "
        f"{_date(recent.spans.days[0])}, {', and '.join(found)}. Nothing was changed. "
        "To measure the times, append what `pickface calibrate` prints to the settings."
    ]
