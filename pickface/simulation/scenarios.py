"""Simulates one plan on the same days with other cart sizes and other numbers of pickers."""

from collections.abc import Iterable
from typing import Any

from pickface.errors import InputError
from pickface.model.orders import Orders
from pickface.model.plan import Plan
from pickface.model.site import Site
from pickface.simulation.days import simulate
from pickface.simulation.intervals import saving_pct

USUAL_CARTS = (1, 3, 6)


def _staffed(site: Site, pickers: int) -> Site:
    return site.overridden(picking={"pickers": pickers})


def compare_scenarios(
    site: Site,
    plan: Plan,
    orders: Orders,
    cart_orders: Iterable[int] | None = None,
    pickers: Iterable[int] | None = None,
) -> list[dict[str, Any]]:
    """Returns a row of means for the site as it is, then one for each single change, with its saving on the first."""
    cart, crew = site.settings.picking.cart_orders, sum(site.crews)
    if cart_orders is None and pickers is None:
        cart_orders = sorted({*USUAL_CARTS, min(2 * cart, 10_000)})
        usual_crews = sorted({max(1, crew // 2), min(crew + max(1, crew // 2), 10_000)})
        pickers = [each for each in usual_crews if sum(_staffed(site, each).crews) == each]
    cases = {(cart, crew): site}
    for each in () if cart_orders is None else cart_orders:
        cases.setdefault((each, crew), site.overridden(picking={"cart_orders": each}))
    for each in () if pickers is None else pickers:
        if (at_work := sum(cases.setdefault((cart, each), _staffed(site, each)).crews)) != each:
            problem = f"With {each:,} pickers asked for, the zones would have {at_work:,}"
            raise InputError(f"{problem}. Each zone keeps the pickers that [[zones]] gives it, and needs at least one.")
    rows, first = [], None
    for (its_cart, its_crew), changed in cases.items():
        outcome = simulate(changed, plan, orders)
        first = first or outcome
        saving = saving_pct(first.crew_s, outcome.crew_s, outcome.day_offsets)
        rows.append({"cart_orders": its_cart, "pickers": its_crew, **outcome.means(), "saving_pct": saving.value})
    return rows
