"""The `[times]` that a log's clock shows, with the evidence for them and the doubts."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from pickface.model.picks import UNKNOWN, date_of
from pickface.model.plan import on_floor
from pickface.settings.times import MEASURED, Times
from pickface.simulation.intervals import FEWEST_DAYS
from pickface.time_study import terms
from pickface.time_study.prediction import held_out_check
from pickface.time_study.reading import TimeStudy
from pickface.time_study.regression import ALWAYS, IF_SHOWN
from pickface.time_study.terms import FIRST_LEVEL, NAMES

# Judgements of what is worth saying.
NOTABLE_SHARE = 0.05
MIRRORED = -0.6  # the correlation of two terms' errors
FEWEST_IN_TURN = 0.8


class MeasuredTimes(dict[str, Any]):
    """Every key of `[times]`. As text, it is the section to append to the settings, with its evidence and doubts."""

    def __init__(self, times: dict[str, Any], notes: list[str], remarks: dict[str, str]) -> None:
        super().__init__(times)
        self.notes, self.remarks = notes, remarks

    def __str__(self) -> str:
        comments = [f"# {line}" for note in self.notes for line in textwrap.wrap(note, 110, subsequent_indent="  ")]
        remarks = {key: f"  # {remark}" for key, remark in self.remarks.items()}
        values = {key: f'"{value}"' if isinstance(value, str) else value for key, value in self.items()}
        keys = [f"{key} = {value}{remarks.get(key, '')}" for key, value in values.items()]
        return "\n".join(["", "[times]", *comments, *keys, ""])  # the settings may not end in a line break


def _evidence(clock: TimeStudy) -> Iterator[str]:
    tours, days, pickers = clock.tours, clock.working.days, len(set(clock.tours.pickers.tolist()) - {UNKNOWN})
    crew = f" of {pickers:,} pickers" if pickers > 1 else ""
    yield (
        f"Measured on {len(tours.picks):,} picks in {len(tours):,} trips{crew}, "
        f"from {date_of(days[0])} to {date_of(days[-1])}, by {clock.way}. "
        f"The times are the crew's mean, and hold for this [layout] and routing {clock.site.routing}."
    )
    work_share = clock.working.spans.seconds.sum() / clock.readings.ways[clock.way].seconds.sum()
    yield f"{1 - work_share:.0%} of the clocked time had breaks, waits or interruptions in it, and was left out."
    if clock.between_trips.share_kept == 1 and not clock.between_trips.is_measured:
        yield "The time to start and end a trip is not measured, but an upper limit: the log cannot rule idling out."
    yield held_out_check(clock)


def _name(term: int) -> str:
    return NAMES[term] if term < FIRST_LEVEL else "each_level_s"


def _blurred_terms(clock: TimeStudy) -> Iterator[str]:
    regression, said = clock.regression, set()
    has_carts = clock.working.spans.work[:, terms.ORDERS_BEGUN].max() > 1
    for term in filter(regression.occurs, (*IF_SHOWN, *ALWAYS)):
        other, correlation = regression.likest(term, regression.used)
        _, margin_s = regression.margin_s(term, regression.used)
        is_news = (other, term) not in said and (has_carts or not {term, other} <= {*terms.OF_A_TOUR})
        if is_news and correlation < MIRRORED and regression.is_blurred(term, margin_s):
            said.add((term, other))
            outcome = "Their sum is surer than either" if term in regression.used else f"{_name(other)} has both"
            yield f"the log cannot tell {_name(term)} and {_name(other)} apart. {outcome}."


def _caveats(clock: TimeStudy) -> Iterator[str]:
    tours, readings, picking = clock.tours, clock.readings, clock.site.settings.picking
    all_spans = readings.ways[clock.way]
    yield from _blurred_terms(clock)
    if len(clock.working.days) < FEWEST_DAYS:
        yield f"with under {FEWEST_DAYS} days, the intervals do not show how days differ."
    if (tours.pickers == UNKNOWN).all():
        yield "the log names no picker, so it shows neither their paces nor the time between two trips."
    if clock.between_trips.share_kept < 1:
        yield (
            "pickers seem to wait between trips, so the time to start and end one is not measured. It is as you set "
            "it, or the least that the log shows to be work. Time a few trips, and set order_start_s."
        )
    if all_spans.work.sum(axis=0) @ clock.regression.seconds() > (1 + NOTABLE_SHARE) * all_spans.seconds.sum():
        yield (
            "these times foretell more hours than were clocked, breaks and all. If large quantities are picked "
            "by the case, give them in cases, or set unit_s and litre_s to 0 and raise line_s."
        )
    if readings.share_in_turn < FEWEST_IN_TURN:
        yield (
            f"only {readings.share_in_turn:.0%} of the picks were made in the order of routing "
            f"{clock.site.routing}. Find the walk with `pickface init --from`, and calibrate again."
        )
    orders_a_tour = tours.distinct(tours.picks.orders).mean()
    if not picking.cart_orders / 2 < orders_a_tour < picking.cart_orders + 0.5:
        yield f"a trip has {orders_a_tour:.1f} orders, but [picking] cart_orders is {picking.cart_orders}."
    shares = {"confirmed in bulk": readings.share_in_bulk, "off the floor": 1 - on_floor(tours.picks.places).mean()}
    for what, share in shares.items():
        if share > NOTABLE_SHARE:
            yield f"{share:.0%} of the picks were {what}, and were left out."


def _remark(clock: TimeStudy, term: int, seconds: float) -> str:
    regression = clock.regression
    if term in terms.OF_A_TOUR and seconds and clock.between_trips.share_kept < 1:
        return "not measured: see the doubt above"
    if term in regression.used:
        _, low, high = regression.estimate(term)
        return f"95% interval {low:.3g} to {high:.3g}"
    if regression.occurs(term):
        return "no time of its own was found"
    return "not in the log, so as it was set" if seconds else "not in the log"


def measured_times(clock: TimeStudy) -> MeasuredTimes:
    clock = clock.without_blocking()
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
    return MeasuredTimes(times, [*_evidence(clock), *(f"Doubt: {each}" for each in _caveats(clock))], remarks)
