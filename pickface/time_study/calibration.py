"""Turns a time study (a regression on a pick log's timestamps) into `[times]` settings, with evidence and caveats."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from pickface.model.picks import UNKNOWN, date_of
from pickface.model.plan import on_floor
from pickface.settings.times import MEASURED, Times
from pickface.simulation.intervals import MIN_DAYS
from pickface.time_study import terms
from pickface.time_study.prediction import held_out_check
from pickface.time_study.regression import BASE_TERMS, OPTIONAL_TERMS
from pickface.time_study.study import TimeStudy
from pickface.time_study.terms import FIRST_LEVEL, NAMES

# The thresholds for a caveat are judgements.
NOTABLE_SHARE = 0.05
MAX_CORRELATED = -0.6  # two terms whose errors correlate more negatively than this are hard to separate
MIN_IN_SEQUENCE = 0.8
ZONE_TIMES = ("hand_over_s", "consolidate_s")


class MeasuredTimes(dict[str, Any]):
    """Holds every key of `[times]`. As text, it is a TOML section to append to the settings, with notes as comments."""

    def __init__(self, times: dict[str, Any], notes: list[str], remarks: dict[str, str]) -> None:
        super().__init__(times)
        self.notes, self.remarks = notes, remarks

    def __str__(self) -> str:
        comments = [f"# {line}" for note in self.notes for line in textwrap.wrap(note, 110, subsequent_indent="  ")]
        remarks = {key: f"  # {remark}" for key, remark in self.remarks.items()}
        values = {key: f'"{value}"' if isinstance(value, str) else value for key, value in self.items()}
        keys = [f"{key} = {value}{remarks.get(key, '')}" for key, value in values.items()]
        return "\n".join(["", "[times]", *comments, *keys, ""])  # the settings may not end in a line break


def _evidence(study: TimeStudy) -> Iterator[str]:
    tours, days, pickers = study.tours, study.working.days, len(set(study.tours.pickers.tolist()) - {UNKNOWN})
    crew = f" of {pickers:,} pickers" if pickers > 1 else ""
    sample = f"{len(tours.picks):,} picks in {len(tours):,} trips{crew}"
    period = f"from {date_of(days[0])} to {date_of(days[-1])}"
    scope = f"The times are the crew's mean, and hold for this [layout] and routing {study.site.routing}."
    yield f"Measured on {sample}, {period}, by {study.interpretation}. {scope}"
    work_share = study.working.spans.seconds.sum() / study.log_spans.interpretations[study.interpretation].seconds.sum()
    yield f"{1 - work_share:.0%} of the clocked time had breaks, waits or interruptions in it, and was left out."
    if study.between_trips.share_kept == 1 and not study.between_trips.is_measured:
        yield "The time to start and end a trip is not measured, but an upper limit: the log cannot rule idling out."
    yield held_out_check(study)


def _name(term: int) -> str:
    return NAMES[term] if term < FIRST_LEVEL else "each_level_s"


def _collinear_terms(study: TimeStudy) -> Iterator[str]:
    """Yields a caveat for each pair of terms whose times the log cannot separate."""
    regression, reported = study.regression, set()
    has_carts = study.working.spans.work[:, terms.ORDERS_BEGUN].max() > 1
    for term in filter(regression.occurs, (*OPTIONAL_TERMS, *BASE_TERMS)):
        other, correlation = regression.most_collinear(term, regression.selected)
        _, margin_s = regression.value_and_margin_s(term, regression.selected)
        is_new = (other, term) not in reported and (has_carts or not {term, other} <= {*terms.OF_A_TOUR})
        if is_new and correlation < MAX_CORRELATED and regression.is_imprecise(term, margin_s):
            reported.add((term, other))
            outcome = "Their sum is surer than either" if term in regression.selected else f"{_name(other)} has both"
            yield f"the log cannot tell {_name(term)} and {_name(other)} apart. {outcome}."


def _caveats(study: TimeStudy) -> Iterator[str]:
    tours, log_spans, picking = study.tours, study.log_spans, study.site.settings.picking
    all_spans = log_spans.interpretations[study.interpretation]
    yield from _collinear_terms(study)
    if len(study.working.days) < MIN_DAYS:
        yield f"with under {MIN_DAYS} days, the intervals do not show how days differ."
    if (tours.pickers == UNKNOWN).all():
        yield "the log names no picker, so it shows neither their paces nor the time between two trips."
    if study.between_trips.share_kept < 1:
        yield (
            "pickers seem to wait between trips, so the time to start and end one is not measured. It is as you set "
            "it, or the least that the log shows to be work. Time a few trips, and set order_start_s."
        )
    if all_spans.work.sum(axis=0) @ study.regression.seconds() > (1 + NOTABLE_SHARE) * all_spans.seconds.sum():
        yield (
            "these times foretell more hours than were clocked, breaks and all. If large quantities are picked "
            "by the case, set unit_s and litre_s to 0 and raise line_s."
        )
    if log_spans.share_in_sequence < MIN_IN_SEQUENCE:
        yield (
            f"only {log_spans.share_in_sequence:.0%} of the picks were made in the order of routing "
            f"{study.site.routing}. Find the walk with `pickface init --from`, and calibrate again."
        )
    orders_a_tour = tours.count_distinct(tours.picks.orders).mean()
    if not picking.cart_orders / 2 < orders_a_tour < picking.cart_orders + 0.5:
        yield f"a trip has {orders_a_tour:.1f} orders, but [picking] cart_orders is {picking.cart_orders}."
    shares = {"confirmed in bulk": log_spans.share_in_bulk, "off the floor": 1 - on_floor(tours.picks.places).mean()}
    for what, share in shares.items():
        if share > NOTABLE_SHARE:
            yield f"{share:.0%} of the picks were {what}, and were left out."


def _remark(study: TimeStudy, term: int, seconds: float) -> str:
    """Returns the comment beside a term's setting: its 95% interval, or why it has none."""
    regression = study.regression
    if term in terms.OF_A_TOUR and seconds and study.between_trips.share_kept < 1:
        return "not measured: see the doubt above"
    if term in regression.selected:
        _, low, high = regression.estimate(term)
        return f"95% interval {low:.3g} to {high:.3g}"
    if regression.occurs(term):
        return "no time of its own was found"
    return "not in the log, so as it was set" if seconds else "not in the log"


