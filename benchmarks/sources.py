"""What categories, customers and names each add to a default search, and what they cost when shuffled."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.common import CUT, JOURNEY_CUT, journey, retail, table, unseen_m
from pickface.model.history import SiteHistory


def _unseen_m(known: SiteHistory, cut: int, sources: tuple[str, ...], shuffled: bool = False) -> float:
    products, orders, rng = known.site.products, known.orders, np.random.default_rng(0)
    given = {"category": products.category, "names": products.names, "customers": orders.customers}
    blank = np.full(len(products), "", object)
    told = {
        name: rng.permutation(each) if shuffled else each
        for name, each in given.items()
        if name in sources and each is not None
    }
    site = replace(
        known.site, products=replace(products, category=told.get("category", blank), names=told.get("names", blank))
    )
    return unseen_m(site, replace(orders, customers=told.get("customers")), "search", cut, len(orders))


def rows() -> Iterator[list[object]]:
    both = ("category", "customers")
    for name, known, cut, cases in (
        ("Complete Journey", journey(), JOURNEY_CUT, [(), both[:1], both[1:], both]),
        ("Online Retail", retail(), CUT, [(), ("names",)]),
    ):
        for sources in cases:
            yield [name, " and ".join(sources) or "none", _unseen_m(known, cut, sources)]
        yield [name, "the same, shuffled", _unseen_m(known, cut, cases[-1], shuffled=True)]


if __name__ == "__main__":
    table(["Orders", "Sources", "s-shape, m"], rows())
