"""Simulates a crew that picks orders and leaves a pick log. It uses no pickface code, so it can test the time study.

Its floor is one block with the depot in front of aisle 1, and bins such as A07-12-L2. Besides noise, it has habits that
no setting describes: it accelerates slowly, tires towards evening, and now and then swaps two picks.
"""

import csv
import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np

HEADER = ("order_id", "sku", "quantity", "ordered_at", "location", "picker", "trip", "picked_at")
SHIFT_START, SHIFT_S, BREAK_EVERY_S = timedelta(hours=16), 8 * 3600, 2 * 3600
Homes = Mapping[str, Sequence[str]]  # each SKU's bins
Point = tuple[float, float]


class Line(NamedTuple):
    order_id: str
    sku: str
    quantity: int
    ordered_at: datetime
    unit_litres: float = 0.0


class CrewFloor(NamedTuple):
    bays: int = 9
    bay_m: float = 2.7
    pitch_m: float = 4.0
    cross_aisle_m: float = 3.0
    routing: str = "s-shape"  # or sequence

    def point(self, code: str) -> Point:
        aisle, bay = int(code[1:3]), int(code[4:6])
        return (aisle - 1) * self.pitch_m, self.cross_aisle_m / 2 + (bay - 0.5) * self.bay_m

    def pick_order(self, codes: Sequence[str]) -> list[int]:
        """Returns the indices of these bins in the order in which they are picked."""
        aisles = sorted({code[:3] for code in codes})
        walked_down = aisles[1::2] if self.routing == "s-shape" else []
        keys = [(code[:3], int(code[4:6]) * (-1 if code[:3] in walked_down else 1)) for code in codes]
        return sorted(range(len(codes)), key=keys.__getitem__)

    def paths(self, codes: Sequence[str]) -> Iterator[list[Point]]:
        """Yields the corners on the way to each bin in the order given, and then back to the depot."""
        rear, here, aisles_begun = self.cross_aisle_m + self.bays * self.bay_m, (0.0, 0.0), 0
        for there in map(self.point, codes):
            if there[0] == here[0] and aisles_begun:
                yield [here, there]
            else:
                by_the_rear = aisles_begun % 2 if self.routing == "s-shape" else here[1] + there[1] > rear
                yield [here, (here[0], rear * by_the_rear), (there[0], rear * by_the_rear), there]
                aisles_begun += 1
            here = there
        yield [here, (here[0], 0.0), (0.0, 0.0)]


class Crew(NamedTuple):
    """Holds the crew's true times and habits. A pace of 1.1 takes a tenth longer than one of 1."""

    paces: Mapping[str, float] = {"picker-a": 0.85, "picker-b": 1.0, "picker-c": 1.15}
    cart_orders: int = 1
    s_per_m: float = 0.9
    corner_s: float = 1.0
    moving_off_s: float = 1.5  # at most: a short way has less of it
    line_s: float = 8.0
    unit_s: float = 1.2
    litre_s: float = 0.0
    levels_s: Sequence[float] = (0.0, 2.5, 5.0, 7.5)
    order_s: float = 25.0
    trip_s: float = 0.0
    noise: float = 0.3  # the standard deviation of a pick's logarithm
    day_noise: float = 0.03  # likewise for the whole crew's day, and again for each picker's
    interrupted: float = 0.03  # of the picks, for a minute on average, with a long tail
    waiting: float = 0.05  # of the trips, for three minutes on average
    out_of_sequence: float = 0.02  # of the trips
    tiring: float = 0.1  # over a shift
    extra_s: Mapping[str, float] = {}  # by SKU


def _travel_s(path: list[Point], crew: Crew) -> float:
    parts_m = [math.dist(*ends) for ends in pairwise(path) if ends[0] != ends[1]]
    corners = max(len(parts_m) - 1, 0)
    return crew.s_per_m * sum(parts_m) + crew.corner_s * corners + crew.moving_off_s * math.tanh(sum(parts_m) / 3)


def _bins_for(lines: Sequence[Line], homes: Homes) -> list[str]:
    """Returns a bin for each line: of several, one in an aisle that the trip needs anyway, or else the first."""
    needed = {homes[line.sku][0][:3] for line in lines if len(homes[line.sku]) == 1}
    return [min(homes[line.sku], key=lambda code: (code[:3] not in needed, code)) for line in lines]


def _steps_s(picks: Sequence[tuple[Line, str]], floor: CrewFloor, crew: Crew) -> list[float]:
    """Returns the seconds, without noise, up to each scan and then back to the depot."""
    steps_s = [_travel_s(path, crew) for path in floor.paths([code for _, code in picks])]
    for number, (line, code) in enumerate(picks):
        handling_s = crew.line_s + line.quantity * (crew.unit_s + crew.litre_s * line.unit_litres)
        steps_s[number] += handling_s + crew.levels_s[int(code[8:]) - 1] + crew.extra_s.get(line.sku, 0.0)
    steps_s[-1] += crew.trip_s + crew.order_s * len({line.order_id for line, _ in picks})
    return steps_s


