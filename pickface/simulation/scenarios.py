"""Simulates one plan on the same days with other cart sizes and other numbers of pickers."""

from collections.abc import Iterable
from typing import Any

from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.days import simulate
from pickface.simulation.intervals import saving_pct

USUAL_CARTS = (1, 3, 6)


def compare_scenarios(
    site: Site,
    plan: Plan,
    orders: Orders,
    cart_orders: Iterable[int] | None = None,
    pickers: Iterable[int] | None = None,
) -> list[dict[str, Any]]:
    """Returns a row of means for the site as it is, then one for each single change, with its saving on the first."""
    now = site.settings.picking
    if cart_orders is None and pickers is None:
        cart_orders = sorted({*USUAL_CARTS, min(2 * now.cart_orders, 10_000)})
        pickers = sorted({max(1, now.pickers // 2), min(now.pickers + max(1, now.pickers // 2), 10_000)})
    cases = [(now.cart_orders, now.pickers)]
    cases += [(each, now.pickers) for each in (() if cart_orders is None else cart_orders)]
    cases += [(now.cart_orders, each) for each in (() if pickers is None else pickers)]
    rows, first = [], None
    for cart, crew in dict.fromkeys(cases):
        outcome = simulate(site.overridden(picking={"cart_orders": cart, "pickers": crew}), plan, orders)
        first = first or outcome
        saving = saving_pct(first.crew_s, outcome.crew_s, outcome.day_offsets)
        rows.append({"cart_orders": cart, "pickers": crew, **outcome.means(), "saving_pct": saving.value})
    return rows
