"""What each part of search gains: it is taken out, and the rest runs at the default effort with three seeds."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from functools import partial
from unittest.mock import patch

import numpy as np

from assign.selection.fitting import fit_all
from assign.selection.half_life import choose_half_life
from benchmarks.common import journey, named_tables, retail
from pickface.cost.scoring import effort_s
from pickface.model.demand import Demand
from pickface.model.site import SiteHistory
from transforms.marts.mining import MINER

SEEDS = 3
FITTED, SCORED = 0.8, 0.1  # of the orders. This cut lies before the one that the other benchmarks report.


def _unchanged(problem: object, plan: object, *rest: object) -> object:
    return plan


WITHOUT: dict[str, tuple[str, object]] = {
    "Trees": ("assign.forecast.frequencies.MIN_SKUS", np.inf),
    "A guess for unsold SKUs": ("assign.forecast.frequencies.NEWCOMER_AGE", 0),
    "A longer memory for affinity": ("assign.forecast.AFFINITY_MEMORY", 1),
    "The continuous relaxation": ("assign.optimise.solve_relaxation", _unchanged),
    "A fitted surrogate cost": ("assign.optimise.relaxation.fitted.FittedSurrogate.refit", lambda *_: None),
    "Lines that count in part": ("assign.optimise.relaxation.mean_field.LINE_KEPT", 1.0),
    "Annealing": ("assign.optimise.polish", _unchanged),
}


def rows(
    history: Callable[[], SiteHistory], routing: str, parts: Iterable[str] = WITHOUT, half_life: object = "auto"
) -> Iterator[list[object]]:
    site = history().site.overridden(picking={"routing": routing}, assign={"half_life": half_life})
    orders = history().orders
    cut = int(FITTED * len(orders))
    seen, unseen = orders[:cut], orders[cut : cut + int(SCORED * len(orders))]
    demand = Demand.of(seen, site.products, choose_half_life(site, seen))

    def efforts_s(part: str | None) -> list[float]:
        sites = (site.overridden(assign={"seed": seed}) for seed in range(SEEDS))
        with patch(*WITHOUT[part]) if part else nullcontext():
            plans = [fit_all(MINER, each, demand, ["search"])["search"].plan for each in sites]
        return [float(effort_s(site, plan, unseen).mean()) for plan in plans]

    whole_s = efforts_s(None)
    for part in parts:
        gains_pct = 100 * (1 - np.divide(whole_s, efforts_s(part)))
        yield [part, float(gains_pct.mean()), ", ".join(f"{gain:.1f}" for gain in gains_pct)]


if __name__ == "__main__":
    cases = {
        f"{history.__name__}-{routing}": partial(rows, history, routing)
        for history in (retail, journey)
        for routing in ("s-shape", "optimal")
    }
    # A half-life that the user sets turns the trees off, and leaves new SKUs to the guess alone.
    cases["retail-14-days"] = partial(rows, retail, "s-shape", ["A guess for unsold SKUs"], half_life=14)
    named_tables({name: (["Part", "Gain, %", "by seed"], case) for name, case in cases.items()})
