"""Goes back to an earlier plan."""

from dataclasses import replace

import numpy as np

from pickface.errors import InputError
from pickface.limits.settle import settle
from pickface.model.demand import Demand
from pickface.model.history import SiteHistory
from pickface.model.locations import RESERVE_CODE
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.moves.difference import aligned
from pickface.publishing.result import Result
from pickface.validation.gate import Verdict
from transforms.database import Connection
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.placing import homes_from_rows, plan_of
from transforms.store import runs
from transforms.store.last_site import last_history


def _restored(known: SiteHistory, catalog: Catalog, rows: list[tuple[str, str]]) -> Plan:
    """The earlier plan for today's SKUs. A newer SKU stays put unless its location is needed."""
    site, products = known.site, known.site.products
    assert site.current is not None
    finder = BinFinder(site.locations.bin_codes)
    homes = homes_from_rows([row for row in rows if finder.find(row[1])], catalog, finder)
    wished = plan_of(homes, products, site.locations)
    was_in_reserve = np.isin(products.codes[products.face_skus], [sku for sku, code in rows if code == RESERVE_CODE])
    is_surplus = products.is_spare & (products.floor_faces(wished) > 0)[products.face_skus]
    wished[(was_in_reserve | is_surplus) & (wished == UNPLACED)] = RESERVE
    may_stay = (wished == UNPLACED) & ~np.isin(site.current, wished[on_floor(wished)])
    wished = np.where(may_stay, site.current, wished)
    wished[products.is_spare & (wished == UNPLACED)] = RESERVE
    priority = Demand.of(known.orders, products).by_frequency
    return aligned(site, site.current, settle(replace(site, current=wished), wished, priority, keep_valid=True))


def rolled_back(db: Connection, run_id: str, to_run: str | None) -> Result:
    """To the plan that a run left, or by default to the one that the last published run replaced."""
    undone = runs.last_run_id(db, published_only=True)
    if not (rows := runs.plan_of_run(db, to_run) if to_run else runs.plan_of_run(db, undone, "replaced_plans")):
        problem = f"There is no run '{to_run}'" if to_run else "There is no earlier plan to go back to"
        raise InputError(f"{problem}. `pickface runs` lists the runs that --to can name.")
    known, catalog = last_history(db, room_for=rows)
    reason = f"Rolled back to the plan {f'of run {to_run}' if to_run else f'in force before run {undone}'}."
    return Result(run_id, known, Verdict(True, reason, "rollback"), _restored(known, catalog, rows))
