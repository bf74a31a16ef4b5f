"""Follows the site's rules through annealing steps, and prices what exceeds their limits.

A *row* is one limit or, where a measure has parts, one part of it, such as one zone. Its *excess* over the limit starts
at the exact value, and changes by the rule's terms (see pickface/rules/rule.py). A plan pays price × excess for each
row, in metres of travel per order. A *face* is one pick location of an SKU, and a *place* is room for one in a bin.
"""

from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from pickface.cost.incremental import NO_FACE
from pickface.jit import Array, inline_kernel, kernel
from pickface.model.demand import Demand
from pickface.model.plan import Plan, at_places
from pickface.model.site import Site
from pickface.rules.limits import ROUNDING, Limits
from pickface.rules.rule import PairTerms, PlaceTerms

# `change` is by the step that is being priced. `price_m` is for an excess of `tolerance`.
# An excess counts as at least `least_excess`. Where the annealer lowers that, room to spare earns a reward.
ROW = np.dtype([(name, "f8") for name in ("excess", "change", "tolerance", "price_m", "least_excess")])
# A positive `weight` is for a pair that the face comes first in, and a negative one for a pair that its partner does.
PARTNER = np.dtype([("weight", "f8"), ("face", "i8")])
AT_LIMIT = ROUNDING / 2
AREA = 2**32  # a place's key is its area times this, plus its position
OFF_FLOOR = -(2**60)  # the key of a face without a place
OTHER_AREA = 5  # the index of its value in `PairTerms.values`


class Penalties(NamedTuple):
    rows: Array  # ROW: first those of place terms, and then one for each set of pair terms
    face_weights: Array  # rows of place terms × faces
    place_values: Array  # rows of place terms × places
    partner_offsets: Array  # rows of pair terms × (faces + 1), into `partners`
    partners: Array  # PARTNER
    place_keys: Array  # rows of pair terms × places
    face_keys: Array  # the key of each face's place, likewise
    pair_values: Array
    least_terms: Array  # rows of pair terms × faces: the least that each face could add, wherever it stood
    terms: Array  # rows × faces: what each face added when `update_terms` last ran

    @property
    def is_over(self) -> Array:
        return self.rows["excess"] > ROUNDING

    def blame(self) -> Array:
        """Returns how much each face adds to the rows that are over their limits."""
        return (np.abs(self.terms) / self.rows["tolerance"][:, None])[self.is_over].sum(axis=0)

    def summed_excess(self) -> float:
        return float((self.rows["excess"] / self.rows["tolerance"])[self.is_over].sum())


def _partners(terms: PairTerms, site: Site, shares: Array) -> csr_array:
    """Returns faces × faces of signed weights. Terms give each pair in one direction only, so none cancel."""
    skus, weights = site.products.face_skus, terms.weights
    if site.products.has_extra_faces:
        to_faces = csr_array((np.ones(len(skus)) if terms.counts_each_face else shares, (skus, np.arange(len(skus)))))
        to_faces.eliminate_zeros()
        weights = to_faces.T @ weights @ to_faces
    return csr_array(weights - weights.T)


def exact_excesses(limits: Limits | None, plan: Plan) -> Array:
    """Returns rows × (excess, tolerance), by the rules' own measures of the plan."""
    if not limits:
        return np.zeros((0, 2))
    excesses = limits.excesses(plan)
    place_terms_first = sorted(limits.terms, key=lambda index: isinstance(limits.terms[index], PairTerms))
    return np.array(
        [(row, limits.each[index].rule.tolerance) for index in place_terms_first for row in excesses[index]]
    )


def penalties_of(site: Site, limits: Limits | None, plan: Plan, allocated: Demand, is_lead: Array) -> Penalties:
    """Returns the penalties of a plan, without prices. `is_lead` marks the faces that `allocated` may name."""
    skus, excesses = site.products.face_skus, exact_excesses(limits, plan)
    picks = allocated.observed + 1e-9 * allocated.usual_weight * is_lead  # so an unsold SKU has shares too
    shares = picks / np.bincount(skus, picks)[skus]
    terms = limits.terms if limits else {}
    by_place = {index: each for index, each in terms.items() if isinstance(each, PlaceTerms)}
    by_pair = {index: each for index, each in terms.items() if isinstance(each, PairTerms)}
    rows = np.zeros(len(excesses), ROW)
    rows["excess"], rows["tolerance"], rows["least_excess"] = *excesses.T, AT_LIMIT

    def stacked(arrays: list[Array], width: int, kind: type) -> Array:
        return np.array(arrays, kind).reshape(-1, width)

    matrices = [_partners(each, site, shares) for each in by_pair.values()]
    starts = np.cumsum([0, *(matrix.nnz for matrix in matrices)])
    partners = np.zeros(starts[-1], PARTNER)
    for start, matrix in zip(starts, matrices, strict=False):
        own = partners[start : start + matrix.nnz]
        own["weight"], own["face"] = matrix.data, matrix.indices
    weights = [each.sku_weights[skus] * shares for each in by_place.values() for _ in each.place_values]
    keys = [each.areas.astype(int) * AREA + each.positions for each in by_pair.values()]
    least = [
        abs(matrix).sum(axis=1) * min(0, *each.values) for matrix, each in zip(matrices, by_pair.values(), strict=True)
    ]
    penalties = Penalties(
        rows=rows,
        face_weights=stacked(weights, len(plan), float),
        place_values=stacked(
            [row for each in by_place.values() for row in each.place_values], len(site.locations), float
        ),
        partner_offsets=stacked(
            [start + each.indptr for start, each in zip(starts, matrices, strict=False)], len(plan) + 1, int
        ),
        partners=partners,
        place_keys=stacked(keys, len(site.locations), int),
        face_keys=stacked([at_places(each, plan, OFF_FLOOR) for each in keys], len(plan), int),
        pair_values=stacked([each.values for each in by_pair.values()], OTHER_AREA + 1, float),
        least_terms=stacked(least, len(plan), float),
        terms=np.zeros((len(rows), len(plan))),
    )
    update_terms(penalties, plan.astype(np.int64))
    return penalties


