"""Works out the report's chart that sets each run's promised saving beside the one that pick logs later showed."""

from typing import NamedTuple

import numpy as np

from pickface.publishing.report.charts import tick_step
from pickface.publishing.verified import VerifiedRun

MAX_RUNS = 20


class Realised(NamedTuple):
    runs: list[VerifiedRun]
    ticks: list[float]  # of the axis, in percent
    net_hours: float | None  # of all runs, shown or not

    def position(self, pct: float) -> float:
        """Returns where a saving lies on the axis, as a share of its length."""
        return (pct - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])


def realised(verified: list[VerifiedRun]) -> Realised | None:
    """Returns the chart of the newest runs with moves, or None if none has been checked against a pick log."""
    runs = [run for run in verified if run.moves][-MAX_RUNS:]
    if all(run.moves_seen is None for run in runs):
        return None
    figures = [(run.promised_pct, run.replayed_pct, run.clocked_low_pct, run.clocked_high_pct) for run in runs]
    drawn_pct = [0, 1, *(pct for own in figures for pct in own if pct is not None)]
    step = tick_step(max(drawn_pct) - min(drawn_pct))
    ticks = step * np.arange(np.floor(min(drawn_pct) / step), np.ceil(max(drawn_pct) / step) + 1)
    hours = [run.net_hours for run in verified if run.net_hours is not None]
    return Realised(runs, (ticks + 0.0).tolist(), sum(hours) if hours else None)
