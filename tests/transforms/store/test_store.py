import os
from contextlib import nullcontext
from pathlib import Path

import numpy as np
import pytest

from pickface import InputError, Layout
from pickface.settings import Settings
from tests.helpers import write
from transforms.site.files import Files
from transforms.site.from_files import load_site
from transforms.store import opening
from transforms.store.opening import open_store

SETTINGS = Settings(layout=Layout(aisles=10, bays=20))


def night(db=None, *, settings=SETTINGS, products=None, **files):
    """Drop some files, load the folder, and return the history. Without `db`, the store is a file."""
    for name, rows in files.items():
        write(Path(f"drop/{name}.csv"), "order,sku,date,status\n" + rows.replace(" ", "\n"))
    with nullcontext(db) if db else open_store(Path("store.duckdb")) as store:
        warehouse = load_site(store, Files([Path("drop")], products), settings)
    orders, codes = warehouse.orders, warehouse.site.products.codes
    return dict(
        zip(orders.ids, map("".join, np.split(codes[orders.skus], orders.offsets[1:-1])), strict=True)
    ), warehouse


def test_nightly_files_count_nothing_twice():
    assert night(a="1,A,2024-01-01, 1,B,2024-01-01, 2,A,2024-01-02,")[0] == {"1": "AB", "2": "A"}
    Path("drop/a.csv").rename("drop/renamed.csv")
    history, warehouse = night(b="2,A,2024-01-02, 3,C,2024-01-03,")
    assert (history, warehouse.orders.quantities.sum()) == ({"1": "AB", "2": "A", "3": "C"}, 4)
    assert night(c="1,B,2024-01-01, 1,C,2024-01-01, 2,A,2024-01-02,Cancelled")[0] == {"1": "BC", "3": "C"}
    for path in Path("drop").iterdir():
        path.unlink()
    assert night()[0] == {"1": "BC", "3": "C"}
    assert night(old="2,A,2024-01-02, 3,C,2024-01-03,")[0] == {"1": "BC", "3": "C"}


def test_within_one_load_the_file_written_last_wins(db):
    os.utime(write(Path("drop/b.csv"), "order,sku\n1,A\n1,B\n"), (0, 0))
    write(Path("drop/a.csv"), "order,sku\n1,A\n")
    assert night(db)[0] == {"1": "A"}


def test_a_later_return_does_not_erase_its_order(db):
    night(db, a="1,A,2024-01-01,")
    write(Path("drop/b.csv"), "order,sku,qty\n1,A,-1\n")
    assert night(db)[0] == {"1": "A"}


def test_an_earlier_night_settles_the_date_order(db):
    night(db, a="1,A,13/01/2024,")
    Path("drop/a.csv").unlink()
    assert str(night(db, b="2,A,01/02/2024,")[1].orders.times[-1]) == "2024-02-01T00:00:00"


def test_lost_zeros_are_noticed_in_a_file_that_is_overwritten(db):
    night(db, a="1,007,2024-01-01,")
    with pytest.raises(InputError, match="'007' in an earlier drop/a"):
        night(db, a="2,7,2024-01-02,")


def test_history_can_be_limited(db):
    settings = SETTINGS.overridden(orders={"keep_days": 30})
    assert night(db, a="1,A,2024-01-01, 2,B,2024-03-01,", settings=settings)[0] == {"2": "B"}


def test_an_sku_dropped_from_the_list_retires_until_it_is_ordered_again(db):
    night(db, a="1,A,2024-01-01, 1,B,2024-01-01, 1,C,2024-01-01,", products=write(Path("p.csv"), "sku\nA\nB\n"))
    assert night(db, products=write(Path("p.csv"), "sku\nA\n"))[0] == {"1": "AC"}
    assert night(db, b="2,B,2024-01-02,", products=Path("p.csv"))[0] == {"1": "ABC", "2": "B"}


def test_a_newer_store_is_refused_and_an_older_one_migrated(monkeypatch):
    night(a="1,A,2024-01-01,")
    later = [*opening.migrations(), write(Path("99_next.sql"), "ALTER TABLE files ADD COLUMN note VARCHAR;")]
    with monkeypatch.context() as next_release:
        next_release.setattr(opening, "migrations", lambda: later)
        with open_store(Path("store.duckdb")) as db:
            assert db.execute("SELECT file, note FROM files").fetchall() == [("drop/a.csv", None)]
    with pytest.raises(InputError, match="from a newer pickface"):
        night()
