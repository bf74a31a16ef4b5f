"""Finds the one order of all bins that most of a log's steps follow.

Sites number by whole *units*: an aisle, one side of it, one shelf. Each way to cut the floor into units is tried, from
the coarsest. The log shows each unit's direction and its place among the others, which settles its unpicked bins too.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pickface.floor.graph import stop_xy
from pickface.jit import Array
from pickface.model.locations import ranks_by
from pickface.model.site import Site
from transforms.reading.sources import natural_key

MOST_UNITS = 10_000  # ranking them takes time in their square


class Steps(NamedTuple):
    """From one pick to the next, in another bay. Bins are numbered as in `Locations`."""

    tours: Array
    origins: Array
    goals: Array

    def only(self, which: Array) -> "Steps":
        return Steps(self.tours[which], self.origins[which], self.goals[which])

    def follow(self, turns: Array) -> Array:
        return turns[self.goals] > turns[self.origins]


def _ranked(origins: Array, goals: Array, xy: Array) -> Array:
    """Each unit's turn. Next is always the nearest of those to which only slips lead from the rest."""
    count = len(xy)
    steps = csr_array((np.ones(len(origins)), (origins, goals)), shape=(count, count))
    net = (steps - steps.T).maximum(0).tocsr()
    waiting, weights = net.sum(axis=0), net.sum(axis=0) + net.sum(axis=1)
    seen = np.flatnonzero(weights)
    if not len(seen):
        return np.arange(count)
    slips = 1 - net.sum() / steps.sum()  # the share of steps that cancel out
    left, here, turns = seen, xy[0], np.zeros(count)
    for turn in range(len(seen)):
        blocked = waiting[left] / weights[left]
        free = left[blocked <= blocked.min() + slips]
        unit = free[np.hypot(*(xy[free] - here).T).argmin()]
        own = slice(net.indptr[unit], net.indptr[unit + 1])
        waiting[net.indices[own]] -= net.data[own]
        left, here, turns[unit] = left[left != unit], xy[unit], turn

    # A unit that the log does not show follows on from its neighbour.
    units, trend = np.arange(count), 1 if turns[seen[-1]] >= turns[seen[0]] else -1
    return np.argsort(np.lexsort((trend * units, np.interp(units, seen, turns[seen]))))


def _headings(votes: Array, turns: Array) -> Array:
    """1 or -1 for each unit. One without votes goes as the next but one, which holds for snakes and for combs."""
    headings = np.sign(votes)[np.argsort(turns)]
    for alternate in (headings[::2], headings[1::2]):
        known = np.flatnonzero(alternate)
        before = np.maximum(np.searchsorted(known, np.arange(len(alternate)), side="right") - 1, 0)
        alternate[:] = alternate[known[before]] if len(known) else 1
    return headings[turns]


def _learnt(site: Site, units: Array, steps: Steps) -> Array:
    stops, count = site.stops, units.max() + 1
    origins, goals = units[steps.origins], units[steps.goals]
    xy = np.column_stack([np.bincount(units, axis) / np.bincount(units) for axis in stop_xy(site.floor)[stops].T])
    turns = _ranked(origins[origins != goals], goals[origins != goals], xy)
    votes = np.bincount(origins, np.sign(stops[steps.goals] - stops[steps.origins]) * (origins == goals), count)
    onward = _headings(votes, turns)[units] * stops
    return np.argsort(np.lexsort((site.locations.sequence, onward, turns[units]))) + 1


def _ways_to_number(site: Site) -> Iterator[Callable[[Steps], Array]]:
    """From the simplest."""
    locations, segments = site.locations, site.floor.stops["segment"][site.stops]
    yield lambda steps: locations.sequence
    yield lambda steps: ranks_by([*map(natural_key, locations.codes)])
    side, level = locations.side, locations.level
    by_segment = [(segments,), (segments, side), (segments, locations.bay % 2), (segments, level)]
    finest = [(segments, side, level), (site.stops,), (site.stops, side), (locations.bins,)]
    for keys in [(locations.aisle,), *by_segment, *finest]:
        units = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
        if units.max() < MOST_UNITS:
            yield partial(_learnt, site, units)


def likeliest_order(site: Site, steps: Steps) -> tuple[Array, float]:
    """Each bin's turn, and the share of steps that follow it in tours that it was not learnt from.

    A finer cut must do better than a coarser one by more than chance.
    """
    is_held_out = np.unique(steps.tours, return_inverse=True)[1] % 3 == 0
    fewest_slips, best = np.inf, next(_ways_to_number(site))
    for way in _ways_to_number(site):
        slips = (~steps.only(is_held_out).follow(way(steps.only(~is_held_out)))).sum()
        if slips + np.sqrt(slips) < fewest_slips:
            fewest_slips, best = slips, way
        if not fewest_slips:
            break
    return best(steps), 1 - fewest_slips / is_held_out.sum()
