"""Reads a site into an in-memory database, for the library and for commands that keep no state between runs."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

from pickface.model.site import SiteHistory
from pickface.settings import Settings
from transforms.database import Connection, prepared
from transforms.reading.sources import PathOrFrame
from transforms.site.files import Files, SiteFiles, current_stock, read_all
from transforms.site.from_files import SiteFromFiles
from transforms.store.load import LoadResult
from transforms.store.opening import open_store
from transforms.store.order_history import resolve_resent


@dataclass(frozen=True, eq=False)
class InMemorySite:
    """A site's files, with the orders loaded once however many plans and settings are tried on them."""

    db: Connection
    files: Files
    settings: Settings
    given: SiteFiles
    loaded: LoadResult

    @classmethod
    def read(cls, files: Files, settings: Settings, plans: tuple[PathOrFrame, ...] = ()) -> "InMemorySite":
        """Reads the files. `plans` are files to be measured later, which are skipped if they lie among the orders."""
        db, ignored = open_store(), {plan.resolve() for plan in plans} - {each.resolve() for each in files.orders}
        return cls(db, files, settings, *read_all(db, files, settings, ignored))

    def changed(self, files: Files, settings: Settings) -> "InMemorySite":
        """Returns a copy for other files and settings. Orders are loaded again only if their settings differ."""
        if settings.orders != self.settings.orders:
            return InMemorySite.read(files, settings)
        with self.cursor() as db:
            given = SiteFiles.read(db, files, settings).with_stock(db, files, settings, self.loaded)
        return replace(self, files=files, settings=settings, given=given)

    @contextmanager
    def cursor(self) -> Iterator[Connection]:
        """Opens a cursor that has its own temporary tables, and the view `history_lines`."""
        with prepared(self.db.cursor()) as db:
            resolve_resent(db, self.settings.orders)
            yield db

    @contextmanager
    def opened(self, plan: PathOrFrame | None = None) -> Iterator[tuple[Connection, SiteHistory]]:
        """Yields a cursor and the site. With `plan`, that file is the plan in force, exactly as it is given."""
        with self.cursor() as db:
            given = self.given
            if plan:
                stock = current_stock(db, replace(self.files, current=plan), self.settings, self.loaded, given.packs)
                given = replace(given, stock=stock)
            yield db, SiteFromFiles(db, self.settings, given, self.loaded, as_given=bool(plan)).history()

    def history(self, plan: PathOrFrame | None = None) -> SiteHistory:
        with self.opened(plan) as (_, history):
            return history
