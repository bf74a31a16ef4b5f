"""Infers which side of its aisle a bin is on, and whether odd and even bays face each other, like house numbers."""

from collections import defaultdict
from typing import Any

import numpy as np
import pandas as pd

from pickface.errors import a_few
from transforms.inputs.bin_finder import affix_splits
from transforms.inputs.positions import SIDES
from transforms.reading.headers import plain

ODD = ["odd", "ungerade", "impair", "impar", "nieparzysta", "dispari", "oneven", "udda", "нечетная"]
EVEN = ["even", "gerade", "pair", "par", "parzysta", "pari", "jamn", "четная"]
ODD_EVEN = dict.fromkeys(ODD, 0) | dict.fromkeys(EVEN, 1)
MIN_BAYS = 8  # of one parity, for that to be no chance
MIN_Z_SCORE = 5  # standard errors
MIN_EXCESS = 0.05  # of transitions between picks; with two picks an aisle, a walk by sides shows about 0.15

Row = dict[str, Any]  # of the table of locations


def side_numbers(names: set[str], assumed: list[str]) -> dict[str, int]:
    """Maps side names to 0 (left) or 1 (right). Unknown names count as left, unless there are just two of them."""
    known = SIDES | ODD_EVEN
    numbers = {name: known[plain(name)] for name in names if plain(name) in known}
    if others := sorted(names - numbers.keys()):
        numbers |= {name: int(len(others) == 2 and name == others[1]) for name in others}
        taken = "left and right" if len(others) == 2 else "left"
        assumed.append(f"The sides {a_few(others)} were taken as {taken}. Mend them if that is wrong.")
    return numbers


def _parity_matches_sides(bins: pd.DataFrame, is_named_so: bool) -> bool:
    """Returns whether, in each aisle, a bay's parity gives its side."""
    kinds = ((bins.side == "R") ^ (bins.bay % 2 == 0)).groupby(bins.aisle).nunique()
    has_enough = is_named_so or len(bins.drop_duplicates(["aisle", "bay"])) >= 2 * MIN_BAYS
    return bool(has_enough and (kinds == 1).all())


def _has_one_sided_aisle(bins: pd.DataFrame) -> bool:
    """Returns whether some aisle has bays of one parity, as along a wall, while another has both."""
    counts = defaultdict[int, list[int]](lambda: [0, 0])
    for aisle, bay in set(zip(bins.aisle, bins.bay, strict=True)):
        counts[aisle][bay % 2] += 1
    long_aisles = [pair for pair in counts.values() if max(pair) >= MIN_BAYS]
    return any(min(pair) == 0 for pair in long_aisles) and any(min(pair) >= MIN_BAYS for pair in long_aisles)


def _picks_keep_parity(bins: pd.DataFrame, picks: pd.DataFrame) -> bool:
    """Returns whether successive picks keep to one parity far more than by chance, as when sides are walked in turn."""
    codes = set(bins.location)
    ours = {code: next((bare for _, bare in affix_splits(code) if bare in codes), "") for code in set(picks.location)}
    walked = picks.assign(location=picks.location.map(ours).astype(object)).merge(bins, on="location")
    change = walked[["tour", "rank", "aisle", "bay"]].diff()
    bays = change.bay[(change.tour == 0) & (change["rank"] > 0) & (change.aisle == 0) & (change.bay != 0)]
    odd_share = (walked.bay % 2).mean()
    by_chance = odd_share**2 + (1 - odd_share) ** 2
    excess = (bays % 2 == 0).sum() - by_chance * len(bays)
    return bool(excess > max(MIN_Z_SCORE * np.sqrt(len(bays)) / 2, MIN_EXCESS * len(bays)))


def face_odd_and_even(rows: list[Row], sides: set[str], picks: pd.DataFrame, is_forced: bool) -> str | None:
    """Makes bays 1 and 2 the two sides of bay 1 in `rows`, if forced or evident. Returns a note for the user."""
    bins = pd.DataFrame(rows)[["location", "aisle", "bay", "side"]]
    has_sides = bins.side.nunique() > 1
    if has_sides:
        if not (is_forced or _parity_matches_sides(bins, any(plain(side) in ODD_EVEN for side in sides))):
            return None
    elif not (is_forced or _has_one_sided_aisle(bins) or _picks_keep_parity(bins, picks)):
        return "Bays were taken to follow each other. If odd and even ones face each other, give --odd-even."
    for row, bay in zip(rows, bins.bay.tolist(), strict=True):
        row |= {"bay": (bay + 1) // 2, "side": row["side"] if has_sides else "RL"[bay % 2]}
    return "Odd and even bays were taken to face each other, so bays 1 and 2 are the two sides of bay 1."
