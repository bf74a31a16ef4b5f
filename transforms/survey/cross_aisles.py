"""Infers cross aisles, where pickers can get from one aisle to the next, from the positions of bins.

An aisle's openings are its two ends and the gaps in its racks. Points are (across, along) the aisles, in metres. A pick
log names only some bins, so a gap or a short aisle counts only if it is too long to be chance.
"""

from itertools import pairwise

import numpy as np

from pickface.jit import Array
from transforms.survey.rack_lines import Clusters

SIGNIFICANCE = 0.01  # the accepted probability of one false gap on the whole floor
# Shares of the aisle pitch bound these, so that they hold in any unit.
NARROWEST_GAP_M, NARROWEST_GAP_SHARE = 1.4, 0.35
USUAL_CROSS_AISLE_M, USUAL_CROSS_AISLE_SHARE = 3.0, 0.75
STEEPEST_SLANT = 2.0  # beyond this, the way to a longer aisle goes round the end of its rack

Point = tuple[float, float]


def _unseen_shares(seen: list[Array]) -> Array:
    """Estimates the share of each aisle's bays that no file names: its steps of two bays over its steps of one."""
    ones, twos = (np.array([(np.diff(bays) == step).sum() for bays in seen]) for step in (1, 2))
    everywhere = twos.sum() / max(ones.sum(), 1)
    by_aisle = np.where(ones > 0, twos / np.maximum(ones, 1), everywhere > 0)
    return np.clip(np.maximum(by_aisle, everywhere), 1e-12, 0.95)


def _gaps(positions_m: Array, bay_m: float, least_m: float) -> Array:
    """Returns a row of (middle, clear width) for each gap between bays that is at least `least_m` wide."""
    gaps = np.column_stack([(positions_m[1:] + positions_m[:-1]) / 2, np.diff(positions_m) - bay_m])
    return gaps[gaps[:, 1] >= least_m]


def _chance_m(seen: list[Array], bay_m: float) -> tuple[Array, float]:
    """Returns the longest run of unseen bays that may be chance: in each aisle, and through all of them at once."""
    log_level, log_unseen = np.log(SIGNIFICANCE / max(1, sum(map(len, seen)))), np.log(_unseen_shares(seen))
    return bay_m * log_level / log_unseen * (log_unseen > np.log(1e-9)), bay_m * log_level / log_unseen.sum()


def _gaps_by_aisle(
    seen: list[Array], bays: Clusters, spans_m: list[Point], pitch_m: float, bay_m: float
) -> list[Array]:
    """Returns each aisle's gaps: those between the bays `seen` in it, and those that run through all aisles."""
    narrowest_m, (chance_m, through_all_m) = min(NARROWEST_GAP_M, NARROWEST_GAP_SHARE * pitch_m), _chance_m(seen, bay_m)
    through_all = _gaps(bays.positions[np.unique(np.concatenate(seen))], bay_m, max(narrowest_m, through_all_m))
    shared = [through_all[(front_m < through_all[:, 0]) & (through_all[:, 0] < rear_m)] for front_m, rear_m in spans_m]
    return [
        _merge_gaps(gaps, _gaps(bays.positions[labels], bay_m, max(narrowest_m, slack_m)))
        for gaps, labels, slack_m in zip(shared, seen, chance_m, strict=True)
    ]


def _merge_gaps(gaps: Array, more: Array) -> Array:
    """Returns `gaps`, and those of `more` that contain the middle of none of them."""
    return np.concatenate([gaps, more[(np.abs(more[:, :1] - gaps[:, 0]) > more[:, 1:] / 2).all(axis=1)]])


