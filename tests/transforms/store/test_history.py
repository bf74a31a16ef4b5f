"""Orders that come in pieces, or again."""

import os
from pathlib import Path

import numpy as np
import pytest

from pickface.settings.reading import OrderSettings
from tests.helpers import write
from transforms.store.load import load_orders

HEADER = "order,sku,qty,date,status\n"


def load(db, *texts, header=HEADER, **settings):
    """One night's files. Returns the notices."""
    first = len(list(Path().glob("*.csv")))
    paths = [write(Path(f"{number}.csv"), header + text) for number, text in enumerate(texts, first)]
    for number, path in enumerate(paths):
        os.utime(path, (number, number))
    return load_orders(db, paths, OrderSettings(**settings)).notices


def lines(db, reason=None):
    query = "SELECT order_id, spelling, quantity FROM history_lines WHERE reason IS NOT DISTINCT FROM ? ORDER BY ALL"
    return db.execute(query, [reason]).fetchall()


def skus(db, reason=None):
    return "".join(sku for _, sku, _ in lines(db, reason))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_however_a_history_is_cut_the_lines_are_the_same(db, seed):
    """Under "auto", as long as an order has an SKU in one row; under "add", always."""
    rng, resent = np.random.default_rng(seed), ["auto", "add"][seed % 2]
    rows = [
        (str(order), f"S{sku}", float(rng.integers(1, 999)), rng.choice(["", "cancelled"], p=[0.9, 0.1]))
        for order in range(15)
        for sku in rng.choice(9, rng.integers(1, 7), replace=False)
    ]
    rows += [(*row[:2], 1000.0 + n, "") for n, row in enumerate(rows[::5]) if resent == "add" and not row[3]]
    rows = [rows[index] for index in (rng.permutation(len(rows)) if seed % 3 == 0 else range(len(rows)))]
    rows.sort(key=lambda row: resent == "add" and not row[3])
    pages = np.split(np.arange(len(rows)), np.sort(rng.choice(np.arange(1, len(rows)), 6, replace=False)))
    texts = ["".join("{},{},{},2024-01-15,{}\n".format(*rows[index]) for index in page) for page in pages]
    for night in np.split(np.array(texts), np.sort(rng.choice(np.arange(1, 7), 2, replace=False))):
        load(db, *night, resent=resent)
    assert lines(db) == sorted(row[:3] for row in rows if not row[3])


@pytest.mark.parametrize(
    ("resent", "kept", "replaced"), [("auto", "BCD", "AB"), ("replace", "D", "ABBC"), ("add", "ABBCD", "")]
)
def test_an_order_met_again(db, resent, kept, replaced):
    load(db, "1,A,1,,\n1,B,1,,\n", resent=resent)
    notices = load(db, "1,B,2,,\n1,C,1,,\n", "1,D,1,,\n", resent=resent)
    assert (skus(db), skus(db, "replaced")) == (kept, replaced)
    assert notices == []  # the night counts them among the rows left out


def test_an_order_sent_again_in_other_pages_is_whole(db):
    load(db, "1,A,1,,\n1,B,1,,\n", "1,C,1,,\n")
    load(db, "1,A,2,,\n", "1,B,2,,\n1,C,2,,\n")
    assert lines(db) == [("1", sku, 2) for sku in "ABC"]


def test_a_rolling_export_does_not_grow_the_store(db):
    for night in range(8):
        load(db, f"1,A,1,,\n1,B,1,,\n{night + 2},C,1,,\n")
    assert (skus(db), skus(db, "replaced")) == ("AB" + "C" * 8, "AABB")


def test_headers_date_and_cancel_lines_of_any_night(db):
    load(db, "1,A\n2,B\n", header="order,sku\n")
    load(db, "1,2024-01-15,\n2,2024-01-16,cancelled\n3,2024-01-17,\n", header="order,date,status\n")
    load(db, "3,C\n", header="order,sku\n")
    days = db.execute("SELECT day(ordered_at) FROM history_lines WHERE reason IS NULL ORDER BY 1").fetchall()
    assert (skus(db), days) == ("AC", [(15,), (17,)])


def test_a_file_read_again_keeps_its_rank(db):
    load(db, "1,A,1,,\n")
    load(db, "1,A,2,,\n")
    load_orders(db, [Path("0.csv")], OrderSettings(decimal_mark="."))
    assert lines(db) == [("1", "A", 2)]
