"""Brings the store's orders, the product list and a plan together as a site and its history."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pickface.errors import InputError, a_few
from pickface.jit import Array
from pickface.model.history import SiteHistory
from pickface.model.locations import RESERVE_CODE
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.site import Site
from pickface.model.work import OpeningStock, StockCount
from pickface.moves.progress import LastRun
from pickface.replenishment.sizing import with_spare_faces
from pickface.settings import Settings
from transforms.database import Connection, sql
from transforms.inputs.catalog import Catalog, refuse_lost_zeros
from transforms.inputs.placing import homes_from_rows, plan_of
from transforms.inputs.products import products_of, with_faces_given
from transforms.inputs.stock import StockByBin, distrust_cut_row, stock_by_bin
from transforms.inputs.stock_by_period import stock_levels
from transforms.reading.records import Records
from transforms.site.discontinued import Dropped, dropped_skus, note_product_list, with_left_out
from transforms.site.files import Files, SiteFiles, read_all, skus_in
from transforms.site.notices import (
    progress_notices,
    refuse_mismatch,
    shortage_notices,
    site_notices,
    unlocated_notices,
)
from transforms.site.reconciliation import Leftover, ReconciledStock, room_of
from transforms.site.stock_evidence import StockEvidence, note_evidence
from transforms.store import order_history, runs
from transforms.store.column_mappings import compare_and_remember
from transforms.store.load import Loaded
from transforms.store.quality_checks import check_left_out_of_history, check_results, check_tables, skus_off_the_floor
from transforms.store.wms_codes import remember_codes


def _only_given_faces(site: Site) -> Site:
    """An SKU that the plan gives none is picked from reserve."""
    plan = site.plan_as_given
    first_faces = np.arange(len(plan)) < len(site.products)
    kept = first_faces | (plan != UNPLACED)
    products = replace(site.products, faces=np.bincount(site.products.face_skus[kept]))
    return replace(site, products=products, current=np.where(plan == UNPLACED, RESERVE, plan)[kept])


@dataclass
class SiteFromFiles:
    """Each step is worked out once, when a later one asks for it. `result` is the last."""

    db: Connection
    settings: Settings
    given: SiteFiles
    loaded: Loaded
    as_given: bool = False  # the plan is to be measured, not changed, so every order keeps every line
    last_count: StockCount = field(default_factory=StockCount)
    notices: list[str] = field(default_factory=list)

    @cached_property
    def listed(self) -> list[str]:
        return skus_in(self.given.listed)

    @cached_property
    def last_plan(self) -> list[tuple[str, str]]:
        return runs.last_plan(self.db)

    @property
    def has_plan(self) -> bool:
        return bool(self.given.stock or self.last_plan)

    @cached_property
    def spellings(self) -> list[str]:
        return order_history.spellings_by_use(self.db)

    @cached_property
    def goods(self) -> list[str]:
        """The ordered spellings that are not fees or postage."""
        return [each for each in self.spellings if order_history.is_goods(each, self.settings.orders.sku_pattern)]

    @cached_property
    def catalog(self) -> Catalog:
        tables = filter(None, [self.given.listed, self.given.stock])
        named = {str(records.path): set(skus_in(records)) for records in tables}
        refuse_lost_zeros(order_history.number_like_spellings(self.db) | named)
        planned = [sku for sku, _ in self.last_plan]
        return Catalog(self.listed, [*skus_in(self.given.stock), *planned, *self.goods])

    @cached_property
    def stock_by_bin(self) -> StockByBin:
        """What --current says by itself."""
        if not (stock := self.given.stock):
            return StockByBin()
        if not self.as_given:
            on_floor = {self.catalog.sku(sku) for sku, location in self.last_plan if location != RESERVE_CODE}
            distrust_cut_row(stock, self.catalog, self.given.finder, self.selling | on_floor)
        return stock_by_bin(stock, self.catalog, self.given.finder)

    @cached_property
    def selling(self) -> set[str]:
        return set(map(self.catalog.sku, self.goods)) - self.not_ordered_lately

    @cached_property
    def new(self) -> set[str]:
        """The SKUs that have only just begun to sell, or that the last run did not know."""
        if not self.given.stock:
            return set()
        lately = {spelling for (spelling,) in self.db.execute(sql("queries/new_spellings")).fetchall()}
        earlier = {self.catalog.sku(spelling) for spelling in self.goods if spelling not in lately}
        known = {*map(self.catalog.sku, runs.last_skus(self.db))} if self.last_plan else earlier
        return self.selling - (earlier & known)

    @cached_property
    def not_ordered_lately(self) -> set[str]:
        can_tell = self.has_plan or self.listed
        return order_history.dormant_skus(self.db, self.catalog, self.settings.orders) if can_tell else set()

    @cached_property
    def dropped(self) -> Dropped:
        if self.listed:
            note_product_list(self.db, self.listed, self.loaded.last_old_file)
        return dropped_skus(self.db, self.catalog, set(self.listed), self.not_ordered_lately)

    @cached_property
    def product_list(self) -> Records | None:
        return self.given.listed and with_left_out(self.db, self.given.listed, self.dropped.left_out)

    @cached_property
    def last_run(self) -> LastRun:
        """An SKU that is in no file and no longer sells has lost its claim to a bin."""
        last = runs.last_run(self.db, self.catalog, self.given.finder, self.last_count)
        unlocated = {sku: own for sku, own in last.unlocated.items() if sku not in self.not_ordered_lately}
        last = replace(last, unlocated=unlocated)
        if not self.given.stock:
            homes_from_rows(self.last_plan, self.catalog, self.given.finder)  # refuses a bin that is no more
            return last
        return last.without(self.not_ordered_lately - self.stock_by_bin.observed.skus - set(self.listed))

    @cached_property
    def evidence(self) -> StockByBin | None:
        if self.as_given or not self.has_plan:
            return self.stock_by_bin if self.as_given else None
        given, last = self.given, self.last_run
        room = room_of(given.floor.locations, last)
        evidence = StockEvidence(
            self.db, self.settings, self.catalog, given.finder, room, last, self.loaded.last_old_file
        )
        return evidence.newest(given.stock, self.stock_by_bin)

    @cached_property
    def reconciled(self) -> ReconciledStock:
        locations = self.given.floor.locations
        reconciled = ReconciledStock(
            self.last_run, self.evidence, locations, self.selling, self.dropped.gone, new=self.new
        )
        if not reconciled.goes_on and any(step.batch_saving_min_a_day > 0 for step in reconciled.progress.unmade):
            self.notices.append("The last work list was not begun. This run's takes its place, and so does its saving.")
        if (budget := self.settings.moves.max_moves) is None or reconciled.carried_skus <= budget:
            return reconciled
        last_budget = runs.last_summary(self.db)["settings"]["moves"]["max_moves"]
        if last_budget is not None and last_budget <= budget:
            return reconciled
        self.notices.append(
            f"{reconciled.carried_skus:,} moves were left of the last list, but max_moves is now {budget:,}. "
            "They are given up, and the plan starts from where the goods were last shown."
        )
        return replace(reconciled, leftover=Leftover.GIVEN_UP)

    @cached_property
    def present(self) -> set[str]:
        """The SKUs that are listed, on the floor, or waiting to be put away."""
        homes = (*self.reconciled.now.items(), *self.reconciled.in_force.items())
        return {*skus_in(self.product_list), *(sku for sku, own in homes if own != [RESERVE_CODE])}

    @cached_property
    def named(self) -> set[str]:
        return self.present | set(map(self.catalog.sku, self.goods))

    @cached_property
    def retired(self) -> list[str]:
        return sorted(self.named & self.dropped.gone)

    @cached_property
    def dormant(self) -> list[str]:
        return [] if self.as_given else sorted(self.not_ordered_lately - self.present - set(self.retired))

    @cached_property
    def codes(self) -> list[str]:
        """The SKUs that need a location. An SKU's number is its place here."""
        return sorted(self.named - {*self.retired, *self.dormant})

    @cached_property
    def all_orders(self) -> Orders:
        all_codes = [*self.codes, *self.retired, *self.dormant]
        order_history.number_skus(self.db, self.spellings, self.catalog, all_codes, self.settings.orders.sku_pattern)
        return order_history.read_history(self.db, a_few(self.loaded.given), self.loaded.notices)

    @cached_property
    def orders(self) -> Orders:
        orders = self.all_orders.with_lines(self.all_orders.skus < len(self.codes))
        if not len(orders):
            source = self.given.listed.path if self.given.listed else "An earlier product list"
            raise InputError(f"{source} has dropped every SKU that was ever ordered. Check that file.")
        return orders

    @cached_property
    def picks(self) -> Array:
        return np.bincount(self.orders.skus, minlength=len(self.codes))

    def _site(self) -> Site:
        """Still without a plan."""
        locations = self.reconciled.with_room(self.given.floor.locations)
        described = order_history.described(self.db, self.goods, self.catalog)
        products = products_of(self.codes, self.product_list, described, self.reconciled.in_force, locations)
        periods = self.given.stock_by_period
        stock = stock_levels(periods, self.catalog, self.codes) if periods else None
        site = Site(self.settings, locations, products, stock=stock, geometry=self.given.floor.geometry)
        if not site.is_replenished or self.as_given:
            return site
        is_set = [*with_faces_given(self.product_list), *self.reconciled.without_bin]
        is_free = ~np.isin(products.codes, is_set) & (products.pinned == UNPLACED)
        return replace(site, products=with_spare_faces(site, self.orders, is_free))

    def _with_plan(self, site: Site) -> tuple[Site, OpeningStock | None]:
        if not self.has_plan:
            return site, None
        if self.as_given:
            current = plan_of(self.stock_by_bin.homes, site.products, site.locations)
            return _only_given_faces(replace(site, current=current)), None
        current, opening = self.reconciled.plans(site, self.picks)
        return replace(site, current=current), opening

    def _drifted(self) -> list[str]:
        """The SKUs that the stock export has elsewhere than the last plan."""
        planned = self.last_run.without(self.dropped.gone).plan if self.given.stock else []
        return sorted({sku for sku, code in planned if code not in (self.reconciled.now.get(sku) or [RESERVE_CODE])})

    def result(self) -> SiteHistory:
        given, orders = self.given, self.orders
        site, opening = self._with_plan(self._site())
        if given.stock:
            picks = zip(self.codes, self.picks.tolist(), strict=True)
            recent_picks = {sku: count for sku, count in picks if sku not in self.not_ordered_lately}
            refuse_mismatch(given.stock, self.stock_by_bin, recent_picks, site, whole=self.as_given)
        left_out, ordered = order_history.left_out_counts(self.db), set(map(self.catalog.sku, self.goods))
        self.notices += check_left_out_of_history(self.db, a_few(self.loaded.given), left_out, self.settings.orders)
        self.notices += check_tables(given.listed, given.stock, given.finder, ordered, self.catalog, self.loaded.tables)
        drifted = self._drifted()
        notices = [notice for records in given.tables for notice in records.notices]
        notices += self.product_list.notices if self.product_list else []
        notices += self.loaded.notices + self.notices + site_notices(site, skus_in(self.product_list), self.dormant)
        notices += [] if self.as_given else progress_notices(site, self.reconciled, drifted)
        notices += unlocated_notices(site, self.picks) if self.as_given else shortage_notices(site)
        return SiteHistory(
            site=site,
            orders=orders,
            counts=self.all_orders.counts(),
            left_out=left_out,
            opening=opening,
            drift=len(drifted) if given.stock and self.last_plan else None,
            hashes=self.loaded.hashes | {name: sha for records in given.tables for name, sha in records.hashes.items()},
            notices=list(dict.fromkeys(notices)),
        )


def load_site(db: Connection, files: Files, settings: Settings, last_count: StockCount | None = None) -> SiteHistory:
    """Load the orders into the store. The plan in force is `files.current`, or else the store's last."""
    given, loaded = read_all(db, files, settings)
    loaded.notices += compare_and_remember(
        db, [*(table for each in given.tables for table in each.tables), *loaded.tables]
    )
    assembly = SiteFromFiles(db, settings, given, loaded, last_count=last_count or StockCount())
    known = assembly.result()
    unplaced = assembly.selling - {assembly.catalog.sku(sku) for sku, _ in assembly.last_plan}
    homeless = skus_off_the_floor(given.stock, assembly.stock_by_bin, assembly.catalog, given.finder, unplaced)
    check_results(db, a_few(files.orders), loaded.tables, settings, given.floor, given.stock, homeless)
    remember_codes(db, given.stock, given.finder)
    if assembly.evidence:
        note_evidence(db, given.stock)
    return known
