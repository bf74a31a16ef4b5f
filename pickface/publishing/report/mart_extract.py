"""What the report takes from the analysts' database: the strongest pairs and sets, the classes, and checked savings."""

from typing import NamedTuple

from pickface.publishing.verified import VerifiedRun


class MartExtract(NamedTuple):
    pairs: list[tuple[str, str, int, float, float]]  # the columns of sku_pairs
    sets: list[tuple[list[str], float]]
    grid: list[tuple[str, str, int, int]]  # ABC class, XYZ class, SKUs, picks
    verified: list[VerifiedRun]
