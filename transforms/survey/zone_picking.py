"""Infers from a pick log whether a site's pickers keep to zones and, if so, whether side by side or in turn."""

from typing import Any, NamedTuple

import pandas as pd

from pickface.model.picks import DAY_S, UNKNOWN
from pickface.model.site import Site
from pickface.model.zones import MAX_PICKING_ZONES
from transforms.inputs.bin_finder import BinFinder

MIN_SPLIT_ORDERS = 20  # orders with lines in several zones; fewer show nothing
KEPT_SHARE = 0.9  # of picks are in their picker's main zone of the day, if pickers keep to zones
IN_TURN_SHARE = 0.9  # of the changes of zone within an order follow one order of zones, if orders are passed on


class InferredZoning(NamedTuple):
    finding: str = ""
    zoning: str | None = None  # None if pickers do not keep to zones, or the log does not show it
    zones: tuple[dict[str, Any], ...] = ()  # the settings of each


def _passing_order(split: pd.DataFrame) -> list[str] | None:
    """Returns the order in which orders go through the zones, or None if they do not go through them in turn."""
    spans = split.groupby(["order", "zone"]).time_s.agg(["min", "max"]).reset_index().sort_values(["order", "min"])
    following = spans.groupby("order").shift(-1).dropna()
    earlier = spans.loc[following.index]
    wins = pd.crosstab(earlier.zone, following.zone).reindex(index=(names := spans.zone.unique()), columns=names)
    turns = (wins.fillna(0) > wins.fillna(0).T).sum(axis=1).sort_values(ascending=False, kind="stable")
    ranks = pd.Series(range(len(turns)), turns.index)
    is_in_turn = (earlier["max"] < following["min"]) & (earlier.zone.map(ranks) < following.zone.map(ranks))
    return [*turns.index] if is_in_turn.mean() >= IN_TURN_SHARE else None


def infer_zoning(site: Site, picks: pd.DataFrame) -> InferredZoning:
    """Returns the zoning that fits the picks, as `picks_in_order` gives them, and a sentence on the evidence."""
    names = [name for name in site.zones.names if name]
    if len(names) < 2:
        return InferredZoning()
    finder, bin_zones = BinFinder(site.locations.bin_codes, site.settings.export), site.locations.one_place_a_bin().zone
    numbers = {code: finder.number(code) for code in picks.location.unique()}
    zones = {code: bin_zones[number] for code, number in numbers.items() if number is not None and number >= 0}
    picks = picks.assign(zone=picks.location.map(zones)).dropna(subset="zone")
    split = picks[picks.groupby("order").zone.transform("nunique") > 1]
    advice = 'If each zone has its own pickers, set [picking] zoning to "parallel" or "pass".'
    if split.order.nunique() < MIN_SPLIT_ORDERS or not picks.has_clock.all():
        return InferredZoning(f"The files do not show whether pickers keep to zones. {advice}")

    has_pickers = (picks.picker != UNKNOWN).all()
    shifts = [split.picker, split.time_s // DAY_S] if has_pickers else [split.tour]
    kept = split.groupby([*shifts, "zone"]).size().groupby(level=[*range(len(shifts))]).max().sum() / len(split)
    whose = "picker's" if has_pickers else "tour's"
    evidence = f"in orders that span zones, {kept:.0%} of the picks are in their {whose} main zone"
    if kept < KEPT_SHARE:
        return InferredZoning(f"Pickers do not keep to zones: {evidence}.")
    if len(names) < len(site.zones.names) or len(names) > MAX_PICKING_ZONES:
        limit = f"every bin needs one of at most {MAX_PICKING_ZONES} zones"
        return InferredZoning(f"Pickers keep to zones: {evidence}. To set [picking] zoning, {limit}.")

    in_turn = _passing_order(split)
    at_work = picks.groupby(["zone", picks.time_s // 3600]).picker.nunique().groupby("zone").median().round()
    teams = {name: {"pickers": int(count)} for name, count in at_work.items() if has_pickers}
    settings = tuple({"name": name} | teams.get(name, {}) for name in dict.fromkeys([*(in_turn or ()), *names]))
    how = f"Orders are passed on from {' to '.join(in_turn)}" if in_turn else "They pick an order side by side"
    finding = f"Pickers keep to zones: {evidence}. {how}. Check each team and its start under [[zones]]."
    return InferredZoning(finding, "pass" if in_turn else "parallel", settings)