@inline_kernel
def _key(penalties: Penalties, pair_row: int, place: int) -> int:
    return OFF_FLOOR if place < 0 else penalties.place_keys[pair_row, place]


@kernel
def term(penalties: Penalties, row: int, face: int, place: int) -> float:
    """Returns what a face in a place adds to a row, with all other faces where `face_keys` has them."""
    pair_row, total = row - len(penalties.face_weights), 0.0
    if place < 0:
        return total
    if pair_row < 0:
        return penalties.face_weights[row, face] * penalties.place_values[row, place]
    key, keys, values = (
        penalties.place_keys[pair_row, place],
        penalties.face_keys[pair_row],
        penalties.pair_values[pair_row],
    )
    offsets = penalties.partner_offsets[pair_row]
    for partner in penalties.partners[offsets[face] : offsets[face + 1]]:
        other_key, weight = keys[partner["face"]], partner["weight"]
        apart = other_key - key if weight > 0 else key - other_key
        # The values are for 2 or more positions before, 1 before, level, 1 after, 2 or more after, and OTHER_AREA.
        value = values[OTHER_AREA if abs(apart) > AREA // 2 else min(max(apart, -2), 2) + 2]
        total += abs(weight) * value * (other_key != OFF_FLOOR)
    return total


@inline_kernel
def _set_keys(penalties: Penalties, face: int, place: int) -> None:
    if face != NO_FACE:
        for pair_row in range(len(penalties.face_keys)):
            penalties.face_keys[pair_row, face] = _key(penalties, pair_row, place)


@inline_kernel
def _shift(penalties: Penalties, face: int, source: int, target: int) -> None:
    if face != NO_FACE:
        for row in range(len(penalties.rows)):
            penalties.rows[row]["change"] += term(penalties, row, face, target) - term(penalties, row, face, source)
        _set_keys(penalties, face, target)


@inline_kernel
def _added_m(penalties: Penalties) -> float:
    added_m = 0.0
    for row in penalties.rows:
        added = max(row["excess"] + row["change"], row["least_excess"]) - max(row["excess"], row["least_excess"])
        added_m += row["price_m"] * added / row["tolerance"]
    return added_m


@kernel
def price_rules(penalties: Penalties, swaps: Array) -> float:
    """Returns what the swaps would add to the penalties, and leaves each row's `change` for `commit_rules`."""
    for row in penalties.rows:
        row["change"] = 0.0
    for swap in swaps:
        _shift(penalties, swap["face"], swap["source"], swap["target"])
        _shift(penalties, swap["other"], swap["target"], swap["source"])
    for swap in swaps[::-1]:
        _set_keys(penalties, swap["face"], swap["source"])
        _set_keys(penalties, swap["other"], swap["target"])
    return _added_m(penalties)


@kernel
def least_rule_price(penalties: Penalties, swaps: Array) -> float:
    """Returns a quick lower bound on `price_rules`, as far as `terms` is fresh. It overwrites `change`."""
    place_rows = len(penalties.face_weights)
    for row in range(len(penalties.rows)):
        change = 0.0
        for swap in swaps:
            for face, source, target in (
                (swap["face"], swap["source"], swap["target"]),
                (swap["other"], swap["target"], swap["source"]),
            ):
                if face != NO_FACE and row < place_rows:
                    change += term(penalties, row, face, target) - term(penalties, row, face, source)
                elif face != NO_FACE:
                    change += penalties.least_terms[row - place_rows, face] - penalties.terms[row, face]
        penalties.rows[row]["change"] = change
    return _added_m(penalties)


@kernel
def commit_rules(penalties: Penalties, swaps: Array) -> None:
    """Brings the excesses and keys up to date with the swaps that `price_rules` has just priced."""
    for row in penalties.rows:
        row["excess"] += row["change"]
    for swap in swaps:
        _set_keys(penalties, swap["face"], swap["target"])
        _set_keys(penalties, swap["other"], swap["source"])


@kernel
def update_terms(penalties: Penalties, plan: Array) -> None:
    for row in range(len(penalties.rows)):
        for face in range(len(plan)):
            penalties.terms[row, face] = term(penalties, row, face, plan[face])
