"""The tables of walkways and of bins on them: what they may look like, and what is refused."""

from pathlib import Path

import numpy as np
import pytest

from pickface import InputError
from pickface.routing.tours import lengths_m
from tests.helpers import pickface, write
from transforms.inputs.locations import read_floor
from transforms.inputs.settings_file import read_settings

LOOP = "x1,y1,x2,y2,one_way,length_m\n0,0,0,10,,\n0,10,4,10,,\n4,10,4,0,,\n4,0,0,0,,\n"
BINS = "location,x,y\nA,-1,3\nB,5,6\n"


def write_site(walkways=LOOP, bins=BINS, layout="start = [0, 0]", routing="sequence"):
    settings = f'[layout]\nwalkways = "ways.csv"\nlocations = "bins.csv"\n{layout}\n[picking]\nrouting = "{routing}"'
    files = {"pickface.toml": settings, "ways.csv": walkways, "bins.csv": bins}
    for name, text in (files | {"picks.csv": "order,sku,location\n1,S,A\n1,T,B\n"}).items():
        write(Path(name), text)


def score(**given):
    write_site(**given)
    return pickface("score", "picks.csv", "--plan", "picks.csv")


@pytest.mark.parametrize(
    ("given", "metres"),
    [
        ({}, 3 + 13 + 10),
        ({"walkways": LOOP.replace("0,0,0,10,,", "0,0,0,10,yes,")}, 3 + 15 + 10),
        ({"walkways": LOOP.replace("0,0,0,10,,", "0,0,0,10,yes,") + "0,10,0,0,yes,\n"}, 26),
        ({"walkways": LOOP.replace("4,0,0,0,,", "4,0,0,0,,6")}, 3 + 15 + 12),
        ({"walkways": "From X;From Y;To X;To Y\n0;0;0;10,01\n0;10;4;10\n4;10;4;0\n4,5;0;-0,5;0\n"}, 26),
        ({"bins": 'bin,coordinates\nA,"[-1, 3]"\nB,"[5, 6]"\nDOCK,\n'}, 26),
        ({"layout": 'start = "a"\nend = [2, 11]'}, 13 + 6),
        ({"walkways": LOOP.replace("4,0,0,0,,", "4,0,0,0,,600").replace("length_m", "Length (cm)")}, 3 + 15 + 12),
        ({"layout": 'start = "B"', "bins": "location,x,y,Pick sequence\nA,-1,3,10\nB,5,6,9\n"}, 26),
    ],
)
def test_tours_by_hand(given, metres):
    write_site(**given)
    settings = read_settings(None)
    site = read_floor(settings).site(settings)
    floor, stops = site.routing_graph
    assert sorted(site.locations.codes) == ["A", "B"]
    assert lengths_m(floor, site.routing, np.array([0, 2]), stops)[0] == pytest.approx(metres, abs=0.02)


def test_settings_that_walkways_replace_or_lack_are_named():
    result = score(layout='depot_side = "rear"')
    assert float(result.rows[0]["distance_m"]) == 26
    assert ("depot_side are not used" in result.stderr, "tours begin" in result.stderr) == (True, False)
    assert "so tours begin at [0, 0]" in pickface("check", "picks.csv").stdout


@pytest.mark.parametrize(
    ("cells", "expected", "notice"),
    [
        (None, ["B10", "B9", "a"], ""),
        (["10", "9.5", "-1"], ["a", "B10", "B9"], ""),
        (["10", "9", "x"], ["B10", "B9", "a"], "1 bins have no sequence, and come last: a"),
        (["P10", "P9", "7"], ["a", "B9", "B10"], ""),
        (["", "7", "7"], ["B10", "a", "B9"], "1 bins have no sequence, and come last: B9"),
    ],
)
def test_a_sequence_is_numbers_or_text_or_the_codes(cells, expected, notice):
    rows = [f"{code},1,{bay}" for bay, code in enumerate(["B9", "B10", "a"], start=1)]
    header = "location,aisle,bay" + ",sequence" * bool(cells)
    write(Path("bins.csv"), "\n".join([header, *(map(",".join, zip(rows, cells, strict=True)) if cells else rows)]))
    write(Path("pickface.toml"), '[layout]\naisles = 1\nbays = 3\nlocations = "bins.csv"')
    locations, _, [records] = read_floor(read_settings(None))
    assert locations.codes[locations.sequence.argsort()].tolist() == expected
    assert notice in " ".join(records.notices)


