"""Walks in bin order, and shortest tours where no exact program serves."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np

from benchmarks.common import (
    CUT,
    fit,
    histories,
    named_tables,
    retail,
    unseen_m,
)
from pickface import Layout
from pickface.cost.scoring import distances_m
from pickface.floor import floor_of
from pickface.model.locations import ranks_by
from pickface.model.site import Site
from pickface.numbering.advice import propose_renumbering
from pickface.routing.tours import lengths_m

WALKS = ("Text", "Snake", "Racks")


def walked(site: Site, walk: str) -> Site:
    """Text is aisle, then bay. Snake turns every second aisle round. Racks takes the left side, then the right."""
    bins = site.locations
    keys = {
        "Text": (bins.aisle, bins.bay),
        "Snake": (bins.aisle, np.where(bins.aisle % 2, bins.bay, -bins.bay)),
        "Racks": (bins.aisle, bins.side, bins.bay),
    }[walk]
    numbered = replace(bins, sequence=ranks_by([*zip(*keys, strict=True)]))
    return replace(site, locations=numbered).overridden(picking={"routing": "sequence"})


def searches() -> Iterator[list[object]]:
    site, orders = retail().site, retail().orders
    plans = {"across-aisle": "across-aisle", "within-aisle": "within-aisle", "search for s-shape": "search"}
    for name, method in plans.items():
        plan = fit(site, orders[:CUT], method).plan
        yield [name, *(float(distances_m(walked(site, walk), plan, orders[CUT:]).mean()) for walk in WALKS)]
    yield ["search for the walk", *(unseen_m(walked(site, walk), orders, "search") for walk in WALKS)]
    timed = site.overridden(search={"seconds": 120})
    yield ["the same in 120 s", *(unseen_m(walked(timed, walk), orders, "search") for walk in WALKS)]


def numberings() -> Iterator[list[object]]:
    """The numbering sees only the orders before the cut."""
    for (name, known, cut), depot in product(histories(), (1, 10)):
        site, orders = known.site.overridden(layout={"depot_aisle": depot}), known.orders
        plan, text = fit(site, orders[:cut], "within-aisle").plan, walked(site, "Text")
        turns = dict(propose_renumbering(text, plan, orders[:cut]).rows)
        found = replace(
            text, locations=replace(site.locations, sequence=np.array([*map(turns.get, site.locations.codes)]))
        )
        metres = [float(distances_m(each, plan, orders[cut:]).mean()) for each in (text, walked(site, "Snake"), found)]
        yield [name, depot, *metres]


def gaps() -> Iterator[list[object]]:
    """Local search, on floors whose exact program is taken away."""
    rng = np.random.default_rng(0)
    for blocks, picks in product((1, 3), (15, 30, 100)):
        floor = floor_of(Layout(aisles=20, bays=48, blocks=blocks))
        tours = picks * np.arange(501), rng.integers(len(floor.stops), size=500 * picks, dtype=np.int32)
        unswept = floor._replace(steps=floor.steps[:0], blocks=0)
        excess_pct = 100 * (lengths_m(unswept, "optimal", *tours) / lengths_m(floor, "optimal", *tours) - 1)
        yield [blocks, picks, f"{excess_pct.mean():.2f}", excess_pct.max()]


if __name__ == "__main__":
    named_tables(
        {
            "searches": (["Plan", *WALKS], searches),
            "numberings": (["Orders", "Depot's aisle", "Text", "Snake", "Renumbered"], numberings),
            "gaps": (["Blocks", "Picks", "Mean gap, %", "Worst, %"], gaps),
        }
    )
