"""Works out the figures on the report's first screen: the hours that a plan saves, and what its moves cost."""

from typing import NamedTuple

from pickface.model.arrivals import orders_a_day
from pickface.model.work import CLEAR, PUT_AWAY
from pickface.publishing.result import RunResult
from pickface.simulation.intervals import Estimate

DAYS_A_WEEK = 7  # the rate of orders is by calendar days


class Headline(NamedTuple):
    hours_saved_a_week: Estimate | None  # if the published plan has a measured saving
    moving_steps: int
    moving_hours: float
    upkeep_hours: float  # clearing and putting away, which every plan needs
    days_to_repay: float | None
    orders_a_week: float


def headline(result: RunResult) -> Headline:
    """Returns those figures. The cost is that of the crew's list, which may differ a little from the gate's."""
    settings, decision = result.site.settings, result.decision
    hours_a_step = settings.moves.minutes_a_move / 60
    upkeep_steps = sum(step.kind in (CLEAR, PUT_AWAY) for step in result.steps)
    moving_steps = len(result.steps) - upkeep_steps
    moving_hours = moving_steps * hours_a_step
    saved_a_day = decision.hours_saved_a_day if decision.published else None
    return Headline(
        hours_saved_a_week=saved_a_day and Estimate(*(DAYS_A_WEEK * hours for hours in saved_a_day)),
        moving_steps=moving_steps,
        moving_hours=moving_hours,
        upkeep_hours=upkeep_steps * hours_a_step,
        days_to_repay=moving_hours / saved_a_day.value if saved_a_day and saved_a_day.value > 0 else None,
        orders_a_week=DAYS_A_WEEK * orders_a_day(result.history.orders, settings.simulation),
    )
