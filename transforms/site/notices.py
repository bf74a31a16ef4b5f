"""Writes the notices that a user gets about a site once its files are combined, and refuses files that do not match."""

import numpy as np

from pickface.constraints.compatibility import required_faces
from pickface.constraints.violations import violations
from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.model.plan import RESERVE
from pickface.model.site import Site
from pickface.model.storage_classes import SEPARATOR
from pickface.replenishment.capacity import capacity_notices
from pickface.routing.policies import exactness_notice
from pickface.spreadsheets import escaped
from transforms.inputs.stock import Stock, StockByBin
from transforms.site.reconciliation import ReconciledStock
from transforms.store.quality_checks import columns_with


def refuse_mismatch(stock: Stock, by_bin: StockByBin, picks: dict[str, int], site: Site, whole: bool) -> None:
    """Raises InputError if most picks have no location. Unless `whole`, a plan with known codes may be partial."""
    lacking = [sku for sku, count in picks.items() if count and not by_bin.homes.get(sku)]
    share = sum(picks[sku] for sku in lacking) / max(1, sum(picks.values()))
    unordered = [sku for sku in by_bin.homes if not picks.get(sku)]
    mostly_unordered = 2 * len(unordered) > len(by_bin.homes)
    if share <= 0.5 or not (whole or by_bin.off_floor or mostly_unordered):
        return
    problem = (
        f"{stock.path} has no location for {len(lacking):,} ordered SKUs, which have {share:.0%} of the picks: "
        f"{a_few(lacking)}. The codes probably do not match."
    )
    codes = site.locations.codes
    if by_bin.off_floor and (len(by_bin.off_floor) > len(unordered) or not mostly_unordered):
        first = by_bin.off_floor[0]
        others = "".join(f"\n  {each.label}: {each.line}" for each in columns_with(stock.tables, "location", codes))
        raise InputError(
            f"{problem} {stock.origins[first]}: there is no location '{stock.cells['location'][first]}'; the floor's "
            f"codes run from {codes[0]} to {codes[-1]}. Set [layout] locations to a table of your own bins, which "
            f"`pickface init --from {stock.path}` writes, or name the right column in [plans] columns.{others}"
        )
    examples = f" Its own SKUs are such as {a_few(unordered)}." if mostly_unordered else ""
    raise InputError(f"{problem}{examples} Add these SKUs to it, or name the right SKU column in [plans] columns.")


def site_notices(site: Site, listed: list[str], dormant: list[str]) -> list[str]:
    """Returns notices about routing, missing sizes, dormant or unlisted SKUs, risky codes and violated constraints."""
    notices = [exactness_notice(site.floor, site.routing), *capacity_notices(site)]
    unmeasured = site.products.codes[~(site.products.unit_volume_l > 0)]
    if site.settings.picking.cart_volume_l and len(unmeasured):
        if len(unmeasured) == len(site.products):
            cure = "Give --products a column unit_volume_l."
            raise InputError(f"[picking] cart_volume_l is set, but no SKU has a size. {cure}")
        median_l = site.products.unit_litres[~(site.products.unit_volume_l > 0)][0]
        outcome = f"count on carts as the median, {median_l:g} l"
        notices.append(f"{len(unmeasured):,} SKUs have no unit_volume_l, and {outcome}: {a_few(unmeasured)}.")
    if (crew := sum(site.crews)) != site.settings.picking.pickers:
        notices.append(f"The zones have {crew:,} pickers in all, who take the place of [picking] pickers.")
    if site.settings.times.litre_s and not site.products.unit_litres.any():
        notices.append("[times] litre_s adds nothing, since no SKU has a size. Give --products a column unit_volume_l.")
    if dormant:
        notices.append(
            f"{len(dormant):,} SKUs are dormant, and get no location: {a_few(dormant)}. They are neither "
            f"listed nor on the floor, and had no order in {site.settings.orders.dormant_days} days."
        )
    if formulas := [code for code in (*site.products.codes, *site.locations.bin_codes) if escaped(code) != code]:
        examples = a_few(formulas, 20)
        notices.append(f"Spreadsheets would run these codes, so CSV files give them a leading ': {examples}.")
    if site.current is not None and (broken := violations(site, site.current)):
        codes = site.products.codes[site.products.face_skus]
        examples = a_few(f"{codes[face]} is {fault}" for face, fault in broken.items())
        notices.append(f"The plan in force breaks a limit in {len(broken):,} places: {examples}.")
    if listed and (unlisted := sorted(set(site.products.codes) - set(listed))):
        examples = a_few(unlisted)
        notices.append(f"{len(unlisted):,} SKUs are not in the product list, and get a location too: {examples}.")
    return [notice for notice in notices if notice]


