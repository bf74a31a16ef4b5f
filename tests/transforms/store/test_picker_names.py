"""A picker's name is stored in no column."""

from pathlib import Path

import pytest

from pickface.settings.reading import OrderSettings
from tests.helpers import write
from tests.made_up_files import empty_store
from transforms.store.load import load_orders

HEADER = "order_id,sku,quantity,location,picker,trip,picked_at,name,category\n"


def log(*rows):
    usual = [f"{n},MUG,1,A{n % 9},{who},T{n}" for n in range(100, 120) for who in ("ann.lee", "jsmith", "AB", "p1")]
    timed = [
        ",".join([*cells[:6], "2024-03-15 08:00:05", *cells[6:]]) for cells in (r.split(",") for r in [*usual, *rows])
    ]
    return HEADER + "\n".join(timed)


def stored(*texts, **settings):
    """Each text is a night's file. Returns the lines, and all that was stored or said, in lower case."""
    with empty_store() as db:
        paths = [write(Path(f"{number}.csv"), text) for number, text in enumerate(texts)]
        notices = [notice for path in paths for notice in load_orders(db, [path], OrderSettings(**settings)).notices]
        tables = [
            db.execute(f"FROM {name}").df().to_csv()
            for (name,) in db.execute("SHOW TABLES").fetchall()
            if name in TABLES
        ]
        return db.execute("FROM history_lines").df(), " ".join(notices + tables).lower()


TABLES = "input_lines", "order_heads", "spelling_names", "spelling_categories", "readings"


@pytest.mark.parametrize("columns", [{}, {"picker": ""}])
def test_no_column_brings_a_name_in(columns):
    lines, kept = stored(
        log(
            "ANN.LEE-1,MUG,1,A1,ann.lee,T1",
            "JSmith-1,MUG,1,A1,ann.lee,TRIPjsmithX",
            "p1-1,MUG,1,CART-jsmith,jsmith,ann.lee/4",
            "2,JUG,1,A1,p1,T2,Jug kept for Ann.Lee,Held by JSMITH",
            "3,MUG,ask jsmith,A1,p1,T3",
            "4,SAMPLE-ann.lee,1,A1,p1,T4",
        ),
        columns=columns,
    )
    assert [name for name in ("ann.lee", "jsmith", "p1-") if name in kept] == []
    assert (lines.order_id.nunique(), lines.reason.count(), lines.picker.nunique()) == (26, 1, 0 if columns else 4)


def test_codes_that_hold_a_short_login_by_chance_stay():
    rows = "1,AB-100,1,AB-01-02,AB,T1", "2,P1,1,P1-03,p1,T2", "LAB-p12,JSMITH-HAT,1,A1,AB,T3"
    lines = stored(log(*rows))[0].sort_values("row")[-3:]
    assert lines[["order_id", "spelling", "location"]].to_numpy().tolist() == [
        ["1", "AB-100", "AB-01-02"],
        ["2", "P1", "P1-03"],
        ["LAB-p12", "JSMITH-HAT", "A1"],
    ]


def test_files_without_pickers_still_join_whichever_comes_first():
    picks = log("jsmith-1,MUG,1,A1,jsmith,T1", "jsmith-2,MUG,1,A1,jsmith,T1")
    heads = "order_id,ordered_at,status\njsmith-1,2024-03-15,\njsmith-2,2024-03-15,cancelled\n"
    lines, kept = stored("order_id,sku\njsmith-1,MUG\n", picks, heads)
    assert "jsmith" not in kept
    assert sorted(lines[lines.order_id.str.contains("-")].reason.fillna("")) == ["", "cancelled", "replaced"]
