"""Twins of the cases of bin codes, in other words, and the patterns that `init` writes for them. All made up."""

import re
from itertools import product
from pathlib import Path

import pytest

from tests.helpers import first_quick, pickface, read_csv, write
from tests.made_up_files import answer, table
from transforms.inputs.locations import read_floor
from transforms.inputs.settings_file import read_settings


def coded(form, aisles, bays, levels, first_aisle=1):
    places = product(range(first_aisle, first_aisle + aisles), range(1, bays + 1), range(1, levels + 1))
    return {form.format(a=a, b=b, v=v, A=chr(64 + a), V=chr(64 + v)): (a, b, v) for a, b, v in places}


def init(codes, *more):
    stock = table("stock.csv", "sku,bin", [(f"S{n}", code) for n, code in enumerate(codes)])
    return pickface("init", "--from", stock, *more)


def positions():
    rows = read_csv(Path("locations.csv"))
    return {row["location"]: (int(row["aisle"]), int(row["bay"]), int(row["level"])) for row in rows}


TWINS = {
    "two forms": coded("{A}-{b:02}-{v}", 3, 5, 2) | coded("KARDEX{b:02}", 1, 9, 1, first_aisle=4),
    "three digits beside two": coded("{A}{b:02}{v}", 2, 15, 2) | coded("{A}{b:02}", 2, 15, 1, first_aisle=3),
    "shelf and slot": {
        f"{code}{slot}": place for code, place in coded("{A}.{b:02}.{v}", 2, 3, 5).items() for slot in "123456789"
    },
    "shelves from 0": {
        f"{code[:-1]}{place[2] - 1}{slot}": place
        for code, place in coded("{A}.{b:02}.{v}", 2, 3, 3).items()
        for slot in "1234"
    },
    "hundreds": {
        f"{a}/{100 * (1 + (b > 20)) + (b - 1) % 20 + 1}/{v}": (a, b, v)
        for a, b, v in coded("{a} {b} {v}", 2, 40, 2).values()
    },
    "split bins": coded("{A}-{b:02}-{v}", 2, 3, 3) | {"A-01-2-B": (1, 1, 2), "B-03-1-B": (2, 3, 1)},
    "a path without a site": coded("Gang {a}/Feld {b}/Ebene {v}", 2, 5, 3),
    "a path of letters": coded("Row {A}/Bay {b}/Shelf {V}", 3, 3, 2),
}


@pytest.mark.parametrize("name", TWINS)
def test_every_bin_gets_its_place_and_a_pattern_that_is_shown_on_real_codes(name):
    result = init(TWINS[name])
    assert (result.exit_code, "Notice" in result.stderr) == (0, False), result.stderr
    assert positions() == TWINS[name]
    patterns = read_settings(None).layout.location_patterns
    assert all(any(re.fullmatch(pattern, code) for pattern in patterns) for code in TWINS[name])
    for pattern in patterns:
        shown = re.findall(
            r"[,;] (.*?) is aisle",
            result.stderr.partition(pattern)[2].splitlines()[0].replace(", bay", " bay").replace(", level", " level"),
        )
        assert len(set(shown) & TWINS[name].keys()) == 3


@pytest.mark.parametrize("site", first_quick(["Lager Nord/", "W1/Stock/"]))
def test_a_nested_path_keeps_its_bins_apart_and_a_night_finds_them(site):
    codes = coded("R{a}/B{b}/L{v}", 2, 4, 2)
    assert init(site + code for code in codes).exit_code == 0
    assert positions() == codes
    assert (
        "16 SKUs in 16 bins"
        in pickface("check", table("o.csv", "order,sku", [(1, "S1")]), "--current", "stock.csv").stdout
    )


def test_a_second_form_that_only_holds_more_of_the_same_skus_is_the_reserve():
    floor = coded("{A}-{b:02}-{v}", 2, 4, 2)
    rows = [(f"S{n % 16}", code) for n, code in enumerate([*floor, *coded("HOCH{b:02}", 1, 9, 1)])]
    assert pickface("init", "--from", table("stock.csv", "sku,bin", rows)).exit_code == 0
    assert (positions(), read_settings(None).layout.off_floor) == (floor, (r"HOCH\d+",))


def test_a_rack_is_no_bin():
    floor = coded("{A}{b}{V}", 2, 4, 2)
    assert pickface("init", "--from", table("bins.csv", "bin", zip([*floor, "A1", "A2"]))).exit_code == 0
    assert positions() == floor


def test_bins_that_no_pattern_reads_are_not_dropped_in_silence():
    floor = coded("{A}-{b:02}-{v}", 2, 4, 2)
    asked = init([*floor, *map(str, range(1, 9))])
    assert (asked.exit_code, "8 of 24 SKUs would become put-aways" in asked.stderr) == (2, True)
    answer(asked.stderr, "off_floor")
    assert (pickface("init", "--from", "stock.csv").exit_code, positions()) == (0, floor)


def test_a_mended_pattern_is_obeyed_and_a_persons_comments_stay():
    floor = coded("{b:02}-{A}-{v}", 2, 4, 2)
    assert init(floor).exit_code == 0
    mended = r"location_pattern = '(?P<bay>\\d+)-(?P<aisle>[A-Z])-(?P<level>\\d)'  # bay first"
    write(Path("pickface.toml"), re.sub("(?m)^location_pattern.*", mended, Path("pickface.toml").read_text()))
    assert pickface("init", "--from", "stock.csv", "--again").exit_code == 0
    bins = read_floor(read_settings(None)).locations
    assert dict(zip(bins.codes, zip(bins.aisle, bins.bay, bins.level, strict=True), strict=True)) == floor
    assert "# bay first" in Path("pickface.toml").read_text()


def test_a_bin_added_by_its_code_alone_goes_by_the_pattern():
    assert init(coded("{A}-{b:02}-{V}", 3, 4, 2)).exit_code == 0
    write(Path("locations.csv"), Path("locations.csv").read_text().replace("C-04-B,3,4,L,2", "C-04-B,,,,"))
    bins = read_floor(read_settings(None)).locations
    assert (bins.codes[-1], bins.aisle[-1], bins.bay[-1], bins.level[-1]) == ("C-04-B", 3, 4, 2)
