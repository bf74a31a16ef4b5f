"""Made-up bin codes of many formats, and the patterns that `init` writes for them."""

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


FLOORS = {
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
    "a word that begins like a cart": coded("CARTON-{a:02}-{b:02}-{v}", 2, 5, 3),
    "a word that ends like packing": coded("BACKPACK-{a:02}-{b:02}-{v}", 2, 5, 3),
    "a floor that is called packing": coded("PACK-{a:02}-{b:02}-{v}", 2, 5, 3),
    "ten digits": coded("10{a:03}{b:03}{v:02}", 3, 12, 3),
    "sides in lower case": coded("{a:02}-l-{b:02}-{v}", 2, 5, 3) | coded("{a:02}-r-{b:02}-{v}", 2, 5, 3),
    "a mezzanine with one more part": coded("{A}-{b:02}-{v}", 3, 6, 4) | coded("M{a}-{b:02}-{v}", 2, 4, 3, 4),
    "a mezzanine with lettered levels": coded("{A}-{b:02}-{v}", 3, 6, 4) | coded("MZ{a}.{b:02}{V}", 2, 4, 3, 4),
    "parts named out of turn": coded("Aisle {a}/Level {v}/Bay {b}", 2, 3, 4),
    "named parts and a slot": {
        f"{code}/Bin {slot}": place
        for code, place in coded("Aisle {a}/Rack {b}/Shelf {v}", 2, 3, 5).items()
        for slot in "12"
    },
    "shelf and two digits of slot": {
        f"{code}{slot:02}": place for code, place in coded("{A}-{b:02}-{v}", 2, 3, 4).items() for slot in (1, 2, 3)
    },
    "bays that carry the aisle": coded("{A}-{a}{b:02}-{v}", 4, 6, 2),
    "colours": {
        f"{['Blue', 'Green', 'Red'][a - 1]}-{b:02}-{v}": (a, b, v) for a, b, v in coded("{a} {b} {v}", 3, 5, 2).values()
    },
    "brackets": coded("{A}-{b:02}-{v} (pick)", 2, 5, 2),
    "a padded bay": coded("W-{a:02}-{b:04}", 3, 20, 1),
    "a path of letters": coded("Row {A}/Bay {b}/Shelf {V}", 3, 3, 2),
}


@pytest.mark.parametrize("name", FLOORS)
def test_every_bin_gets_its_position_and_a_pattern_that_is_shown_on_real_codes(name):
    result = init(FLOORS[name])
    assert (result.exit_code, "Notice" in result.stderr) == (0, False), result.stderr
    assert positions() == FLOORS[name]
    patterns = read_settings(None).layout.location_patterns
    assert all(any(re.fullmatch(pattern, code) for pattern in patterns) for code in FLOORS[name])
    for pattern in patterns:
        line = result.stderr.partition(f"By {pattern},")[2].splitlines()[0]
        shown = re.findall(r"(?:^|;) (.*?) is aisle", line)
        assert len(set(shown) & FLOORS[name].keys()) == 3


@pytest.mark.parametrize("site", first_quick(["Lager Nord/", "W1/Stock/"]))
def test_a_nested_path_keeps_its_bins_apart_and_a_night_finds_them(site):
    codes = coded("R{a}/B{b}/L{v}", 2, 4, 2)
    assert init(site + code for code in codes).exit_code == 0
    assert positions() == codes
    assert (
        "16 SKUs in 16 bins"
        in pickface("check", table("o.csv", "order,sku", [(1, "S1")]), "--current", "stock.csv").stdout
    )


@pytest.mark.parametrize("form, off_floor", [("HOCH{b:02}", r"HOCH\d+"), ("A-{b:02}-R1", r"A-\d+-R\d+")])
def test_a_second_format_that_only_holds_more_of_the_same_skus_is_the_reserve(form, off_floor):
    floor = coded("{A}-{b:02}-{v}", 2, 4, 2)
    rows = [(f"S{n % 16}", code) for n, code in enumerate([*floor, *coded(form, 1, 9, 1)])]
    assert pickface("init", "--from", table("stock.csv", "sku,bin", rows)).exit_code == 0
    assert (positions(), read_settings(None).layout.off_floor) == (floor, (off_floor,))


@pytest.mark.parametrize(
    ("others", "exit_code"),
    [(["Cage", "Back wall", "Loft"], 0), (["A-01-1, B-02-1", "A-01-2, B-03-1", "A-02-1, B-04-1"], 2)],
)
def test_skus_in_what_is_no_bin_are_counted(others, exit_code):
    result = init([*coded("{A}-{b:02}-{v}", 2, 4, 2), *others])
    assert (result.exit_code, "3 of 19 SKUs would become put-aways" in result.stderr) == (exit_code, True)


def test_a_level_that_may_come_before_the_bay_is_asked_about():
    floor = coded("{A}-{v}-{b:02}", 2, 12, 3)
    asked = init(floor)
    assert (asked.exit_code, "B-3-12 is aisle B, bay 12, level 3" in asked.stderr) == (2, True)
    answer(asked.stderr, "location_pattern")
    assert (pickface("init", "--from", "stock.csv").exit_code, positions()) == (0, floor)


def test_two_spellings_do_not_double_the_floor():
    refused = init(coded("{A}-{b:02}-{v}", 2, 4, 2), table("bins.csv", "bin", zip(coded("{A}{b:02}{v}", 2, 4, 2))))
    assert (refused.exit_code, "spelt in two ways, as A-01-1 and A011" in refused.stderr) == (2, True)


def test_aisles_that_each_zone_numbers_afresh_stay_apart():
    floor = coded("{A}-{b:02}-{v}", 4, 3, 2)
    rows = [(code, "XY"[a > 2], 1 + (a - 1) % 2, b, v) for code, (a, b, v) in floor.items()]
    assert pickface("init", "--from", table("bins.csv", "bin,zone,aisle,bay,level", rows)).exit_code == 0
    assert positions() == floor


def test_coordinates_in_feet_are_converted():
    rows = [(code, 10 * a, 5 * b) for code, (a, b, _) in coded("{A}-{b:02}", 3, 8, 1).items()]
    assert pickface("init", "--from", table("bins.csv", "bin,X (ft),Y (ft)", rows)).exit_code == 0
    ys = sorted({float(row["y"]) for row in read_csv(Path("locations.csv"))})
    assert ys[-1] - ys[0] == pytest.approx(35 * 0.3048, abs=0.01)


def test_a_product_lists_default_bin_does_not_overrule_the_stocks_bin():
    codes = [*coded("{A}-{b:02}", 2, 4, 1)]
    items = table("items.csv", "SKU,Default Bin,Weight", [(f"S{n}", code, 2) for n, code in enumerate(codes)])
    stock = table("stock.csv", "SKU,Bin,Default Bin", [(f"S{n}", codes[n - 1], code) for n, code in enumerate(codes)])
    assert pickface("init", "--from", items, stock).exit_code == 0
    checked = pickface("check", table("o.csv", "order,sku", [(1, "S1")]), "--current", stock)
    assert re.search(r"location +'Bin'", checked.stdout)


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
