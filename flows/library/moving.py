"""Reads the target plan that a user gives to `Warehouse.moves`, and checks that a crew can reach it."""

import numpy as np

from pickface.constraints.violations import violations
from pickface.errors import InputError, a_few
from pickface.model.plan import RESERVE, UNPLACED, Plan, on_floor
from pickface.model.site import Site
from pickface.moves.difference import align_plan
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.packs import packs_of
from transforms.inputs.placing import plan_of, with_room_for
from transforms.inputs.stock import stock_by_bin
from transforms.reading.sources import PathOrFrame
from transforms.store.pick_logs import read_stock_rows


def goal_from(plan: PathOrFrame, site: Site) -> Plan:
    """Returns the table's plan, numbered so that whatever stays in its bin keeps its place in the plan in force."""
    assert site.current is not None
    codes, finder = site.products.codes, BinFinder(site.locations.bin_codes, site.settings.export)
    rows = read_stock_rows(plan, site.settings, packs_of(site.products))
    homes = stock_by_bin(rows, Catalog(codes, ()), finder).homes
    if lacking := [sku for sku in codes[on_floor(site.current[: len(codes)])] if not homes.get(sku)]:
        raise InputError(f"{plan} gives no location on the floor to {a_few(lacking)}. Give each one, or RESERVE.")
    roomier = with_room_for(homes, site.locations)
    if len(crowded := roomier.bin_codes[np.diff(roomier.bin_offsets) > np.diff(site.locations.bin_offsets)]):
        examples = a_few(crowded)
        raise InputError(f"{plan} puts too many SKUs into {examples}. Mend it, or raise [layout] skus_a_location.")

    counts = np.array([len(homes.get(sku, ())) for sku in codes])
    if len(too_many := codes[(counts > site.products.faces) & site.products.is_sized]):
        cure = "Give them `faces` in the products."
        raise InputError(f"{plan} gives {a_few(too_many)} more locations than they could use. {cure}")
    goal = plan_of(homes, site.products, site.locations)
    goal = align_plan(site, site.current, np.where(goal == UNPLACED, RESERVE, goal))
    face_codes = codes[site.products.face_skus]
    faults = violations(site, goal)
    broken = [f"{face_codes[face]} is {fault}" for face, fault in faults.items() if goal[face] != site.current[face]]
    if broken:
        raise InputError(f"{plan} breaks limits: {a_few(broken)}. Mend it.")
    return goal