def measured_times(study: TimeStudy) -> MeasuredTimes:
    """Returns the fitted `[times]`. They leave out waits for other pickers, which the simulator adds for each plan."""
    study = study.without_blocking()
    seconds = study.fill_unobserved(study.regression.seconds()).round(4)
    times = dict.fromkeys(Times.model_fields, 0.0) | {"model": MEASURED, "each_level_s": []}
    fitted = {NAMES[term]: term for term in range(terms.FROM_RESERVE)}  # the terms that are single settings
    times |= {name: float(seconds[term]) for name, term in fitted.items()}
    times |= {name: getattr(study.site.settings.times, name) for name in ("heavy_kg", *ZONE_TIMES)}
    times["stop_empty_s"] = times["stop_loaded_s"]
    remarks = {name: _remark(study, term, seconds[term]) for name, term in fitted.items()}
    remarks |= dict.fromkeys(["accelerate_s", "stop_empty_s"], "see stop_loaded_s")
    remarks["set_down_s"] = "see wrap_s"
    remarks |= dict.fromkeys(ZONE_TIMES, "not in the log, so as it was set")
    if (by_level_s := seconds[FIRST_LEVEL:]).any():
        by_level_s = by_level_s + seconds[terms.LEVELS_UP] * np.arange(len(by_level_s))
        times |= {"level_s": 0.0, "each_level_s": by_level_s.round(4).tolist()}
        remarks["level_s"] = "in each_level_s, since the levels' times do not rise evenly"
    return MeasuredTimes(times, [*_evidence(study), *(f"Doubt: {each}" for each in _caveats(study))], remarks)
