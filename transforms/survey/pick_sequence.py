"""Infers the bins' sequence numbers: the one order of all bins that most tours of a pick log follow.

Sites number whole sections at a time: an aisle, one side of it, one shelf. Each way to cut the floor into sections is
tried, from the coarsest. The log shows each section's direction and rank, which orders its unpicked bins too.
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

MAX_SECTIONS = 10_000  # ranking them takes quadratic time


class Transitions(NamedTuple):
    """Holds a log's moves from one pick to the next in another bay. Bins are numbered as in `Locations`."""

    tours: Array
    origins: Array
    targets: Array

    def only(self, which: Array) -> "Transitions":
        return Transitions(self.tours[which], self.origins[which], self.targets[which])

    def follow(self, sequence: Array) -> Array:
        return sequence[self.targets] > sequence[self.origins]


def _rank_sections(origins: Array, targets: Array, xy: Array) -> Array:
    """Ranks the sections by a topological sort of the transitions that tolerates noise and prefers the nearest."""
    count = len(xy)
    counts = csr_array((np.ones(len(origins)), (origins, targets)), shape=(count, count))
    net = (counts - counts.T).maximum(0).tocsr()
    waiting, weights = net.sum(axis=0), net.sum(axis=0) + net.sum(axis=1)
    seen = np.flatnonzero(weights)
    if not len(seen):
        return np.arange(count)
    noise = 1 - net.sum() / counts.sum()  # the share of transitions that cancel out
    left, here, ranks = seen, xy[0], np.zeros(count)
    for rank in range(len(seen)):
        blocked = waiting[left] / weights[left]
        free = left[blocked <= blocked.min() + noise]
        section = free[np.hypot(*(xy[free] - here).T).argmin()]
        row = slice(net.indptr[section], net.indptr[section + 1])
        waiting[net.indices[row]] -= net.data[row]
        left, here, ranks[section] = left[left != section], xy[section], rank

    # A section that the log does not show follows on from its neighbour.
    sections, trend = np.arange(count), 1 if ranks[seen[-1]] >= ranks[seen[0]] else -1
    return np.argsort(np.lexsort((trend * sections, np.interp(sections, seen, ranks[seen]))))


def _directions(votes: Array, ranks: Array) -> Array:
    """Returns 1 or -1 for each section. One without votes goes like the last but one, which suits serpentines too."""
    signs = np.sign(votes)[np.argsort(ranks)]
    for alternate in (signs[::2], signs[1::2]):
        known = np.flatnonzero(alternate)
        before = np.maximum(np.searchsorted(known, np.arange(len(alternate)), side="right") - 1, 0)
        alternate[:] = alternate[known[before]] if len(known) else 1
    return signs[ranks]


def _fit_sequence(site: Site, sections: Array, moves: Transitions) -> Array:
    """Returns the sequence numbers that best fit the transitions. `sections` has each bin's section."""
    stops, count = site.stops, sections.max() + 1
    origins, targets = sections[moves.origins], sections[moves.targets]
    xy = np.column_stack([np.bincount(sections, axis) / np.bincount(sections) for axis in stop_xy(site.floor)[stops].T])
    ranks = _rank_sections(origins[origins != targets], targets[origins != targets], xy)
    votes = np.bincount(origins, np.sign(stops[moves.targets] - stops[moves.origins]) * (origins == targets), count)
    onward = _directions(votes, ranks)[sections] * stops
    return np.argsort(np.lexsort((site.locations.sequence, onward, ranks[sections]))) + 1


def _candidate_models(site: Site) -> Iterator[Callable[[Transitions], Array]]:
    """Yields functions from transitions to sequence numbers, the simplest first."""
    locations, segments = site.locations, site.floor.stops["segment"][site.stops]
    yield lambda moves: locations.sequence
    yield lambda moves: ranks_by([*map(natural_key, locations.codes)])
    side, level = locations.side, locations.level
    by_segment = [(segments,), (segments, side), (segments, locations.bay % 2), (segments, level)]
    finest = [(segments, side, level), (site.stops,), (site.stops, side), (locations.bins,)]
    for keys in [(locations.aisle,), *by_segment, *finest]:
        sections = np.unique(np.column_stack(keys), axis=0, return_inverse=True)[1].ravel()
        if sections.max() < MAX_SECTIONS:
            yield partial(_fit_sequence, site, sections)


def infer_sequence(site: Site, moves: Transitions) -> tuple[Array, float]:
    """Returns each bin's sequence number, and the share of transitions in held-out tours that follow the sequence.

    A third of the tours are held out. A finer model must beat a coarser one by more than one standard error.
    """
    is_held_out = np.unique(moves.tours, return_inverse=True)[1] % 3 == 0
    fewest_errors, best = np.inf, next(_candidate_models(site))
    for model in _candidate_models(site):
        errors = (~moves.only(is_held_out).follow(model(moves.only(~is_held_out)))).sum()
        if errors + np.sqrt(errors) < fewest_errors:
            fewest_errors, best = errors, model
        if not fewest_errors:
            break
    return best(moves), 1 - fewest_errors / is_held_out.sum()