def test_a_pick_log_with_line_numbers_and_unreadable_coordinates_still_serves_as_the_locations():
    write(Path("picks.csv"), "order,sku,location,aisle,bay,seq,x\n1,S,A,1,1,1,left\n1,T,B,1,2,2,?\n2,T,B,1,2,1,\n")
    write(Path("pickface.toml"), '[layout]\naisles = 1\nbays = 2\nlocations = "log.csv"')
    write(Path("log.csv"), Path("picks.csv").read_text())
    result = pickface("score", "picks.csv", "--plan", "picks.csv")
    assert ([row["distance_m"] for row in result.rows], result.stderr) == (["6.0", "6.0"], "")
    assert "several sequence" in pickface("check", "picks.csv").stdout


GRID = "x1,y1,x2,y2\n" + "".join(f"{n},0,{n},999\n0,{n},999,{n}\n" for n in range(100))
FORK = "x1,y1,x2,y2,one_way\n0,0,0,10,1\n0,0,4,0,1\n4,0,4,10,1\n4,10,0,10,1\n"


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"bins": BINS + "C,40,2\n"}, "bins.csv, row 4: C is 36.0 m from the nearest walkway"),
        ({"bins": BINS + "C,21,2\n", "walkways": LOOP + "20,0,20,5,,\n"}, "row 4: C cannot be reached from the start"),
        ({"bins": BINS + "C,9,1\n", "walkways": LOOP + "4,0,12,0,1,\n"}, "row 4: C cannot be left for the end"),
        ({"walkways": FORK, "layout": "end = [0, 10]"}, "no way leads from"),
        (
            {"walkways": "x1,y1,x2,y2,one_way\n4,10,4,0,1\n4,0,0,0,1\n0,0,0,10,1", "layout": "end = [0, 10]"},
            "bins.csv, row 3: B comes after A in the sequence",
        ),
        ({"bins": BINS + "C,1,\n"}, "bins.csv, row 4: x or y is blank"),
        ({"bins": BINS + "C,1,north\n"}, "bins.csv, row 4: y 'north' is not a number"),
        ({"bins": BINS + "C,1e300,1\n"}, "bins.csv, row 4: x or y is too large"),
        ({"bins": "location,aisle,bay\nA,1,1\n"}, "needs the columns x and y"),
        ({"walkways": LOOP + "1,1,1,1,,\n"}, "ways.csv, row 6: its two ends are one point"),
        ({"walkways": LOOP + "1,1,,5,,\n"}, "ways.csv, row 6: x1, y1, x2 or y2 is blank"),
        ({"walkways": LOOP + "0,0,1,1,maybe,\n"}, "ways.csv, row 6: one_way 'maybe' is not understood"),
        ({"walkways": LOOP + "0,0,1,1,,0\n"}, "ways.csv, row 6: length_m must be"),
        ({"walkways": LOOP + "0,0,40000,0,,\n"}, "ways.csv, row 6: a walkway may be 10,000 m long"),
        ({"walkways": LOOP + "0,0,1,1,,\n" * 30_000}, "ways.csv, row 5002: there may be at most 5,000 walkways"),
        ({"walkways": GRID}, "the walkways meet or end in more than 6,000 places"),
        ({"layout": "start = [90, 0]"}, "[layout] start is at [90, 0], 86.0 m from the nearest walkway"),
        ({"layout": 'end = "Z"'}, "[layout] end: there is no bin 'Z'"),
        ({"layout": "start = 7"}, "[layout] start: should be [x, y] in metres"),
        ({"walkways": LOOP.replace("4,10", "4,12"), "routing": "return"}, "routing to one of: optimal, sequence"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals_name_the_place_and_the_cure(given, message):
    write_site(**given)
    with pytest.raises(InputError) as refusal:
        read_floor(read_settings(None))
    assert message in str(refusal.value)


def test_a_refused_floor_stops_the_command():
    result = score(bins=BINS + "C,40,2\n")
    assert (result.exit_code, "bins.csv, row 4: C is 36.0 m" in result.stderr) == (2, True), result.stderr
