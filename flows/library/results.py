"""What the library's methods return: DataFrames in which codes are always text, and two small classes."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.model.work import STEP_COLUMNS, Step
from pickface.moves.difference import PLAN_HEADER, plan_rows
from pickface.publishing.result import RunResult, method_rows

CODES = ("sku", "location", "from_location", "to_location", "order_id")


def frame_of(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> pd.DataFrame:
    frame = pd.DataFrame(list(rows), columns=list(header))
    return frame.astype({name: str for name in header if name in CODES})


def plan_frame(site: Site, plan: Plan) -> pd.DataFrame:
    """Returns a plan with the columns of plan.csv. An SKU in reserve has no position."""
    return frame_of(PLAN_HEADER, plan_rows(site, plan)).astype(dict.fromkeys(["aisle", "bay", "level"], "Int64"))


def moves_frame(steps: list[Step]) -> pd.DataFrame:
    frame = frame_of(STEP_COLUMNS, [[*step.row().values()] for step in steps])
    return frame.astype({"quantity": float, "room_units": "Int64"})


@dataclass(frozen=True, eq=False)
class Recommendation:
    """What a night would decide, with the plan and the moves that it would publish."""

    published: bool
    """Whether the plan in force should change."""
    reason: str
    method: str | None
    """The best candidate, published or not."""
    saving_pct: float | None
    """Of its picking time, on orders that it had not seen. Where no routing is set, it is the smaller of two."""
    plan: pd.DataFrame = field(repr=False)
    moves: pd.DataFrame = field(repr=False)
    results: pd.DataFrame = field(repr=False)
    """As the analysts' method_results."""


def recommendation_of(result: RunResult) -> Recommendation:
    decision = result.decision
    return Recommendation(
        published=bool(decision.published),
        reason=decision.reason,
        method=decision.method,
        saving_pct=decision.saving_pct.value if decision.saving_pct else None,
        plan=plan_frame(result.site, result.plan),
        moves=moves_frame(result.steps),
        results=pd.DataFrame(method_rows(result.evaluations)),
    )


@dataclass(frozen=True)
class HeatMap:
    """A drawing of the floor, which shows in a notebook."""

    svg: str = field(repr=False)

    def _repr_html_(self) -> str:
        return f'<div style="max-width:48rem">{self.svg}</div>'