def _trips(lines: Iterable[Line], homes: Homes, floor: CrewFloor, crew: Crew) -> Iterator[list[tuple[Line, str]]]:
    for _, of_the_day in groupby(lines, key=lambda line: line.ordered_at.date()):
        orders = [list(order_lines) for _, order_lines in groupby(of_the_day, key=lambda line: line.order_id)]
        for first in range(0, len(orders), crew.cart_orders):
            on_cart = [line for order in orders[first : first + crew.cart_orders] for line in order]
            codes = _bins_for(on_cart, homes)
            yield [(on_cart[number], codes[number]) for number in floor.pick_order(codes)]


def true_hours(lines: Iterable[Line], homes: Homes, floor: CrewFloor, crew: Crew) -> float:
    """Returns the hours that picking the lines takes at a pace of 1, with no noise, break or interruption."""
    return sum(sum(_steps_s(trip, floor, crew)) for trip in _trips(lines, homes, floor, crew)) / 3600


class Log(NamedTuple):
    rows: list[tuple[object, ...]]  # under HEADER
    trip_ends: list[datetime]  # for each row
    pace: float  # the crew's mean, weighted by work


def simulate_log(lines: Iterable[Line], homes: Homes, floor: CrewFloor, crew: Crew, rng: np.random.Generator) -> Log:
    """Picks each day's orders in one shift, and returns the log. Whoever is free takes the next trip."""
    rows: list[tuple[object, ...]] = []
    trip_ends, paced_s, unpaced_s = [], 0.0, 0.0
    for day, trips in groupby(_trips(lines, homes, floor, crew), key=lambda trip: trip[0][0].ordered_at.date()):
        start, day_factor = datetime(day.year, day.month, day.day) + SHIFT_START, rng.lognormal(0, crew.day_noise)
        paces = {name: pace * day_factor * rng.lognormal(0, crew.day_noise) for name, pace in crew.paces.items()}
        free_s, breaks = {name: rng.uniform(0, 600) for name in paces}, dict.fromkeys(paces, 0)
        for number, trip in enumerate(trips, start=1):
            name = min(free_s, key=free_s.__getitem__)
            if len(trip) > 2 and rng.random() < crew.out_of_sequence:
                trip.insert(0, trip.pop(1))
            steps_s = np.array(_steps_s(trip, floor, crew))
            pace = paces[name] * (1 + crew.tiring * free_s[name] / SHIFT_S)
            paced_s, unpaced_s = paced_s + pace * steps_s.sum(), unpaced_s + steps_s.sum()
            steps_s *= pace * rng.lognormal(-(crew.noise**2) / 2, crew.noise, len(steps_s))
            steps_s += (rng.random(len(steps_s)) < crew.interrupted) * (10 + 100 * rng.pareto(3, len(steps_s)))
            steps_s[0] += (rng.random() < crew.waiting) * rng.exponential(180)
            if free_s[name] > BREAK_EVERY_S * (breaks[name] + 1):
                breaks[name] += 1
                steps_s[0] += rng.uniform(600, 1800)
            moments_s = free_s[name] + np.cumsum(steps_s)
            free_s[name] = moments_s[-1]
            *scans, end = (start + timedelta(seconds=seconds) for seconds in moments_s.astype(int).tolist())
            label = f"T{day:%y%m%d}-{number}"
            rows += [(*line[:4], code, name, label, at) for (line, code), at in zip(trip, scans, strict=True)]
            trip_ends += [end] * len(trip)
    return Log(rows, trip_ends, paced_s / unpaced_s)


def _read(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def write_log(path: Path, orders: Path, plan: Path, days: slice, seed: int = 0) -> None:
    """Writes the pick log of a slice of the orders' working days, under a plan. Postage and returns come last."""
    homes = defaultdict(list)
    for row in _read(plan):
        if row["location"] != "RESERVE":
            homes[row["sku"]].append(row["location"])
    all_lines = [
        Line(row["order_id"], row["sku"], int(row["quantity"]), datetime.fromisoformat(row["ordered_at"]))
        for row in _read(orders)
    ]
    wanted = set(sorted({line.ordered_at.date() for line in all_lines})[days])
    lines = [line for line in all_lines if line.ordered_at.date() in wanted]
    to_pick = [line for line in lines if line.sku in homes and line.quantity > 0]
    unpicked = [(*line[:4], "", "", "", "") for line in lines if line.sku not in homes or line.quantity <= 0]
    log = simulate_log(to_pick, homes, CrewFloor(), Crew(), np.random.default_rng([seed, min(wanted).toordinal()]))
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, lineterminator="\n").writerows([HEADER, *log.rows, *unpicked])
