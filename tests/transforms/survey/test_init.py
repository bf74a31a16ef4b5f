"""`pickface init --from`, on made-up bins."""

import xml.etree.ElementTree as ET
from itertools import product
from pathlib import Path

import pytest

from tests.helpers import ROOT, pickface, read_csv, write
from tests.made_up_files import inferred_floor
from transforms.inputs.settings_file import read_settings

PLACES = list(product(range(1, 13), range(1, 21), range(1, 4)))


def init(header, rows, name="bins.csv"):
    result = pickface("init", "--from", write(Path(name), "\n".join([header, *rows])))
    assert result.exit_code == 0, result.stderr
    layout = read_settings(None).layout
    table = {row["location"]: row for row in read_csv(layout.locations)}
    return table, layout, result.stderr


def floor_of(codes):
    return inferred_floor(write(Path("bins.csv"), "\n".join(["Location", *codes])))


def position(row):
    return int(row["aisle"]), int(row["bay"]), int(row["level"])


@pytest.mark.parametrize(
    "form",
    [
        "A-{a:02}-{b:02}-{level}",
        "{aisle}-{b:02}-{v:02}-B",
        "{aisle}-{b:02}-{v:02}-{half}",
        "{a:02}.{b:02}.{v}",
        "{a}-{b}-{v}",
        "A{a:02}{b:02}{v}04",
        "{aisle}{b:02}{level}",
        "{aisle}{b:02}{v:02}",
        "{a:02}{b:02}{v:02}",
        "R{a:02}/S{b:02}/L{v}",
        "A{a:02}-{b:02}-L{v}",
        "7-{a:02}-{b:02}-{v}0",
        "1{a:02}-{b:03}-{v}",
    ],
)
def test_positions_come_from_the_codes_alone(form):
    codes = {
        form.format(a=a, b=b, v=v, aisle=chr(64 + a), level=chr(64 + v), half="AB"[(a + b) % 2]): (a, b, v)
        for a, b, v in PLACES
    }
    floor = floor_of([*codes, "RECEIVING", "BULK-01-02-3"])
    assert {row["location"]: position(row) for row in floor.rows} == codes
    assert [floor.layout[key] for key in ("aisles", "bays", "levels")] == [12, 20, 3]
    said = "\n".join([*floor.pattern_examples, *floor.assumed])
    assert (" is aisle " in said, "2 locations have no position" in said) == (True, True)


def test_zones_sides_and_bins_that_were_not_seen():
    codes = [f"{zone}-{a}-{b:02}-{side}2" for zone in "AB" for a in (1, 2) for b in range(1, 15, 2) for side in "LR"]
    table, layout, _ = init("bin", codes[:-1])
    assert (len(table), layout.aisles, layout.bays) == (len(codes) - 1, 4, 13)
    assert (position(table["B-1-05-R2"]), table["B-1-05-R2"]["side"]) == ((3, 5, 2), "R")
    drawing = ET.parse("floor.svg")
    assert {title.text for title in drawing.findall(".//{*}title")} == set(table)
    assert [text.text for text in drawing.findall(".//{*}text")] == ["A-1", "A-2", "B-1", "B-2", "Depot"]


def test_columns_beat_codes_and_a_bin_list_keeps_its_constraints():
    rows = ["X9,B,4,0,500", "X8,A,7,1,2000", "DOCK,,,,"]
    table, _, _ = init("Bin,Aisle,Bay,Level,Max weight (g)", rows, "locations.csv")
    assert [(position(row), row["max_weight_kg"]) for row in table.values()] == [((1, 7, 2), "2"), ((2, 4, 1), "0.5")]
    assert Path("locations.csv").read_text().endswith("DOCK,,,,")


@pytest.mark.parametrize(("scale", "header"), [(1, "bin,x,y,z"), (1000, "bin,y,x,z")])
def test_coordinates_give_aisles_sides_and_measures(scale, header):
    truth = {f"P{n}": place for n, place in enumerate(product((1, 2, 3), (1, 2, 3, 5, 6), "LR", (1, 2)))}
    rows = [
        f"{code},{scale * (4.5 * a + {'L': -1.6, 'R': 1.6}[side]):.1f},{scale * 1.2 * b:.1f},{v * 0.8}"
        for code, (a, b, side, v) in truth.items()
    ]
    table, layout, _ = init(header, rows)
    assert {code: (*position(row)[:2], row["side"], position(row)[2]) for code, row in table.items()} == truth
    assert (layout.aisle_pitch_m, layout.bay_length_m) == (4.5, 1.2)