def progress_notices(site: Site, reconciled: ReconciledStock, drifted: list[str]) -> list[str]:
    """Returns notices about where the stock differs from the last plan, or cannot be located."""
    observed, without_bin = reconciled.observed, reconciled.without_bin
    notices = [reconciled.stuck_message()] if reconciled.stuck else []
    if drifted:
        outcome = "The work list starts from where they are" if reconciled.carried_skus else "--current wins"
        examples = a_few(drifted)
        notices.append(f"Drift: {len(drifted):,} SKUs are not where the last plan put them ({examples}). {outcome}.")
    on_floor = {sku for sku, bins in reconciled.now.items() if {*bins} - {RESERVE_CODE}}
    if observed.is_fresh and (absent := sorted(on_floor - observed.skus)):
        finding = f"--current has no row for {len(absent):,} SKUs, which keep their homes: {a_few(absent)}."
        notices.append(f"{finding} Unless they are sold out, check that the file is whole.")
    if skus := sorted(reconciled.in_unknown_bin):
        unplaced = f"{len(without_bin):,} of them get no bin until a row shows one. " if without_bin else ""
        notices.append(
            f"{len(skus):,} SKUs sell, but nothing shows where they are: {a_few(skus)}. So a plan keeps to the bins "
            f"that are shown. {unplaced}Check that --current is whole, and give it rows of 0 for what is sold out."
        )
    if possible_bins := reconciled.possible_bins:
        examples = a_few(f"{sku} ({' or '.join(bins)})" for sku, bins in sorted(possible_bins.items()))
        notices.append(
            f"Nothing shows whether {len(possible_bins):,} SKUs were moved: {examples}. "
            "No new plan moves them or takes those bins until a stock export or a pick shows where they are."
        )
    if others := sorted({sku for sku, location in observed.stocked if location == STAGING} - set(reconciled.staged)):
        examples = a_few(others)
        notices.append(f"No work list sent these SKUs to {STAGING}, so their goods there are left alone: {examples}.")
    if site.is_replenished and (mixed := sorted(reconciled.count.skus_in_several_units)):
        finding = "These SKUs are counted in several units, so their steps get no quantity and no transfer"
        notices.append(f"{finding}: {a_few(mixed)}. Export the stock in base units.")
    return notices


def _class_shortages(site: Site) -> list[str]:
    """Returns notices of storage classes that SKUs list and no bin has, and of those with too few bins."""
    products, existing, notices = site.products, set(site.locations.storage_class), []
    listed = {name for classes in set(products.storage_class) - existing for name in classes.split(SEPARATOR)}
    if unknown := sorted(listed - existing - {""}):
        notices.append(f"Products list storage classes that no bin has: {a_few(unknown)}. Check their spelling.")
    is_wanted = (products.face_pins != RESERVE) & ~products.is_spare
    if short := set(products.default_class[products.face_skus[is_wanted & ~required_faces(products, site.locations)]]):
        names = a_few(sorted({name or "blank" for classes in short for name in classes.split(SEPARATOR)}))
        outcome = "so the least picked of those that list no class stay in reserve"
        notices.append(f"There are more SKUs than places in the storage classes {names}, {outcome}.")
    return notices


def shortage_notices(site: Site) -> list[str]:
    """Returns a notice if the floor has too few places for all SKUs."""
    faces, places = site.products.least_faces.sum(), (~site.locations.blocked).sum()
    if faces <= places:
        return _class_shortages(site)
    if RESERVE_CODE in map(str.upper, site.locations.bin_codes):
        raise InputError(
            f"Some SKUs must stay in reserve, but [layout] locations has a bin called {RESERVE_CODE}. "
            "Rename it or, if it is the reserve, clear its aisle and bay."
        )
    extra = " and extra faces" if faces > len(site.products) else ""
    reserve_pick_s = site.settings.replenishment.reserve_pick_s
    shortage = f"There are {faces:,} SKUs{extra} for {places:,} places"
    return [f"{shortage}, so the least picked stay in reserve, at {reserve_pick_s:g} s more a line."]


def unlocated_notices(site: Site, picks: Array) -> list[str]:
    """Returns a notice of the ordered SKUs that have no location in a plan that is measured as it is given."""
    lacking = np.flatnonzero((site.current_plan[: len(site.products)] == RESERVE) & (picks > 0))
    if not len(lacking):
        return []
    return [
        f"{len(lacking):,} ordered SKUs have no location on the pick floor: {a_few(site.products.codes[lacking])}. "
        f"Their {picks[lacking].sum():,} lines are picked from reserve, "
        f"at {site.settings.replenishment.reserve_pick_s:g} s more."
    ]
