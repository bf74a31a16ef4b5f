"""A floor of aisles and bays: the order of its own codes, the bounds of its measures, and its drawings."""

import re
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest

from pickface import InputError, Layout, Warehouse
from pickface.model.locations import Locations, ranks_by_code
from tests.helpers import pickface, write

BAYS = {"A": "09", "B": "100", "C": "11", "D": "110", "E": "12"}
ORDER = pd.DataFrame({"order_id": 1, "sku": list(BAYS)})
PLAN = pd.DataFrame({"sku": list(BAYS), "location": [f"A01-{bay}-L1" for bay in BAYS.values()]})


@pytest.mark.parametrize("listed", [None, {}, {"sequence": 1}], ids=["the grid", "a table", "a table of ties"])
def test_bay_100_is_picked_after_bay_12(listed):
    layout = {"aisles": 2, "bays": 120}
    if listed is not None:
        PLAN[["location"]].assign(aisle=1, bay=list(BAYS.values()), **listed).to_csv("bins.csv", index=False)
        layout["locations"] = "bins.csv"
    warehouse = Warehouse(ORDER, {"layout": layout, "picking": {"routing": "sequence"}})
    assert warehouse.score(PLAN).distance_m.tolist() == [2 * (1.5 + 109.5)]  # to bay 110, and back


def test_grid_codes_go_by_aisle_bay_side_and_level_however_many_digits_those_have():
    bins = Locations.grid(Layout(aisles=1, bays=1, levels=11, wings=[{"aisles": 100, "bays": 2}]))
    walked = np.lexsort((bins.level, bins.side, bins.bay, bins.aisle))
    assert np.argsort(bins.sequence).tolist() == walked.tolist()
    assert ranks_by_code(bins.codes[::-1].tolist()).tolist() == bins.sequence[::-1].tolist()


def test_a_sites_own_codes_go_as_text_beside_grid_codes():
    in_turn = ["A-10", "A-9", "A01-11-L1", "A01-100-L1", "CAGE"]
    assert ranks_by_code(in_turn).tolist() == [1, 2, 3, 4, 5]


@pytest.mark.parametrize(
    ("measures", "named"),
    [
        *(({key: size}, key) for key in ("aisle_pitch_m", "bay_length_m") for size in (1e-300, 1e-7, 1e300)),
        ({"cross_aisle_m": 1e300}, "cross_aisle_m"),
        ({"wings": [{"aisles": 1, "bays": 1, "offset_m": -1e300}]}, "offset_m"),
        ({"bays": 10_000, "bay_length_m": 1000}, "bay_length_m"),
    ],
    ids=str,
)
def test_an_absurd_measure_is_named(measures, named):
    with pytest.raises(InputError, match=named):
        Warehouse(ORDER, {"layout": {"aisles": 2, "bays": 120} | measures})


@pytest.mark.parametrize(("size_m", "cross_aisle_m"), [(0.01, 0), (0.01, 1e-9), (1000, 1000)])
def test_the_smallest_and_largest_floors_are_walked_and_drawn(size_m, cross_aisle_m):
    measures = f"aisle_pitch_m = {size_m}\nbay_length_m = {size_m}\ncross_aisle_m = {cross_aisle_m}"
    write(Path("pickface.toml"), f"[layout]\naisles = 2\nbays = 120\n{measures}\n")
    ORDER.to_csv("orders.csv", index=False)
    PLAN.to_csv("plan.csv", index=False)
    farthest = pickface("route", "orders.csv", "--plan=plan.csv").rows[-1]
    assert float(farthest["walked_m"]) == pytest.approx(cross_aisle_m / 2 + 109.5 * size_m, abs=0.01)
    assert "nan" not in Path("route.svg").read_text()


def test_a_control_character_in_a_code_is_shown_as_its_picture_in_drawings_and_pages(prefect_server):
    bins = [(f"{aisle}\x02-{bay}", aisle, bay) for aisle in (1, 2, 3) for bay in (1, 2, 3, 4)]
    stock = pd.DataFrame(bins, columns=["location", "aisle", "bay"]).assign(sku=[f"S\x1d{n}" for n in range(12)])
    stock.to_csv("stock.csv", index=False)
    pd.DataFrame({"order_id": [f"O\x1b{n}" for n in range(900)], "sku": "S\x1d11"}).to_csv("orders.csv", index=False)
    pickface("init", "--from", "stock.csv")
    pickface("route", "orders.csv", "--plan=stock.csv")
    pickface("run", "orders.csv", "--current=stock.csv", "--method=within-aisle")
    assert "1␂-1" in "".join(ElementTree.parse("floor.svg").getroot().itertext())
    assert "O␛899" in "".join(ElementTree.parse("route.svg").getroot().itertext())
    for name in ("report.html", "moves.html"):
        page = Path("out/latest", name).read_text()
        assert ("S␝11" in page, re.findall("[\x00-\x08\x0b-\x1f]", page)) == (True, [])
    assert "S\x1d11" in Path("out/latest/plan.csv").read_text()
