"""Infers from a pick log which routing policy a site's pickers follow: a fixed sequence of bins, or a heuristic.

Each is judged by the share of transitions (moves from one pick to the next in another bay) that are in its order.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickface.jit import Array
from pickface.model.site import Site
from pickface.routing.policies import SEQUENCE
from pickface.routing.shortest_paths import legs_m
from pickface.routing.tours import each_path
from pickface.settings.reading import OrderSettings
from pickface.time_study.tours import cut_into_tours
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.reading.codes import clean
from transforms.store.timed_picks import picks_of, timed_rows
from transforms.survey.pick_sequence import Transitions, infer_sequence

MIN_TRANSITIONS = 20
FIXED_SHARE = 0.85  # of transitions. Chance gives a half, and pickers who choose each aisle's direction three quarters.
SURE_SHARE = 0.99  # if so many follow a fixed sequence, no other policy is tried
FITTING_SHARE = 0.8  # with fewer transitions in a policy's order, the routing is not known
TRIED_TOURS = 1_000
LONGEST_TOUR = 200
NO_PICKS = pd.DataFrame(columns=["tour", "location", "rank", "has_clock", "order", "picker", "time_s"])


class InferredRouting(NamedTuple):
    routing: str | None  # None if the log does not show it
    finding: str
    sequence: Array | None = None  # of each bin
    nearest: str | None = None  # where no policy fits, the one whose tours are nearest in length to the logged ones


class PolicyFit(NamedTuple):
    """Holds how well a routing policy fits the logged tours."""

    share: float  # of transitions in its order
    either_way_share: float  # where each tour may be walked backwards
    error: float  # the absolute error of the tours' lengths, relative to their sum


def picks_in_order(db: Connection, settings: OrderSettings) -> pd.DataFrame:
    """Returns the logged picks in the order of their tours, with the columns of NO_PICKS.

    Timestamps and line numbers give the order, and picks that they do not tell apart share a rank. The order of a
    file's rows is not used, since exports are often sorted by bin.
    """
    if (rows := timed_rows(db, settings, also_untimed=True)).empty:
        return NO_PICKS
    rows = rows.merge(db.execute("FROM line_numbers").df(), "left", ["file_id", "row"]).fillna({"line": 0})
    if rows.has_clock.all():
        rows = rows.dropna(subset="time_s")
    else:  # line numbers may start again with each order of a trip
        rows = rows.assign(time_s=0, picker_key=0, trip_key=rows.order_key)
    rows = rows.sort_values("line", kind="stable")
    # In place of SKUs the picks carry their rows' numbers, to find the rows again.
    tours = cut_into_tours(picks_of(rows, skus=np.arange(len(rows)), places=np.zeros(len(rows), int)))
    picks = rows.iloc[tours.picks.skus].assign(tour=tours.pick_tours).reset_index(drop=True)
    ranks = picks[["tour", "time_s", "line"]].diff().ne(0).any(axis=1).cumsum()
    locations = picks.location.map({cell: clean(cell) for cell in picks.location.unique()})
    who = {"order": tours.picks.orders, "picker": tours.picks.pickers, "time_s": tours.picks.times_s}
    return pd.DataFrame({"tour": picks.tour, "location": locations, "rank": ranks, "has_clock": picks.has_clock} | who)


def _fit(site: Site, routing: str, tours: list[Array], is_move: list[Array]) -> PolicyFit:
    floor, offsets = site.floor, np.cumsum([0, *map(len, tours)])
    onward = either_way = 0
    logged_m = error_m = 0.0
    ranks = np.zeros(len(floor.stops), int)
    paths = each_path(floor, routing, offsets, np.concatenate(tours))
    for stops, counted, path in zip(tours, is_move, paths, strict=True):
        in_order = path["stop"][path["stop"] >= 0]
        ranks[in_order] = np.arange(len(in_order))
        following = int((np.diff(ranks[stops]) > 0)[counted].sum())
        onward, either_way = onward + following, either_way + max(following, counted.sum() - following)
        tour_m = legs_m(floor, stops).sum()
        logged_m, error_m = logged_m + tour_m, error_m + abs(legs_m(floor, in_order).sum() - tour_m)
    transitions = sum(map(np.count_nonzero, is_move))
    return PolicyFit(onward / transitions, either_way / transitions, error_m / logged_m)


def _fits(site: Site, bins: Array, tours: Array, is_move: Array) -> dict[str, PolicyFit]:
    starts = np.flatnonzero(np.diff(tours)) + 1
    pairs = zip(np.split(site.stops[bins], starts), np.split(is_move, starts), strict=True)
    cropped = [(stops[:LONGEST_TOUR], counted[: LONGEST_TOUR - 1][: len(stops) - 1]) for stops, counted in pairs]
    stops, counted = map(list, zip(*[pair for pair in cropped if pair[1].any()][-TRIED_TOURS:], strict=True))
    return {routing: _fit(site, routing, stops, counted) for routing in site.policies if routing != SEQUENCE}


def infer_routing(site: Site, picks: pd.DataFrame) -> InferredRouting:
    """Returns the policy that fits the picks, as `picks_in_order` gives them, and a sentence on the evidence."""
    site = replace(site, locations=site.locations.one_place_a_bin())
    finder = BinFinder(site.locations.bin_codes, site.settings.export)
    numbers = picks.location.map({code: finder.number(code) for code in picks.location.unique()}).astype(float)
    bins, tours, ranks = (np.asarray(column[numbers >= 0], int) for column in (numbers, picks.tour, picks["rank"]))
    is_move = np.append((np.diff(tours) == 0) & (np.diff(ranks) > 0) & (np.diff(site.stops[bins]) != 0), False)
    if is_move.sum() < MIN_TRANSITIONS:
        return InferredRouting(None, "The files do not show how pickers walk.")

    moves = Transitions(tours[is_move], bins[is_move], bins[np.roll(is_move, 1)])
    sequence, share = infer_sequence(site, moves)
    fits = _fits(site, bins, tours, is_move) if share < SURE_SHARE else {}
    counted = f"of the log's {len(moves.tours):,} steps"
    if share >= max([FIXED_SHARE, *(fit.share - 0.01 for fit in fits.values())]):
        agreeing = moves.follow(sequence).mean()
        finding = f"Pickers follow a fixed order of the bins: {agreeing:.1%} {counted} agree with it."
        return InferredRouting(SEQUENCE, f"{finding} It is the locations' column sequence.", sequence)

    finding = f"Pickers follow no fixed order of the bins: only {share:.1%} {counted} agree with the likeliest."
    best = max(fits, key=lambda routing: fits[routing].either_way_share)
    if fits[best].either_way_share >= FITTING_SHARE:
        return InferredRouting(best, f"{finding} The policy {best} fits best, with {fits[best].either_way_share:.1%}.")
    best = min(fits, key=lambda routing: fits[routing].error)
    finding += f" No policy fits well either: the tours of {best} come nearest, and are {fits[best].error:.0%} off."
    return InferredRouting(None, finding, nearest=best)
