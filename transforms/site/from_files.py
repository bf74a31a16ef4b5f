"""Builds a run's site from the users' files: decides which SKUs need a location, and which plan is in force."""

from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from pickface.errors import InputError, a_few
from pickface.model.locations import RESERVE_CODE, Locations
from pickface.model.orders import Orders
from pickface.model.plan import RESERVE, UNPLACED
from pickface.model.site import Site, SiteHistory
from pickface.model.work import OpeningStock
from pickface.moves.progress import LastRun
from pickface.replenishment.sizing import with_spare_faces
from pickface.rules.limits import OFF
from pickface.rules.stacking import with_ranks_from_weights
from pickface.settings import Settings
from transforms.database import Connection, sql
from transforms.inputs.catalog import Catalog, refuse_lost_zeros
from transforms.inputs.placing import homes_from_rows, plan_of
from transforms.inputs.products import products_of, skus_with_faces_set, with_default_classes
from transforms.inputs.stock import StockByBin, stock_by_bin
from transforms.inputs.stock_by_period import stock_levels
from transforms.reading.records import Records
from transforms.site.builder import SiteBuilder
from transforms.site.discontinued import DroppedSkus, dropped_skus, record_product_list, with_left_out
from transforms.site.files import Files, SiteFiles, read_all, skus_in
from transforms.site.notices import progress_notices, refuse_mismatch, shortage_notices, site_notices, unlocated_notices
from transforms.site.reconciliation import CarryOver, ReconciledStock, count_places
from transforms.site.stock_evidence import StockEvidence, record_evidence
from transforms.store import order_history, runs
from transforms.store.column_mappings import compare_and_remember
from transforms.store.load import LoadResult
from transforms.store.quality_checks import check_left_out_of_history, check_results, check_tables, skus_off_the_floor
from transforms.store.sku_packs import store_packs
from transforms.store.wms_codes import remember_codes


def _only_given_faces(site: Site) -> Site:
    """Drops the extra faces (pick locations of SKUs) that the plan does not use. An SKU with none is in reserve."""
    plan = site.current_plan
    first_faces = np.arange(len(plan)) < len(site.products)
    kept = first_faces | (plan != UNPLACED)
    products = replace(site.products, faces=np.bincount(site.products.face_skus[kept]))
    return replace(site, products=products, current=np.where(plan == UNPLACED, RESERVE, plan)[kept])


