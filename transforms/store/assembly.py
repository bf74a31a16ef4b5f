"""Brings the store's orders, the product list and a plan together as a site and its history."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pickface.errors import InputError, some
from pickface.jit import Array
from pickface.limits.breaches import breaches
from pickface.model.history import SiteHistory
from pickface.model.locations import RESERVE_CODE
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.site import Site
from pickface.publishing.tables import escaped
from pickface.routing.policies import exactness_notice
from pickface.settings import Settings
from transforms.database import Connection
from transforms.inputs.catalog import Catalog, refuse_lost_zeros
from transforms.inputs.placing import homes_from_rows, plan_of, with_overflow_in_reserve, with_room_for
from transforms.inputs.products import products_of
from transforms.inputs.stock import Homes, Stock, Whereabouts, whereabouts
from transforms.inputs.stock_by_period import read_stock
from transforms.store import history, runs
from transforms.store.load import load_orders
from transforms.store.opening import open_store
from transforms.store.site_files import Files, SiteFiles, not_orders, skus_in


class _Range(NamedTuple):
    """The SKUs that the files name, by whether they need a location."""

    wanted: list[str]
    retired: list[str]  # dropped from the product list
    dormant: list[str]


def _range(
    db: Connection, catalog: Catalog, ordered: set[str], listed: list[str], homes: Homes, dormant: set[str]
) -> _Range:
    present = {*listed, *(sku for sku, own in homes.items() if own != [RESERVE])}
    known = present | ordered
    retired = known & set(map(catalog.sku, runs.retired_skus(db, listed or None))) - set(listed)
    dormant = dormant - present - retired
    return _Range(sorted(known - retired - dormant), sorted(retired), sorted(dormant))


def _refuse_mismatch(stock: Stock, found: Whereabouts, picks: dict[str, int], site: Site, whole: bool) -> None:
    """Stop if most picks have no location. Unless it must be `whole`, a plan of known codes may be partial."""
    lacking = [sku for sku, count in picks.items() if count and not found.homes.get(sku)]
    share = sum(picks[sku] for sku in lacking) / max(1, sum(picks.values()))
    unordered = [sku for sku in found.homes if not picks.get(sku)]
    strange_skus = 2 * len(unordered) > len(found.homes)
    if share <= 0.5 or not (whole or found.off_floor or strange_skus):
        return
    problem = (
        f"{stock.path} has no location for {len(lacking):,} ordered SKUs, which have {share:.0%} of the picks: "
        f"{some(lacking)}. The codes probably do not match."
    )
    codes = site.locations.codes
    if found.off_floor and (len(found.off_floor) > len(unordered) or not strange_skus):
        first = found.off_floor[0]
        raise InputError(
            f"{problem} {stock.places[first]}: there is no location '{stock.cells['location'][first]}'; the floor's "
            f"codes run from {codes[0]} to {codes[-1]}. Set [layout] locations to a table of your own bins, which "
            f"`pickface init --from {stock.path}` writes, or name the right column in [plans] columns."
        )
    examples = f" Its own SKUs are such as {some(unordered)}." if strange_skus else ""
    raise InputError(f"{problem}{examples} Add these SKUs to it, or name the right SKU column in [plans] columns.")


def _drift(last_plan: list[tuple[str, str]], homes: Homes, catalog: Catalog, given: SiteFiles) -> list[str]:
    """The SKUs that are not where the last plan put them."""
    standing = {sku: own or [RESERVE] for sku, own in homes.items()}
    return sorted(
        {sku for sku, code in last_plan if given.finder.number(code) not in standing.get(catalog.sku(sku), [RESERVE])}
    )


def _notices(site: Site, skus: _Range, listed: list[str], drifted: list[str]) -> list[str]:
    notices = [exactness_notice(site.floor, site.settings.picking.routing)]
    if drifted:
        notices.append(
            f"Drift: {len(drifted):,} SKUs are not where the last plan put them ({some(drifted)}). --current wins."
        )
    if skus.dormant:
        notices.append(
            f"{len(skus.dormant):,} SKUs are dormant, and get no location: {some(skus.dormant)}. They are neither "
            f"listed nor on the floor, and had no order in {site.settings.orders.dormant_days} days."
        )
    if formulas := [code for code in (*site.products.codes, *site.locations.bin_codes) if escaped(code) != code]:
        notices.append(f"Spreadsheets would run these codes, so CSV files give them a leading ': {some(formulas, 20)}.")
    if site.current is not None and (broken := breaches(site, site.current)):
        codes = site.products.codes[site.products.face_skus]
        examples = some(f"{codes[face]} is {fault}" for face, fault in broken.items())
        notices.append(f"The plan in force breaks a limit in {len(broken):,} places: {examples}.")
    if listed and (unlisted := sorted(set(site.products.codes) - set(listed))):
        notices.append(f"{len(unlisted):,} SKUs are not in the product list, and get a location too: {some(unlisted)}.")
    return [notice for notice in notices if notice]


def _shortage_notices(site: Site) -> list[str]:
    faces, places = len(site.products.face_skus), (~site.locations.blocked).sum()
    if faces <= places:
        return []
    if RESERVE_CODE in map(str.upper, site.locations.bin_codes):
        raise InputError(
            f"Some SKUs must stay in reserve, but [layout] locations has a bin called {RESERVE_CODE}. "
            "Rename it or, if it is the reserve, clear its aisle and bay."
        )
    return [
        f"There are {faces:,} SKUs{' and extra faces' * site.products.has_extra_faces} for {places:,} places, so the "
        f"least picked stay in reserve, at {site.settings.replenishment.reserve_pick_s:g} s more a line."
    ]


def _as_given(site: Site, picks: Array) -> tuple[Site, list[str]]:
    """The site with just the faces that its plan gives. An SKU that has none is picked from reserve."""
    assert site.current is not None
    first_faces = np.arange(len(site.current)) < len(site.products)
    kept = first_faces | (site.current != UNPLACED)
    plan = np.where(site.current == UNPLACED, RESERVE, site.current)[kept]
    products = replace(site.products, faces=np.bincount(site.products.face_skus[kept]))
    lacking = np.flatnonzero((plan[: len(products)] == RESERVE) & (picks > 0))
    notice = (
        f"{len(lacking):,} ordered SKUs have no location on the pick floor: {some(products.codes[lacking])}. Their "
        f"{picks[lacking].sum():,} lines are picked from reserve, "
        f"at {site.settings.replenishment.reserve_pick_s:g} s more."
    )
    return replace(site, products=products, current=plan), [notice] if len(lacking) else []


def assemble(db: Connection, files: Files, settings: Settings, as_given: bool = False) -> SiteHistory:
    """Load the orders into the store. The plan in force is `files.current`, or else the store's last.

    With `as_given`, that plan is to be measured, not changed: every order keeps every line.
    """
    given = SiteFiles.read(files, settings)
    loaded = load_orders(db, files.orders, settings.orders, not_orders(given.tables))
    listed, last_plan = skus_in(given.listed), runs.last_plan(db)

    # Which spellings are one SKU?
    spellings = history.spellings_by_use(db)
    goods = [spelling for spelling in spellings if history.is_goods(spelling, settings.orders.sku_pattern)]
    named = {str(records.path): set(skus_in(records)) for records in (given.listed, given.stock) if records}
    refuse_lost_zeros(history.number_like_spellings(db) | named)
    catalog = Catalog(listed, [*skus_in(given.stock), *(sku for sku, _ in last_plan), *goods])

    # Where are they, and which of them need a location?
    found = given.stock and whereabouts(given.stock, catalog, given.finder)
    homes = found.homes if found else homes_from_rows(last_plan, catalog, given.finder)
    has_plan = bool(given.stock or last_plan)
    dormant = history.dormant_skus(db, catalog, settings.orders) if has_plan or listed else set()
    skus = _range(db, catalog, set(map(catalog.sku, goods)), listed, homes, set() if as_given else dormant)
    codes = skus.wanted

    # The orders, by the SKUs' numbers.
    history.number_skus(db, spellings, catalog, [*codes, *skus.retired, *skus.dormant], settings.orders.sku_pattern)
    all_orders = history.read_history(db, some(files.orders), loaded.notices)
    if not len(orders := all_orders.with_lines(all_orders.skus < len(codes))):
        raise InputError(f"{files.products} has dropped every SKU that was ever ordered. Check that file.")
    picks = np.bincount(orders.skus, minlength=len(codes))

    locations = with_room_for(homes, given.locations)
    names = {catalog.sku(spelling): name for spelling, name in history.names(db, goods)}
    products = products_of(codes, given.listed, names, homes, locations)
    site = Site(settings, locations, products, stock=read_stock(settings, catalog, codes))
    if has_plan:
        current = plan_of(homes, products, locations)
        site = replace(site, current=with_overflow_in_reserve(current, products, locations, picks))
    if given.stock and found:
        recent_picks = {sku: count for sku, count in zip(codes, picks.tolist(), strict=True) if sku not in dormant}
        _refuse_mismatch(given.stock, found, recent_picks, site, whole=as_given)
    if as_given:
        site, reserve_notices = _as_given(replace(site, current=current), picks)
    else:
        reserve_notices = _shortage_notices(site)

    drifted = _drift(last_plan, homes, catalog, given) if given.stock else []
    table_notices = [notice for records in given.tables for notice in records.notices]
    return SiteHistory(
        site=site,
        orders=orders,
        counts=all_orders.counts(),
        left_out=history.left_out_counts(db),
        freed=[(sku, locations.bin_codes[at]) for sku in skus.retired for at in homes.get(sku, ()) if at != RESERVE],
        drift=len(drifted) if given.stock and last_plan else None,
        hashes=loaded.hashes | {name: sha for records in given.tables for name, sha in records.hashes.items()},
        notices=[*table_notices, *loaded.notices, *_notices(site, skus, listed, drifted), *reserve_notices],
    )


def read_site(files: Files, settings: Settings, as_given: bool = False) -> SiteHistory:
    """For commands that remember nothing."""
    with open_store() as db:
        return assemble(db, files, settings, as_given)