def test_a_stock_exports_affixes_are_taken_off_and_remembered():
    rows = [f"WH/Stock/A-0{a}-0{b},[S{a}{b}] Thing,1,9" for a in (1, 2) for b in (1, 2)]
    table, _, _ = init(
        "Location,Product,Quantity,Weight", [*rows, "WH/Input,[S11] Thing,1,9", "W2/Stock/A-09-09,[S11] Thing,1,9"]
    )
    assert list(table) == ["A-01-01", "A-01-02", "A-02-01", "A-02-02"]
    assert "max_weight_kg" not in table["A-01-01"]
    assert read_settings(None).export.location_format == "WH/Stock/{location}"


def test_a_refusal_leaves_nothing_and_its_cure_works():
    write(Path("picks.csv"), "order,sku,location,fack\n1,A,Main,1-2\n2,B,Main,2-1\n")
    result = pickface("init", "--from", "picks.csv")
    assert (result.exit_code, 'columns = { location = "fack" }' in result.stderr) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["picks.csv"]
    write(Path("pickface.toml"), '[locations]\ncolumns = { location = "fack" }\n[moves]\nmax_moves = 7')
    assert pickface("init", "--from", "picks.csv", "picks.csv").exit_code == 0
    assert (len(read_csv(Path("locations.csv"))), read_settings(None).moves.max_moves) == (2, 7)
    assert "exists already" in pickface("init", "--from", "picks.csv").stderr


def test_sides_called_odd_and_even_face_each_other():
    header, *rows = (ROOT / "tests/cases/files/odd-even-side/bins.csv").read_text().splitlines()
    table, layout, _ = init(header, rows)
    assert (len(table), layout.aisles, layout.bays) == (24, 3, 4)
    assert [(table[code]["bay"], table[code]["side"]) for code in ("A01-03", "A01-04")] == [("2", "L"), ("2", "R")]


@pytest.mark.parametrize(("wall", "options", "bays"), [(False, [], 20), (False, ["--odd-even"], 10), (True, [], 10)])
def test_codes_alone_show_odd_and_even_sides_only_by_an_aisle_along_a_wall(wall, options, bays):
    codes = [f"{a}-{b:02}-1" for a, b in product("ABC", range(1, 21)) if not (wall and a == "A" and b % 2)]
    result = pickface("init", "--from", write(Path("bins.csv"), "\n".join(["bin", *codes])), *options)
    assert (read_settings(None).layout.bays, "give --odd-even" in result.stderr) == (bays, bays == 20)


@pytest.mark.parametrize(
    ("form", "sizes"),
    [
        ("R{aisle}{b}{v}B", (6, 7, 5)),
        ("{a}{b:02}{v}", (6, 20, 3)),
        ("{a:02}{b:03}{v}", (12, 110, 2)),
        ("{aisle}{b:02}{v}", (4, 24, 4)),
        ("{aisle}{b:03}", (3, 120, 1)),
        ("{aisle}{b:02}", (9, 12, 1)),
    ],
)
def test_codes_without_separators_are_cut_as_their_digits_show(form, sizes):
    places = product(*(range(1, size + 1) for size in sizes))
    codes = {form.format(a=a, b=b, v=v, aisle=chr(64 + a)): (a, b, v) for a, b, v in places}
    assert {row["location"]: position(row) for row in floor_of(codes).rows} == codes


def test_of_two_sites_with_the_same_bins_the_settings_must_name_one():
    sizes = {"YORK": 4, "LEEDS": 2}
    rows = [f"{site}/Stock/A-{aisle}-{bay}" for site, n in sizes.items() for aisle in range(1, n + 1) for bay in "123"]
    refused = pickface("init", "--from", write(Path("bins.csv"), "\n".join(["location", *rows])))
    assert (refused.exit_code, 'warehouse = "LEEDS"' in refused.stderr) == (2, True)
    write(Path("pickface.toml"), '[export]\nwarehouse = "LEEDS"')
    assert len(init("location", rows)[0]) == 6
