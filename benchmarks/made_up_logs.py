"""Made-up sites, each with its own floor, goods and crew, and the logs that they leave. No pickface code is used."""

from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

from sample_data.crew import HEADER, Crew, CrewFloor, Homes, Line, Log, simulate_log, true_hours

FIRST_DAY = datetime(2025, 3, 3)  # a Monday
CLOCKS = ("seconds", "minutes", "trips")


@dataclass(frozen=True)
class MadeUpSite:
    rng: np.random.Generator
    aisles: int
    levels: int
    floor: CrewFloor
    crew: Crew
    litres: dict[str, float]  # by SKU, the most ordered first
    homes: Homes  # at random
    mean_lines: float
    orders_a_day: int

    @classmethod
    def drawn(cls, seed: int, picks_a_day: int = 1_500, **habits: Any) -> "MadeUpSite":
        rng = np.random.default_rng(seed)
        aisles, bays, levels = int(rng.integers(8, 17)), int(rng.integers(12, 31)), int(rng.integers(1, 5))
        floor = CrewFloor(bays, round(rng.uniform(1, 2.7), 1), routing=str(rng.choice(["s-shape", "sequence"])))
        crew = Crew(
            paces={f"worker-{number}": rng.lognormal(0, 0.15) for number in range(max(3, picks_a_day // 300))},
            cart_orders=int(rng.choice([1, 1, 4])),
            s_per_m=rng.uniform(0.7, 1.5),
            corner_s=rng.uniform(0, 2),
            line_s=rng.uniform(5, 14),
            unit_s=rng.uniform(0, 2),
            litre_s=rng.uniform(0, 0.3),
            levels_s=(0, 2, 4, 6) if rng.random() < 0.5 else (3, 0, 1, 5),
            order_s=rng.uniform(10, 50),
            trip_s=rng.uniform(0, 30),
            noise=rng.uniform(0.2, 0.45),
            interrupted=rng.uniform(0.01, 0.05),
        )._replace(**habits)
        positions = product(range(1, aisles + 1), range(1, bays + 1), "LR", range(1, levels + 1))
        codes = rng.permutation([f"A{aisle:02}-{bay:02}-{side}{level}" for aisle, bay, side, level in positions])
        homes = {f"S{number:04}": [str(code)] for number, code in enumerate(codes[: int(0.9 * len(codes))])}
        litres = {sku: round(rng.lognormal(1, 0.8), 2) for sku in homes}
        mean_lines = rng.uniform(3, 12)
        return cls(rng, aisles, levels, floor, crew, litres, homes, mean_lines, round(picks_a_day / mean_lines))

    def with_crew(self, **habits: Any) -> "MadeUpSite":
        return replace(self, crew=self.crew._replace(**habits))

    @property
    def settings(self) -> dict[str, dict[str, Any]]:
        floor = self.floor
        sizes = {"bay_length_m": floor.bay_m, "aisle_pitch_m": floor.pitch_m, "cross_aisle_m": floor.cross_aisle_m}
        return {
            "layout": {"aisles": self.aisles, "bays": floor.bays, "levels": self.levels, **sizes},
            "picking": {"routing": floor.routing, "cart_orders": self.crew.cart_orders},
        }

    @property
    def products(self) -> pd.DataFrame:
        return pd.DataFrame({"sku": list(self.litres), "unit_volume_l": list(self.litres.values())})

    def orders(self, working_days: range) -> list[Line]:
        skus, lines = list(self.litres), []
        odds = (3.0 + np.arange(len(skus))) ** -0.9
        for day in working_days:
            ordered_at = FIRST_DAY + timedelta(days=day // 5 * 7 + day % 5, hours=8)
            sizes = self.rng.geometric(1 / self.mean_lines, self.rng.poisson(self.orders_a_day))
            baskets = np.split(self.rng.choice(len(skus), sizes.sum(), p=odds / odds.sum()), np.cumsum(sizes)[:-1])
            for number, basket in enumerate(baskets):
                units = dict(zip(basket.tolist(), self.rng.geometric(0.45, len(basket)).tolist(), strict=True))
                order = f"{day:04}-{number:04}"
                lines += [Line(order, skus[n], count, ordered_at, self.litres[skus[n]]) for n, count in units.items()]
        return lines

    def slotted(self, swaps: int, homes: Homes | None = None, first: int = 0) -> Homes:
        """Some of the most ordered SKUs trade places with those in the first bins."""
        plan = dict(homes or self.homes)
        holders = {codes[0]: sku for sku, codes in plan.items()}
        for sku, code in list(zip(plan, sorted(holders), strict=True))[first : first + swaps]:
            other, old = holders[code], plan[sku][0]
            plan[sku], plan[other], holders[code], holders[old] = [code], [old], sku, other
        return plan

    def log(self, lines: list[Line], homes: Homes) -> Log:
        return simulate_log(lines, homes, self.floor, self.crew, self.rng)

    def hours(self, lines: list[Line], homes: Homes) -> float:
        return true_hours(lines, homes, self.floor, self.crew)


def as_table(log: Log, clock: str = "seconds") -> pd.DataFrame:
    """Sorted by bin, as exports often are, so the rows' order tells nothing."""
    table = pd.DataFrame(log.rows, columns=HEADER)
    times = {"seconds": table.picked_at, "minutes": table.picked_at.dt.floor("min"), "trips": log.trip_ends}
    return table.assign(picked_at=times[clock]).sort_values("location", kind="stable")


def plan_table(homes: Homes) -> pd.DataFrame:
    return pd.DataFrame([(sku, code) for sku, codes in homes.items() for code in codes], columns=["sku", "location"])