def _openings(
    aisles: Array, bays: Clusters, is_solid: Array, pitch_m: float, bay_m: float
) -> tuple[list[Array], float]:
    """Returns the depths of each aisle's openings, and the width that a cross aisle is taken to have."""
    in_aisles = [aisles == aisle for aisle in range(aisles.max() + 1)]
    seen = [np.unique(bays.labels[in_aisle]) for in_aisle in in_aisles]
    blocking = [np.unique(bays.labels[in_aisle & is_solid]) for in_aisle in in_aisles]
    fronts_m, rears_m = (bays.positions[[labels[end] for labels in seen]] for end in (0, -1))
    spans_m = [
        (fronts_m[fronts_m >= front_m - slack_m].min(), rears_m[rears_m <= rear_m + slack_m].max())
        for front_m, rear_m, slack_m in zip(fronts_m, rears_m, _chance_m(seen, bay_m)[0], strict=True)
    ]
    in_all, in_solid = (_gaps_by_aisle(labels, bays, spans_m, pitch_m, bay_m) for labels in (seen, blocking))
    middles = [*map(_merge_gaps, in_all, in_solid)]

    width_m = min(USUAL_CROSS_AISLE_M, USUAL_CROSS_AISLE_SHARE * pitch_m)
    if len(widths_m := np.concatenate(middles)[:, 1]):
        width_m = min(float(np.median(widths_m)), 1.5 * width_m)
    margin_m = (bay_m + width_m) / 2
    return [
        np.array([front_m - margin_m, *np.sort(gaps[:, 0]), rear_m + margin_m]).round(3)
        for (front_m, rear_m), gaps in zip(spans_m, middles, strict=True)
    ], width_m


def _links(left_m: Array, right_m: Array, apart_m: float) -> list[tuple[float, float]]:
    """Returns the links between two neighbouring aisles, as the depths at which they meet the left and the right."""
    offsets_m = np.abs(left_m[:, None] - right_m)
    is_link = (offsets_m == offsets_m.min(axis=0)) & (offsets_m == offsets_m.min(axis=1, keepdims=True))
    is_link &= offsets_m <= STEEPEST_SLANT * apart_m
    links = [(left_m[a], right_m[b]) for a, b in zip(*np.nonzero(is_link), strict=True)]
    for end, outermost in ((0, min), (-1, max)):
        if not (is_link[end].any() or is_link[:, end].any()):
            links.append((outermost(left_m[end], right_m[end]),) * 2)
    return links


def _join_collinear(links: list[tuple[Point, Point]]) -> list[tuple[Point, Point]]:
    """Joins links that go straight on from each other into one walkway."""
    starts: dict[tuple[Point, float], Point] = {}
    for a, b in links:
        slope = round((b[1] - a[1]) / (b[0] - a[0]), 6)
        starts[b, slope] = starts.pop((a, slope), a)
    return sorted(((a, b) for (b, _), a in starts.items()), key=lambda link: link[0][::-1])


def infer_walkways(
    centres_m: Array, aisles: Array, bays: Clusters, is_solid: Array, pitch_m: float, bay_m: float
) -> tuple[Array, str]:
    """Returns the walkways' end points, with the aisles first and in order, and a sentence on what was assumed.

    `centres_m` are the aisles' centre lines. `aisles`, `bays.labels` and `is_solid` have an entry for each point with
    bins. The last says whether those bins keep a picker from crossing there.
    """
    openings, width_m = _openings(aisles, bays, is_solid, pitch_m, bay_m)
    depths_m, links = [[ys[0], ys[-1]] for ys in openings], []
    for left, right in pairwise(range(len(centres_m))):
        for left_m, right_m in _links(openings[left], openings[right], centres_m[right] - centres_m[left]):
            links.append(((centres_m[left], left_m), (centres_m[right], right_m)))
            depths_m[left].append(left_m)
            depths_m[right].append(right_m)
    lengthwise = [((x, min(ys)), (x, max(ys))) for x, ys in zip(centres_m, depths_m, strict=True)]
    gaps = max(len(ys) - 2 for ys in openings)
    between = f"up to {gaps} more to go through gaps in its racks" if gaps else "none to go through its racks"
    assumed = f"A cross aisle {width_m:.3g} m wide is taken to pass both ends of every aisle, and {between}."
    return np.array(lengthwise + _join_collinear(links)), assumed
