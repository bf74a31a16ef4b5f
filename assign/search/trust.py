"""Learns on held-back orders how long companions last, and how far each source of kin is to be trusted.

Every face gets a random mark, so that a face's companions can be summed up in a few numbers (a sketch, after
Johnson and Lindenstrauss 1984). Its companions in the newest orders are then regressed, with no negative
weights, on what the older orders show of the face itself and of its kin.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls
from scipy.sparse import csr_array

from assign.search.kin import CUSTOMERS, FULL_PULL, SOURCES, customers_of, traits_of
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.site import Site

MEMORIES = (3, 9, 27)  # in half-lives: what sells together changes more slowly than what sells
HELD_BACK = 0.1
FEWEST_HELD_BACK = 100
SKETCH = 24  # numbers in a mark. More are slower, and steadier.
LEAST_TRUST = 0.05  # a source that explains less is not worth its time
CONVINCING = 4  # standard errors; many, since the lines of one order are not independent
OWN_DOUBTS = (FULL_PULL, 8 * FULL_PULL)  # in orders; the regression blends them, and so finds how far own orders count


class Trust(NamedTuple):
    memory: float  # in half-lives
    sources: Array  # from 0 to 1, for each of SOURCES


def _unusual_companions(demand: Demand, lines: csr_array, marks: Array) -> Array:
    """For each face, the other lines' mean mark, summed over its orders, less what any face would have."""
    shares = (demand.weights / demand.orders.sizes).astype(np.float32)
    sums = lines.T @ (shares[:, None] * (lines @ marks)) - (lines.T @ shares)[:, None] * marks
    return sums - np.outer(demand.observed, sums.sum(axis=0) / demand.observed.sum())


def _forecasts(older: Demand, companions: Array, all_traits: list[csr_array]) -> list[Array]:
    """Each face's companions a line: by its own orders, and then by each source."""
    observed, one_order = older.observed, older.usual_weight
    forecasts = [companions / (observed + doubt * one_order)[:, None] for doubt in OWN_DOUBTS]
    borrowed_share = FULL_PULL / (observed / one_order + FULL_PULL)
    for traits in all_traits:
        per_line = 1 / (traits.T @ observed + one_order)
        of_kin = traits @ (per_line[:, None] * (traits.T @ companions))
        of_itself = (traits.power(2) @ per_line)[:, None] * companions
        forecasts.append(borrowed_share[:, None] * (of_kin - of_itself))
    return forecasts


def learnt_trust(site: Site, history: Demand) -> Trust:
    held_back = int(HELD_BACK * len(history.orders))
    if held_back < FEWEST_HELD_BACK:
        return Trust(MEMORIES[0], np.zeros(len(SOURCES)))
    older, newest = history[:-held_back].faded(MEMORIES[1]), history[-held_back:].faded(np.inf)
    # Busy faces get faint marks, or they would be all that is compared.
    strength = (older.observed / older.usual_weight + FULL_PULL) ** -0.5
    marks = (np.random.default_rng(0).normal(size=(history.faces, SKETCH)) * strength[:, None]).astype(np.float32)
    sold = newest.observed > 0
    weights = np.sqrt(newest.observed[sold, None])
    came = _unusual_companions(newest, newest.lines(), marks)[sold] / weights
    lines, all_traits = older.lines(), traits_of(site, older)
    if older.orders.customers is not None:
        strangers = replace(older.orders, customers=np.random.default_rng(0).permutation(older.orders.customers))
        all_traits.append(customers_of(replace(older, orders=strangers)))

    def tried(memory: float) -> tuple[float, Trust]:
        faded = older.faded(memory)
        forecasts = _forecasts(faded, _unusual_companions(faded, lines, marks), all_traits)
        if len(all_traits) > len(SOURCES):  # even shuffled customers tell something: what was in the same order
            forecasts[len(OWN_DOUBTS) + CUSTOMERS] -= forecasts.pop()
        columns = np.column_stack([(weights * each[sold]).ravel() for each in forecasts])
        explained, error = nnls(columns, came.ravel())
        standard_errors = explained * np.linalg.norm(columns, axis=0) / (error / np.sqrt(came.size) + 1e-30)
        by_source = np.where(standard_errors > CONVINCING, explained, 0)[len(OWN_DOUBTS) :]
        return error, Trust(memory, np.where(by_source < LEAST_TRUST, 0, np.minimum(by_source, 1)))

    return min(map(tried, MEMORIES if history.half_life else MEMORIES[:1]), key=lambda trial: trial[0])[1]
