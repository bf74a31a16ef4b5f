"""The tables of methods, for the terminal, the report and Prefect. Budgeted plans stand apart from full ones."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from pickface.publishing.result import Result
from pickface.validation.gate import Trial, possible_routings, under

Row = dict[str, Any]  # by column title
PARTS_OF_TIME = ("travel", "handling", "blocked", "restocking")
QUEUEING = "Queueing, min"


class Comparison(NamedTuple):
    title: str
    is_budgeted: bool
    trials: list[Trial]  # the quickest first
    rows: list[Row]  # one for each


def varying(rows: Sequence[Row], kept: int) -> list[Row]:
    """The first few columns, and those that hold more than one value."""
    titles = [title for at, title in enumerate(rows[0]) if at < kept or len({row[title] for row in rows}) > 1]
    return [{title: row[title] for title in titles} for row in rows]


def label(result: Result, trial: Trial) -> str:
    """A few moves towards a method's plan are not that method."""
    is_partial = trial in result.trials and any(full.method == trial.method for full in result.full_plans)
    return f"towards {trial.method}" if is_partial else trial.method


def parts_s(result: Result, trial: Trial) -> dict[str, float]:
    means = result.outcome(trial).means()
    return {part: means.get(f"mean_{part}_s", 0) for part in PARTS_OF_TIME}


def _savings_pct(result: Result, trial: Trial, routings: Sequence[str]) -> Row:
    """A column for each of the policies. Where none is set, its title names the policy."""
    names_policy, row = len(possible_routings(result.site)) > 1, {}
    for routing in routings:
        share = float(trial.outcomes[routing].crew_s.mean() / result.trials[0].outcomes[routing].crew_s.mean())
        title = f"Saved {under(routing)}, %" if names_policy else "Saved, %"
        row[title] = round(100 * (1 - share), 1) + 0.0  # adding 0 makes -0.0 plain
    return row


def _row(result: Result, trial: Trial, routings: Sequence[str]) -> Row:
    means = result.outcome(trial).means()
    return {
        "Plan": label(result, trial),
        "Seconds": round(result.crew_s(trial)),
        **_savings_pct(result, trial, routings),
        **{part.capitalize(): round(seconds) for part, seconds in parts_s(result, trial).items()},
        QUEUEING: round(means["mean_queue_s"] / 60),
        "Metres": round(means["mean_distance_m"]),
        "Moves": trial.moves,
    }


def comparisons(result: Result) -> list[Comparison]:
    """Full plans first. Each table has the baseline too."""
    if not result.trials:
        return []

    def table(title: str, trials: Sequence[Trial], is_budgeted: bool = False) -> Comparison:
        ranked = sorted(trials, key=result.crew_s)
        routings = [each for each in possible_routings(result.site) if all(each in trial.outcomes for trial in trials)]
        rows = [_row(result, trial, routings) for trial in ranked]
        return Comparison(title, is_budgeted, ranked, varying(rows, kept=2))

    max_moves = result.site.settings.moves.max_moves
    if result.site.current is None or max_moves is None:
        return [table("Each method's full plan", result.trials)]
    budgeted = table(f"Within the budget of {max_moves:,} moves", result.trials, is_budgeted=True)
    if not result.full_plans:
        return [budgeted]
    return [table("Each method's full plan", [result.trials[0], *result.full_plans]), budgeted]
