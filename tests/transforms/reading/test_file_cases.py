"""Each folder of tests/cases/files, by its expected.json. Their shapes are real, and their values made up."""

import json
import shutil
import tomllib
from collections import Counter
from pathlib import Path

import pytest

from tests.helpers import ROOT, pickface, read_csv, write
from tests.made_up_files import answer
from transforms.inputs.locations import read_floor
from transforms.inputs.products import read_products
from transforms.inputs.settings_file import read_settings

CASES = ROOT / "tests/cases/files"
# These must ask first. The answer is the one that has this text.
ANSWERS = {
    "bins-of-many-parts": "location_pattern",
    "list-number-restarts-daily": "daily_order_numbers = true",
    "wave-as-order": "Palete",
}
OWN_TESTS = ("same-code-two-storage-types", "task-number-as-trip", "capacity-in-pallets", "unit-columns-in-plural")


def of_lines(result):
    days = sorted(row["ordered_at"][:10] or None for row in result.rows if row["ordered_at"]) or [None]
    skus = {row["sku"] for row in result.rows}
    return {
        "orders": len({row["order_id"] for row in result.rows}),
        "lines": len(result.rows),
        "units": sum(int(row["quantity"]) for row in result.rows),
        "skus": len(skus),
        "first_date": days[0],
        "last_date": days[-1],
        "a_sku": max(skus),
    }


def of_floor():
    rows = read_csv(Path("locations.csv"))
    counts = {f"{part}s": len({row[part] for row in rows}) for part in ("aisle", "bay", "level")}
    assert all(max(int(row[part]) for row in rows) == counts[f"{part}s"] for part in ("aisle", "level"))
    walkways = read_csv(Path("walkways.csv")) if Path("walkways.csv").exists() else []
    return counts | {
        "bins": len(rows),
        "codes": {row["location"] for row in rows},
        "bins_each_side": min(Counter(row["side"] for row in rows).values()),
        "highest_level": counts["levels"],
        "highest_bay_at_most": max(int(row["bay"]) for row in rows),
        "cross_aisles": len(walkways) - counts["aisles"],
    }


def copy_case(name):
    shutil.copytree(CASES / name, ".", dirs_exist_ok=True)
    return json.loads(Path("expected.json").read_text())


def run(name):
    expected = copy_case(name)
    words = expected["command"].split()[1:]
    result = pickface(*words)
    if name in ANSWERS:
        assert result.exit_code == 2
        answer(result.stderr, ANSWERS[name])
        result = pickface(*words)
    return result, {key: value for key, value in expected.items() if key not in ("command", "accept", "note")}


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir() if path.name not in OWN_TESTS))
def test_a_case_reads_as_expected(name):
    result, expected = run(name)
    assert result.exit_code == 0, result.stderr
    assert expected.pop("must_not_say", "Traceback") not in result.output
    if "distance_m" in expected:
        found = {"distance_m": float(result.rows[0]["distance_m"])}
    else:
        found = of_floor() if "bins" in expected else of_lines(result)
    assert "a_bin" not in expected or expected.pop("a_bin") in found["codes"]
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(("cure", "types"), [("keep", 1), ("columns", 2)])
def test_one_code_in_two_storage_types_is_asked_about_and_each_answer_works(cure, types):
    result, expected = run("same-code-two-storage-types")
    assert (result.exit_code, "'LGTYP'" in result.stderr, Path("locations.csv").exists()) == (2, True, False)
    answer(result.stderr, cure)
    assert pickface("init", "--from", "lqua.csv").exit_code == 0
    bins = types * expected["bins_in_each_storage_type"]
    assert of_floor()["bins"] == bins
    write(Path("orders.csv"), "order,sku\n1,M000\n")
    assert f"24 SKUs in {bins} bins of the floor" in pickface("check", "orders.csv", "--current", "lqua.csv").stdout


@pytest.mark.parametrize("header", ["Pick task no", "Cart run", "Kierros"])
def test_a_task_is_a_trip_or_is_asked_about(header):
    if header == "Pick task no":
        result, expected = run("task-number-as-trip")
    else:
        expected = copy_case("task-number-as-trip")
        write(Path("picks.csv"), Path("picks.csv").read_text().replace("Pick task no", header))
        asked = pickface("calibrate", "picks.csv")
        assert asked.exit_code == 2
        answer(asked.stderr, f'trip = "{header}"')
        result = pickface("calibrate", "picks.csv")
    times = tomllib.loads(result.stdout)["times"]
    assert all(times[key] == pytest.approx(expected[key], 0.2) for key in ("travel_s_per_m", "line_s"))


def test_pallets_are_not_litres():
    result, _ = run("capacity-in-pallets")
    assert (len(result.rows), set(read_floor(read_settings(None)).locations.capacity_l)) == (6, {float("inf")})


def test_a_column_of_units_in_the_plural_is_read():
    result, _ = run("unit-columns-in-plural")
    weights_kg = read_products(Path("products.csv"), read_settings(None)).numbers("weight_kg")
    assert (len(result.rows), weights_kg.round(2).tolist()) == (6, [0.45, 2, 0.12, 3, 0.8, 1.81])
