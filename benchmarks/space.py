"""Picking plus restocking on unseen orders, where search chooses the space and where it does not. Sizes are made up."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from benchmarks.common import CUT, JOURNEY_CUT, fit, journey, named_tables, retail, with_foresight
from pickface.jit import Array
from pickface.model.demand import Demand
from pickface.model.locations import Locations
from pickface.model.orders import Orders
from pickface.model.site import Site, SiteHistory
from pickface.replenishment.sizing import with_spare_faces
from pickface.simulation.days import simulate


def sites(known: SiteHistory, seen: Orders, levels: int, units: Array) -> tuple[Site, Site, Site]:
    """Without sizes; with sizes, and one face an SKU; with faces to choose."""
    plain = known.site.overridden(layout={"levels": levels})
    plain = replace(plain, locations=Locations.grid(plain.settings.layout))
    sized = replace(plain, products=replace(plain.products, units_a_location=units))
    return plain, sized, replace(sized, products=with_spare_faces(sized, seen, np.ones(len(units), bool)))


def retail_case() -> tuple[SiteHistory, Orders, int, int, Array]:
    orders = replace(retail().orders, quantities=np.minimum(retail().orders.quantities, 48))
    return retail(), orders, CUT, 3, np.full(len(retail().site.products), 48.0)


def journey_case() -> tuple[SiteHistory, Orders, int, int, Array]:
    units = np.random.default_rng(0).choice([6.0, 12, 24, 48, 96], len(journey().site.products))
    return journey(), journey().orders, JOURNEY_CUT, 2, units


def rows(known: SiteHistory, orders: Orders, cut: int, levels: int, units: Array) -> Iterator[list[object]]:
    seen, unseen, first_s = orders[:cut], orders[cut:], None
    plain, sized, free = sites(known, seen, levels, units)
    for name, judged_at, (plan, half_life, *_) in (
        ("search, one face each", sized, fit(plain, seen, "search")),
        ("within-aisle, one face each", sized, fit(plain, seen, "within-aisle")),
        ("square-root rule, within-aisle", free, fit(free, seen, "within-aisle")),
        ("search", free, fit(free, seen, "search")),
        ("search with foresight", free, with_foresight(free, seen, unseen)),
    ):
        means = simulate(judged_at, plan, unseen, Demand.of(seen, judged_at.products, half_life)).means()
        crew_s = means["mean_time_s"] + means["mean_restocking_s"]
        first_s = first_s or crew_s
        counts = (round(len(unseen) * means[key]) for key in ("mean_restocks", "mean_empties"))
        yield [name, means["mean_time_s"], means["mean_restocking_s"], *counts, 100 * (1 - crew_s / first_s)]


if __name__ == "__main__":
    header = ["Plan", "Picking, s", "Restocking, s", "Restocks", "Empty bins", "Saved, %"]
    named_tables({"retail": (header, lambda: rows(*retail_case())), "journey": (header, lambda: rows(*journey_case()))})
