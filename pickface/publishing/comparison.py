"""Builds the tables that compare the storage methods' simulated plans, for the terminal, the report and Prefect."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pickface.publishing.result import RunResult
from pickface.rules.rule import Rule
from pickface.validation.gate import Evaluation, policy_phrase

Row = dict[str, Any]  # by column title
PARTS_OF_TIME = ("travel", "handling", "blocked", "restocking")
QUEUEING = "Queueing, min"
LEAD_TIME = "Lead time, min"


class Comparison(NamedTuple):
    """One table: of each method's full plan, or of the plans that keep to the move budget."""

    title: str
    is_budgeted: bool
    evaluations: list[Evaluation]  # the quickest first
    rows: list[Row]  # one for each


def varying(rows: Sequence[Row], kept: int) -> list[Row]:
    """Returns the rows with only the first `kept` columns and those that hold more than one value."""
    titles = [title for at, title in enumerate(rows[0]) if at < kept or len({row[title] for row in rows}) > 1]
    return [{title: row[title] for title in titles} for row in rows]


def label(result: RunResult, evaluation: Evaluation) -> str:
    """Returns a plan's name. One that has only a few moves towards a method's plan is not called by that method's."""
    cut_short = {full.method for full in result.full_plans}
    is_partial = evaluation in result.evaluations and evaluation.method in cut_short
    return f"towards {evaluation.method}" if is_partial else evaluation.method


def parts_s(result: RunResult, evaluation: Evaluation) -> dict[str, float]:
    """Returns the mean order's seconds, by PARTS_OF_TIME."""
    means = result.outcome(evaluation).means()
    return {part: means.get(f"mean_{part}_s", 0) for part in PARTS_OF_TIME}


def _savings_pct(result: RunResult, evaluation: Evaluation, routings: Sequence[str]) -> Row:
    """Returns a column of savings for each routing policy. Where none is set, its title names the policy."""
    names_policy, row = len(result.site.possible_routings) > 1, {}
    for routing in routings:
        before_s, after_s = (each.outcomes[routing].crew_s.mean() for each in (result.evaluations[0], evaluation))
        title = f"Saved {policy_phrase(routing)}, %" if names_policy else "Saved, %"
        row[title] = round(100 * (1 - float(after_s / before_s)), 1) + 0.0  # adding 0 makes -0.0 plain
    return row


def _title(rule: Rule) -> str:
    return f"{rule.title}, %" if rule.is_percent else rule.title


def _row(result: RunResult, evaluation: Evaluation, routings: Sequence[str]) -> Row:
    means = result.outcome(evaluation).means()
    return {
        "Plan": label(result, evaluation),
        "Seconds": round(result.crew_s(evaluation)),
        **_savings_pct(result, evaluation, routings),
        **{part.capitalize(): round(seconds) for part, seconds in parts_s(result, evaluation).items()},
        QUEUEING: round(means["mean_queue_s"] / 60),
        "Metres": round(means["mean_distance_m"]),
        "Moves": evaluation.moves,
        **({LEAD_TIME: round(means["mean_lead_s"] / 60, 1)} if "mean_lead_s" in means else {}),
        **{_title(check.rule): round(check.after, 1 if check.rule.is_percent else None) for check in evaluation.checks},
    }


def comparisons(result: RunResult) -> list[Comparison]:
    """Returns the table of full plans and, under a move budget, that of budgeted ones. Each has the baseline."""
    if not result.evaluations:
        return []

    def table(title: str, evaluations: Sequence[Evaluation], is_budgeted: bool = False) -> Comparison:
        ranked = sorted(evaluations, key=result.crew_s)
        possible = result.site.possible_routings
        routings = [each for each in possible if all(each in evaluation.outcomes for evaluation in evaluations)]
        rows = [_row(result, evaluation, routings) for evaluation in ranked]
        return Comparison(title, is_budgeted, ranked, varying(rows, kept=2))

    max_moves = result.site.settings.moves.max_moves
    if result.site.current is None or max_moves is None:
        return [table("Each method's full plan", result.evaluations)]
    budgeted = table(f"Within the budget of {max_moves:,} moves", result.evaluations, is_budgeted=True)
    if not result.full_plans:
        return [budgeted]
    return [table("Each method's full plan", [result.evaluations[0], *result.full_plans]), budgeted]
