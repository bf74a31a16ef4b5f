"""Storage classes, which say what kind of bin an SKU needs: a rack type such as FLOW, or a condition such as FROZEN.

A bin has one class, which may be blank. An SKU may have several, written as one text with SEPARATOR between them.
"""

import re
from collections.abc import Collection, Iterable

import numpy as np

from pickface.jit import Array

SEPARATOR = ";"
# Goods are not sent to such bins unless something says that they belong there.
SPECIAL = re.compile(
    r"froz|freez|chill|cold|cool|fridg|refrig|kühl|kuehl|congel|surgel|mro[źz]|chłod|haz|flam|danger|gefahr|cage|secur"
    r"|quarant|vault|bonded"
)


def members(classes: str) -> set[str]:
    return {classes, *classes.split(SEPARATOR)}  # a bin's own class may hold the separator


def joined(classes: Iterable[str]) -> str:
    return SEPARATOR.join(sorted(set(classes)))


def is_among(bin_classes: Array, sku_classes: Array) -> Array:
    """Returns whether each bin's class is one of its SKU's. The two arrays are broadcast together."""
    (bins, of_bins), (skus, of_skus) = (np.unique(each, return_inverse=True) for each in (bin_classes, sku_classes))
    table = np.array([[name in members(classes) for classes in skus] for name in bins], bool)
    return table.reshape(len(bins), len(skus))[of_bins, of_skus]


def linked_classes(sku_classes: Array) -> list[set[str]]:
    """Returns the sets of classes whose bins SKUs compete for: two are linked if an SKU may be in either."""
    groups: list[set[str]] = []
    for own in map(members, np.unique(sku_classes)):
        groups = [group for group in groups if not group & own] + [own.union(*(g for g in groups if g & own))]
    return groups


def classes_for_new_skus(bin_classes: Collection[str], listed: Collection[str], held: Collection[str]) -> set[str]:
    """Returns the classes that are open to an SKU which lists none and has no bin yet.

    `listed` are the classes that other SKUs ask for, and `held` those in which SKUs that ask for none are now.
    """
    ordinary = {name for name in bin_classes if not SPECIAL.search(name)}
    unlisted = ordinary.difference(listed)
    if "" in bin_classes:
        return {"", *unlisted.intersection(held)}
    return ordinary.intersection(held) or unlisted or ordinary or {""}
