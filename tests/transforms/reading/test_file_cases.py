"""Each folder of tests/cases/files, by its expected.json. Their shapes are real, and their values made up."""

import json
import re
import shutil
from collections import Counter
from pathlib import Path

import pytest

from tests.helpers import ROOT, pickface, read_csv, write

CASES = ROOT / "tests/cases/files"
ASKS = "same-code-two-storage-types"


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
    fewest_a_side = min(Counter(row["side"] for row in rows).values())
    return counts | {"bins": len(rows), "a_bin": rows[0]["location"], "bins_each_side": fewest_a_side}


def run(name):
    shutil.copytree(CASES / name, ".", dirs_exist_ok=True)
    expected = json.loads(Path("expected.json").read_text())
    expected.pop("accept", None)
    return pickface(*expected.pop("command").split()[1:]), expected


@pytest.mark.parametrize("name", sorted(path.name for path in CASES.iterdir() if path.name != ASKS))
def test_a_case_reads_as_expected(name):
    result, expected = run(name)
    assert result.exit_code == 0, result.stderr
    found = of_floor() if "bins" in expected else of_lines(result)
    assert {key: found[key] for key in expected} == expected


@pytest.mark.parametrize(("cure", "types"), [("keep", 1), ("columns", 2)])
def test_one_code_in_two_storage_types_is_asked_about_and_each_answer_works(cure, types):
    result, expected = run(ASKS)
    assert (result.exit_code, "'LGTYP'" in result.stderr, Path("locations.csv").exists()) == (2, True, False)
    write(Path("pickface.toml"), "[locations]\n" + re.search(rf"\[locations\] ({cure} = {{.*?}})", result.stderr)[1])
    assert pickface("init", "--from", "lqua.csv").exit_code == 0
    bins = types * expected["bins_in_each_storage_type"]
    assert of_floor()["bins"] == bins
    write(Path("orders.csv"), "order,sku\n1,M000\n")
    assert f"24 SKUs in {bins} bins of the floor" in pickface("check", "orders.csv", "--current", "lqua.csv").stdout
