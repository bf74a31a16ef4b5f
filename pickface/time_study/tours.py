"""Cuts a pick log into tours: the picks that one picker made between two visits to the depot."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from pickface.jit import Array
from pickface.model.picks import DAY_S, LONGEST_PAUSE_S, UNKNOWN, Picks


def group_numbers(*keys: Array) -> Array:
    """Returns a number for each row, shared by the rows that are equal in all keys."""
    numbers = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        codes, values = pd.factorize(key)
        numbers = pd.factorize(numbers * len(values) + codes)[0]
    return numbers


@dataclass(frozen=True, eq=False)
class Tours:
    """Holds picks grouped into tours, sorted by picker and then by time."""

    picks: Picks
    pick_tours: Array  # the tour of each pick

    @cached_property
    def offsets(self) -> Array:
        return np.concatenate([[0], np.cumsum(np.bincount(self.pick_tours))])

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.offsets)

    @cached_property
    def pickers(self) -> Array:
        return self.picks.pickers[self.offsets[:-1]]

    @cached_property
    def starts_s(self) -> Array:
        return np.minimum.reduceat(self.picks.times_s, self.offsets[:-1])

    @cached_property
    def ends_s(self) -> Array:
        return np.maximum.reduceat(self.picks.times_s, self.offsets[:-1])

    @cached_property
    def days(self) -> Array:
        return self.starts_s // DAY_S

    def __len__(self) -> int:
        return len(self.sizes)

    def __getitem__(self, is_kept: Array) -> "Tours":
        kept_picks = is_kept[self.pick_tours]
        return Tours(self.picks[kept_picks], (np.cumsum(is_kept) - 1)[self.pick_tours[kept_picks]])

    def with_places(self, places: Array) -> "Tours":
        """Returns the same tours with their lines picked from other places."""
        return Tours(replace(self.picks, places=places), self.pick_tours)

    def totals(self, per_pick: Array) -> Array:
        return np.bincount(self.pick_tours, per_pick, len(self))

    def count_distinct(self, per_pick: Array) -> Array:
        """Returns how many different values each tour has."""
        return self.totals(~pd.Index(group_numbers(self.pick_tours, per_pick)).duplicated())


def _is_still_open(picks: Picks) -> Array:
    """Returns, after each pick, whether its picker has begun an order or tote that soon gets another pick."""
    totes = group_numbers(picks.pickers, picks.trips, picks.orders)
    by_tote = np.argsort(totes, kind="stable")
    goes_on = (np.diff(totes[by_tote]) == 0) & (np.diff(picks.times_s[by_tote]) <= LONGEST_PAUSE_S)
    next_picks = np.zeros(len(picks), int)
    next_picks[by_tote[:-1][goes_on]] = by_tote[1:][goes_on]
    return np.maximum.accumulate(next_picks) > np.arange(len(picks))


def cut_into_tours(picks: Picks) -> Tours:
    """Groups picks into tours. Trips that a picker interleaves, such as the totes of one cart, are one tour."""
    # Where timestamps cannot separate two trips, the one that began first has its picks first.
    times_of_trips = pd.Series(picks.times_s).groupby(group_numbers(picks.pickers, picks.trips, picks.times_s // DAY_S))
    first_s, last_s = (times_of_trips.transform(which).to_numpy() for which in ("min", "max"))
    trips_apart = np.where(picks.pickers == UNKNOWN, picks.trips, 0)
    picks = picks[np.lexsort((picks.trips, first_s + last_s, picks.times_s, trips_apart, picks.pickers))]

    trip_ends = (np.diff(picks.trips) != 0) & ~_is_still_open(picks)[:-1]
    is_cut = trip_ends | (np.diff(picks.pickers) != 0) | (np.diff(picks.times_s) > LONGEST_PAUSE_S)
    return Tours(picks, np.concatenate([[0], np.cumsum(is_cut)]))
