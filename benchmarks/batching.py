"""The batching solver on made-up instances of Henn and Wäscher's (2012) shape, against exact and classic answers."""

import time
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import csc_array

from benchmarks.common import named_tables
from pickface import Layout, form_batches, tour_lengths
from pickface.batching.solver import first_come
from pickface.floor.stops import Pick

LAYOUT = Layout(aisles=10, bays=45, aisle_pitch_m=5, bay_length_m=1, cross_aisle_m=2)
BY_CLASS = np.array([0.52, *[0.12] * 3, *[0.02] * 6])  # each aisle's share of the picks
LONG_S = 60
LONG_RUNS = 10
Instance = list[list[Pick]]


def instance(seed: int, orders: int) -> Instance:
    """Demand is uniform for even seeds, and by class for odd ones."""
    rng = np.random.default_rng(seed)
    return [
        list(zip(rng.choice(10, size, p=BY_CLASS if seed % 2 else None) + 1, rng.integers(1, 46, size), strict=True))
        for size in rng.integers(5, 26, orders)
    ]


def tours_m(orders: Instance, batches: Sequence[Sequence[int]]) -> np.ndarray:
    picks = [[pick for order in batch for pick in orders[order]] for batch in batches]
    return tour_lengths(LAYOUT, np.cumsum([0, *map(len, picks)]), *np.concatenate(picks).T)


def solved_m(orders: Instance, capacity: int, seconds: float | None = None, seed: int = 0) -> float:
    return float(
        tours_m(orders, form_batches(LAYOUT, orders, capacity, [*map(len, orders)], seconds=seconds, seed=seed)).sum()
    )


def optimum_m(orders: Instance, capacity: int) -> float:
    """Every batch that fits, and set partitioning."""
    batches: list[list[int]] = [[]]
    for number, order in enumerate(orders):
        batches += [
            [*batch, number] for batch in batches if sum(len(orders[n]) for n in batch) + len(order) <= capacity
        ]
    batches = batches[1:]
    members = np.concatenate(batches)
    covers = csc_array((np.ones(len(members)), members, np.cumsum([0, *map(len, batches)])))
    once = LinearConstraint(covers, 1, 1)
    return milp(
        tours_m(orders, batches), constraints=once, integrality=1, bounds=Bounds(0, 1), options={"mip_rel_gap": 0}
    ).fun


def first_come_m(orders: Instance, capacity: int) -> float:
    carts = first_come(np.array([[len(order) / capacity] for order in orders]))
    return float(tours_m(orders, [np.flatnonzero(carts == cart).tolist() for cart in np.unique(carts)]).sum())


def savings_m(orders: Instance, capacity: int) -> float:
    """Clarke and Wright's (1964) heuristic: join the batches of two orders, greatest saving first."""
    own = [np.array(order) for order in orders]
    sizes, alone_m, savings = np.array([*map(len, own)]), tours_m(orders, [[n] for n in range(len(own))]), []
    flat, owners = np.concatenate(own), np.repeat(np.arange(len(own)), sizes)
    for one in range(len(own) - 1):
        later, count = owners > one, len(own) - one - 1
        pairs = np.concatenate([owners[later], np.repeat(np.arange(one + 1, len(own)), sizes[one])])
        picks = np.concatenate([flat[later], np.tile(own[one], (count, 1))])[np.argsort(pairs, kind="stable")]
        joint_m = tour_lengths(LAYOUT, np.cumsum([0, *(sizes[one + 1 :] + sizes[one])]), *picks.T)
        savings.append(alone_m[one] + alone_m[one + 1 :] - joint_m)
    ranked = np.argsort(-np.concatenate(savings), kind="stable")
    ones, others = np.triu_indices(len(own), 1)
    batch, load = list(range(len(own))), sizes.tolist()
    members = {number: [number] for number in batch}
    for one, other in zip(ones[ranked].tolist(), others[ranked].tolist(), strict=True):
        a, b = batch[one], batch[other]
        if a != b and load[a] + load[b] <= capacity:
            load[a] += load[b]
            for order in members[b]:
                batch[order] = a
            members[a] += members.pop(b)
    return float(tours_m(orders, list(members.values())).sum())


def hundreds() -> Iterator[list[object]]:
    for capacity, seed in ((30, 100), (45, 101), (60, 102), (75, 103)):
        orders = instance(seed, 100)
        quick_m = np.mean([solved_m(orders, capacity, seconds=5, seed=run) for run in range(3)])
        best_m = min(solved_m(orders, capacity, seconds=LONG_S, seed=run) for run in range(3, 3 + LONG_RUNS))
        gains = (100 * (1 - quick_m / other(orders, capacity)) for other in (first_come_m, savings_m))
        yield [capacity, "by class" if seed % 2 else "uniform", f"{100 * (quick_m / best_m - 1):.2f}", *gains]


def thousands() -> Iterator[list[object]]:
    orders, began = instance(101, 5_000), time.perf_counter()
    found_m = solved_m(orders, 45)
    seconds = time.perf_counter() - began
    yield [len(orders), seconds, *(100 * (1 - found_m / other(orders, 45)) for other in (first_come_m, savings_m))]


def twenties() -> Iterator[list[object]]:
    small = [instance(seed, 20) for seed in range(100, 200)]
    yield [len(small), sum(solved_m(each, 30) < optimum_m(each, 30) + 1e-6 for each in small)]


if __name__ == "__main__":
    gains = ["Under first come, %", "Under savings, %"]
    named_tables(
        {
            "twenties": (["Waves", "Solved to the optimum"], twenties),
            "hundreds": (["Cart, items", "Demand", "5 s over the best long run, %", *gains], hundreds),
            "thousands": (["Orders", "Seconds", *gains], thousands),
        }
    )
