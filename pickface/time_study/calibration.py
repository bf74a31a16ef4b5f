"""The `[times]` that a log's clock shows, with the evidence for them and the doubts."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np

from pickface.model.picks import UNKNOWN, date_of
from pickface.settings.times import MEASURED, Times
from pickface.time_study import terms
from pickface.time_study.caveats import caveats
from pickface.time_study.prediction import held_out_check
from pickface.time_study.reading import TimeStudy
from pickface.time_study.terms import FIRST_LEVEL, NAMES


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


def _evidence(clock: TimeStudy) -> Iterator[str]:
    tours, pickers = clock.tours, len(set(clock.tours.pickers.tolist()) - {UNKNOWN})
    yield (
        f"Measured on {len(tours.picks):,} picks in {len(tours):,} trips{f' of {pickers:,} pickers' * (pickers > 1)}, "
        f"from {date_of(clock.days[0])} to {date_of(clock.days[-1])}, by {clock.way}. "
        f"The times are the crew's mean, and hold for this [layout] and routing {clock.site.routing}."
    )
    work_share = clock.working.spans.seconds.sum() / clock.readings.ways[clock.way].seconds.sum()
    yield f"{1 - work_share:.0%} of the clocked time had breaks, waits or interruptions in it, and was left out."
    if clock.between_trips.share_kept == 1 and not clock.between_trips.is_measured:
        yield "The time to start and end a trip is not measured, but an upper limit: the log cannot rule idling out."
    yield held_out_check(clock)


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
    return MeasuredTimes(times, [*_evidence(clock), *caveats(clock)], remarks)