@dataclass
class SiteFromFiles(SiteBuilder):
    """Builds a site from files that were read. Call `history` for the result, with all notices about the files."""

    given: SiteFiles
    loaded: LoadResult
    as_given: bool = False  # the plan is to be measured, not changed, so every order keeps every line
    notices: list[str] = field(default_factory=list)

    @cached_property
    def listed(self) -> list[str]:
        return skus_in(self.given.listed)

    @property
    def has_plan(self) -> bool:
        return bool(self.given.stock or self.last_plan)

    @cached_property
    def catalog(self) -> Catalog:
        refuse_lost_zeros(order_history.number_like_spellings(self.db), self.given.listed, self.given.stock)
        planned = [sku for sku, _ in self.last_plan]
        return Catalog(self.listed, [*skus_in(self.given.stock), *planned, *self.goods_spellings])

    @cached_property
    def stock_by_bin(self) -> StockByBin:
        """The stock by the file given as --current alone, without newer picks."""
        if not (stock := self.given.stock):
            return StockByBin()
        finder = self.given.finder
        return stock_by_bin(stock, self.catalog, finder) if self.as_given else self.stock_in(stock, finder)

    @cached_property
    def new(self) -> set[str]:
        """The SKUs that have only just begun to sell, or that the last run did not know."""
        if not self.given.stock:
            return set()
        lately = {spelling for (spelling,) in self.db.execute(sql("queries/new_spellings")).fetchall()}
        earlier = {self.catalog.sku(spelling) for spelling in self.goods_spellings if spelling not in lately}
        known = {*map(self.catalog.sku, runs.last_skus(self.db))} if self.last_plan else earlier
        return self.selling - (earlier & known)

    @cached_property
    def not_ordered_lately(self) -> set[str]:
        """The SKUs with no recent order. Empty without a plan or product list: only orders then name the SKUs."""
        return super().not_ordered_lately if self.has_plan or self.listed else set()

    @cached_property
    def dropped(self) -> DroppedSkus:
        if self.listed:
            record_product_list(self.db, self.listed, self.loaded.last_old_file)
        return dropped_skus(self.db, self.catalog, set(self.listed), self.not_ordered_lately)

    @cached_property
    def product_list(self) -> Records | None:
        return self.given.listed and with_left_out(self.db, self.given.listed, self.dropped.left_out)

    @cached_property
    def last_run(self) -> LastRun:
        """What the last run left. Given a stock export, an SKU that is in no file and no longer sells is left out."""
        last = runs.last_run(self.db, self.catalog, self.given.finder)
        unlocated = {sku: bins for sku, bins in last.unlocated.items() if sku not in self.not_ordered_lately}
        last = replace(last, unlocated=unlocated)
        if not self.given.stock:
            homes_from_rows(self.last_plan, self.catalog, self.given.finder)  # refuses a bin that no longer exists
            return last
        return last.without(self.not_ordered_lately - self.stock_by_bin.observed.skus - set(self.listed))

    @cached_property
    def evidence(self) -> StockByBin | None:
        """The stock by --current and any newer picks. None if nothing shows where the goods are."""
        if self.as_given or not self.has_plan:
            return self.stock_by_bin if self.as_given else None
        given, last = self.given, self.last_run
        bin_places = count_places(given.floor.locations, last)
        last_old_file = self.loaded.last_old_file
        evidence = StockEvidence(self.db, self.settings, self.catalog, given.finder, bin_places, last, last_old_file)
        return evidence.newest(given.stock, self.stock_by_bin)

    @cached_property
    def reconciled(self) -> ReconciledStock:
        """The evidence reconciled with the last work list, whose rest is given up if max_moves was cut below it."""
        locations = self.given.floor.locations
        reconciled = ReconciledStock(
            self.last_run, self.evidence, locations, self.selling, self.dropped.discontinued, new=self.new
        )
        replaced_steps = [] if reconciled.list_continues else reconciled.progress.unmade
        if any(step.batch_saving_min_a_day > 0 for step in replaced_steps):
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
        return replace(reconciled, carry_over=CarryOver.GIVEN_UP)

    @cached_property
    def present(self) -> set[str]:
        """The SKUs that are listed, on the floor, or waiting to be put away."""
        homes = (*self.reconciled.now.items(), *self.reconciled.in_force.items())
        return {*skus_in(self.product_list), *(sku for sku, bins in homes if bins != [RESERVE_CODE])}

    @cached_property
    def dormant(self) -> list[str]:
        """The SKUs that get no location, since they are neither listed, nor on the floor, nor ordered lately."""
        return [] if self.as_given else sorted(self.not_ordered_lately - self.present - self.dropped.discontinued)

    @cached_property
    def codes(self) -> list[str]:
        return sorted((self.present | self.ordered).difference(self.dropped.discontinued, self.dormant))

    def read_orders(self) -> Orders:
        orders = order_history.read_history(self.db, a_few(self.loaded.given), self.loaded.notices)
        if orders.skus.min() >= len(self.codes):
            source = self.given.listed.path if self.given.listed else "An earlier product list"
            raise InputError(f"{source} has dropped every SKU that was ever ordered. Check that file.")
        return orders

    def site_with(self, locations: Locations) -> Site:
        described = order_history.described(self.db, self.goods_spellings, self.catalog)
        products = products_of(self.codes, self.product_list, described, self.reconciled.in_force, locations)
        homes = self.reconciled.now, self.reconciled.in_force
        products = with_default_classes(products, locations, homes, runs.last_classes(self.db))
        periods = self.given.stock_by_period
        stock = stock_levels(periods, self.catalog, self.codes) if periods else None
        site = Site(self.settings, locations, products, stock=stock, geometry=self.given.floor.geometry)
        if not site.is_replenished or self.as_given:
            return site
        is_set = [*skus_with_faces_set(self.product_list), *self.reconciled.without_bin]
        is_free = ~np.isin(products.codes, is_set) & (products.pinned == UNPLACED)
        return replace(site, products=with_spare_faces(site, self.orders, is_free))

    def with_plan(self, site: Site, reconciled: ReconciledStock) -> tuple[Site, OpeningStock | None]:
        if not self.has_plan:
            return site, None
        if self.as_given:
            current = plan_of(self.stock_by_bin.homes, site.products, site.locations)
            return _only_given_faces(replace(site, current=current)), None
        return super().with_plan(site, reconciled)

    def _drifted(self) -> list[str]:
        """Returns the SKUs that the stock export has elsewhere than the last plan."""
        planned = self.last_run.without(self.dropped.discontinued).plan if self.given.stock else []
        return sorted({sku for sku, code in planned if code not in (self.reconciled.now.get(sku) or [RESERVE_CODE])})

    def history(self) -> SiteHistory:
        history = self.build(self.reconciled)
        given, site = self.given, history.site
        has_ranks = not given.listed or not np.isnan(given.listed.numbers("crush_rank")).all()
        if self.has_plan and not (self.as_given or has_ranks or self.settings.rules.max_crushed_pct == OFF):
            site, notice = with_ranks_from_weights(site)
            self.notices += [notice] if notice else []
        if given.stock:
            picks = zip(self.codes, self.picks.tolist(), strict=True)
            recent_picks = {sku: count for sku, count in picks if sku not in self.not_ordered_lately}
            refuse_mismatch(given.stock, self.stock_by_bin, recent_picks, site, whole=self.as_given)
        files, tables = a_few(self.loaded.given), self.loaded.tables
        self.notices += check_left_out_of_history(self.db, files, history.left_out, self.settings.orders)
        self.notices += check_tables(given.listed, given.stock, given.finder, self.ordered, self.catalog, tables)
        drifted = self._drifted()
        notices = [notice for records in given.tables for notice in records.notices]
        notices += self.product_list.notices if self.product_list else []
        notices += self.loaded.notices + self.notices + site_notices(site, skus_in(self.product_list), self.dormant)
        notices += [] if self.as_given else progress_notices(site, self.reconciled, drifted)
        notices += unlocated_notices(site, self.picks) if self.as_given else shortage_notices(site)
        drift = len(drifted) if given.stock and self.last_plan else None
        hashes = self.loaded.hashes | {name: sha for records in given.tables for name, sha in records.hashes.items()}
        return replace(history, site=site, drift=drift, hashes=hashes, notices=list(dict.fromkeys(notices)))


def load_site(db: Connection, files: Files, settings: Settings) -> SiteHistory:
    """Loads the orders into the store, and returns the site. Its stock is from `files.current` or the last run."""
    given, loaded = read_all(db, files, settings)
    other_tables = [table for each in given.tables for table in each.tables]
    loaded.notices += compare_and_remember(db, other_tables + loaded.tables)
    builder = SiteFromFiles(db, settings, given, loaded)
    history = builder.history()
    unplaced = builder.selling - {builder.catalog.sku(sku) for sku, _ in builder.last_plan}
    off_floor = skus_off_the_floor(given.stock, builder.stock_by_bin, builder.catalog, given.finder, unplaced)
    check_results(db, a_few(files.orders), loaded.tables, settings, given.floor, given.stock, off_floor)
    store_packs(db, given.packs)
    remember_codes(db, given.stock, given.finder)
    if builder.evidence:
        record_evidence(db, given.stock)
    return history
