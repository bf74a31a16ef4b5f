"""Finds out from a site's pick log how its pickers walk, if the log shows that."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from pickface.jit import Array
from pickface.model.site import Site
from pickface.routing.between import legs_m
from pickface.routing.policies import SEQUENCE
from pickface.routing.tours import each_path
from pickface.settings.reading import OrderSettings
from pickface.time_study.tours import tours_of
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.reading.codes import clean
from transforms.store.timed_picks import picks_of, timed_rows
from transforms.survey.fixed_order import Steps, likeliest_order

FEWEST_STEPS = 20
FIXED_SHARE = 0.85  # of steps. Chance gives a half, and pickers who choose each aisle's direction three quarters.
SURE_SHARE = 0.99  # no policy need be tried
FITTING_SHARE = 0.8  # with fewer steps in a policy's order, the walk is not known
TRIED_TOURS = 1_000
LONGEST_TOUR = 200
NO_PICKS = pd.DataFrame({"tour": [], "location": [], "turn": []})


class FoundWalk(NamedTuple):
    routing: str | None  # None if the log does not show it
    said: str
    sequence: Array | None = None  # of each bin
    nearest: str | None = None  # where no policy fits, the one whose tours are nearest in length to the logged ones


class Fit(NamedTuple):
    """Of a policy to the logged tours."""

    share: float  # of steps in its order
    either_way_share: float  # where each tour may be walked backwards
    error: float  # of their lengths


def picks_in_turn(db: Connection, settings: OrderSettings) -> pd.DataFrame:
    """Tour by tour, in order: `tour`, `location`, and `turn`, which picks share whose order the log does not tell.

    Times tell it, and so do line numbers. The order of a file's rows does not, since exports are often sorted by bin.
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
    tours = tours_of(picks_of(rows, skus=np.arange(len(rows)), places=np.zeros(len(rows), int)))
    picks = rows.iloc[tours.picks.skus].assign(tour=tours.pick_tours).reset_index(drop=True)
    turns = picks[["tour", "time_s", "line"]].diff().ne(0).any(axis=1).cumsum()
    locations = picks.location.map({cell: clean(cell) for cell in picks.location.unique()})
    return pd.DataFrame({"tour": picks.tour, "location": locations, "turn": turns, "has_clock": picks.has_clock})


def _fit(site: Site, routing: str, tours: list[Array], is_step: list[Array]) -> Fit:
    floor, offsets = site.floor, np.cumsum([0, *map(len, tours)])
    onward = either_way = 0
    logged_m = error_m = 0.0
    turns = np.zeros(len(floor.stops), int)
    paths = each_path(floor, routing, offsets, np.concatenate(tours))
    for stops, counted, path in zip(tours, is_step, paths, strict=True):
        in_turn = path["stop"][path["stop"] >= 0]
        turns[in_turn] = np.arange(len(in_turn))
        following = int((np.diff(turns[stops]) > 0)[counted].sum())
        onward, either_way = onward + following, either_way + max(following, counted.sum() - following)
        own_m = legs_m(floor, stops).sum()
        logged_m, error_m = logged_m + own_m, error_m + abs(legs_m(floor, in_turn).sum() - own_m)
    steps = sum(map(np.count_nonzero, is_step))
    return Fit(onward / steps, either_way / steps, error_m / logged_m)


def _fits(site: Site, bins: Array, tours: Array, is_step: Array) -> dict[str, Fit]:
    starts = np.flatnonzero(np.diff(tours)) + 1
    pairs = zip(np.split(site.stops[bins], starts), np.split(is_step, starts), strict=True)
    told = [(stops[:LONGEST_TOUR], counted[: LONGEST_TOUR - 1][: len(stops) - 1]) for stops, counted in pairs]
    stops, counted = map(list, zip(*[pair for pair in told if pair[1].any()][-TRIED_TOURS:], strict=True))
    return {routing: _fit(site, routing, stops, counted) for routing in site.policies if routing != SEQUENCE}


def found_walk(site: Site, picks: pd.DataFrame) -> FoundWalk:
    site = replace(site, locations=site.locations.one_place_a_bin())
    finder = BinFinder(site.locations.bin_codes, site.settings.export)
    numbers = picks.location.map({code: finder.number(code) for code in picks.location.unique()}).astype(float)
    bins, tours, turns = (np.asarray(column[numbers >= 0], int) for column in (numbers, picks.tour, picks.turn))
    is_step = np.append((np.diff(tours) == 0) & (np.diff(turns) > 0) & (np.diff(site.stops[bins]) != 0), False)
    if is_step.sum() < FEWEST_STEPS:
        return FoundWalk(None, "The files do not show how pickers walk.")

    steps = Steps(tours[is_step], bins[is_step], bins[np.roll(is_step, 1)])
    sequence, share = likeliest_order(site, steps)
    fits = _fits(site, bins, tours, is_step) if share < SURE_SHARE else {}
    counted = f"of the log's {len(steps.tours):,} steps"
    if share >= max([FIXED_SHARE, *(fit.share - 0.01 for fit in fits.values())]):
        said = f"Pickers follow a fixed order of the bins: {steps.follow(sequence).mean():.1%} {counted} agree with it."
        return FoundWalk(SEQUENCE, f"{said} It is the locations' column sequence.", sequence)

    said = f"Pickers follow no fixed order of the bins: only {share:.1%} {counted} agree with the likeliest."
    best = max(fits, key=lambda routing: fits[routing].either_way_share)
    if fits[best].either_way_share >= FITTING_SHARE:
        return FoundWalk(best, f"{said} The policy {best} fits best, with {fits[best].either_way_share:.1%}.")
    best = min(fits, key=lambda routing: fits[routing].error)
    said += f" No policy fits well either: the tours of {best} come nearest, and are {fits[best].error:.0%} off."
    return FoundWalk(None, said, nearest=best)
