"""Tryton's own exports in, and our homes and transfers back, in a real Tryton."""

import json
import os
import subprocess
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import pickface, read_csv, write

ENVIRONMENT = os.environ.get("PICKFACE_TRYTON")
SETTINGS = """
[layout]
aisles = 3
bays = 2
bay_length_m = 20
locations = "bins.csv"
[assign]
methods = ["within-aisle"]
[gate]
min_orders = 10
holdout_pct = 50
[moves]
minutes_a_move = 0.1
[replenishment]
restock_s = 0
reserve_pick_s = 0
[export]
warehouse = "WH"
company = "Made-up Co"
existing = "homes.csv"
"""


def clerk(*tasks):
    subprocess.run([f"{ENVIRONMENT}/bin/python", Path(__file__).with_name("erp.py"), *tasks], check=True)


def succeed(*words):
    result = pickface(*words)
    assert result.exit_code == 0, result.stderr
    return json.loads(Path("out/latest/summary.json").read_text())


def stock():
    """By SKU, lot and location."""

    def code(cell):
        return cell[1:].partition("]")[0]

    return {
        (code(row["Product"]), row["Lot"], code(row["Inventory/Location"])): float(row["Expected Quantity"])
        for row in read_csv(Path("stock.csv"))
        if float(row["Expected Quantity"])
    }


@pytest.mark.skipif(not ENVIRONMENT, reason="Tryton needs an environment of its own, which .ci/run sets up")
@pytest.mark.slow
def test_tryton_ends_up_with_the_plan_and_the_next_night_finds_no_drift(prefect_server):
    write(Path("trytond.conf"), f"[database]\nuri = sqlite://\npath = {Path.cwd()}\n")
    Path("erp.sqlite").touch()
    password = {"TRYTONPASSFILE": str(write(Path("password"), "made-up password"))}
    modules = ["-u", "stock_product_location", "stock_lot", "--activate-dependencies", "--email", "admin@example.com"]
    admin = [f"{ENVIRONMENT}/bin/trytond-admin", "-c", "trytond.conf", "-d", "erp", *modules]
    subprocess.run(admin, env=os.environ | password, check=True)

    bins = [f"A0{aisle}-0{bay}-{side}1" for aisle in (1, 2, 3) for bay in (1, 2) for side in "LR"]
    skus = [f"{number:03}" for number in range(101, 113)]
    lots = [{"LOT-A": 30, "LOT-B": 12}] + [{"": 100 + number} for number in range(11)]
    rng = np.random.default_rng(0)  # the busy SKUs are in the farthest bins
    orders = [(60 - day, rng.choice(skus[-4:], 1 + day % 2, replace=False).tolist()) for day in range(50)]
    site = {"bins": [*bins, "STAGING", "RESERVE"], "stock": [*zip(skus, bins, lots, strict=True)], "orders": orders}
    write(Path("site.json"), json.dumps(site))
    write(Path("pickface.toml"), SETTINGS)
    clerk("found_company", "trade")

    # The nearest bins bear less than one busy SKU has, and SKU 102 is discontinued.
    bears_kg = {code: 90 if code.startswith("A01") else 200 for code in bins}
    rows = [f"{code},{code[2]},{code[5]},{code[7]},{kg}" for code, kg in bears_kg.items()]
    write(Path("bins.csv"), "\n".join(["location,aisle,bay,side,max_weight_kg", *rows]))

    def night(listed, *words):
        write(Path("products.csv"), "\n".join(["sku,unit_weight_kg,faces", *(f"{sku},1,1" for sku in listed)]))
        return succeed("run", "orders.csv", "--current", "stock.csv", "--products", "products.csv", *words)

    night(skus, "--max-moves", 0)
    skus.remove("102")
    before, first = stock(), night(skus)
    assert (first["published"], first["orders"], first["order_lines"]) == (True, 50, 75)
    assert {step["kind"] for step in read_csv(Path("out/latest/moves.csv"))} == {"clear", "move", "overflow"}
    succeed("export", "--format", "tryton", "--changes")
    succeed("export", "--format", "tryton", "--transfers")
    transfers = read_csv(Path("out/exports/tryton/transfers.csv"))
    assert "STAGING" in {row["to_location"] for row in transfers} and "LOT-B" in {row["lot"] for row in transfers}
    plan = {row["sku"]: row["location"] for row in read_csv(Path("out/latest/plan.csv"))}
    clerk("reslot")

    expected = {}
    for (sku, lot, _), quantity in before.items():
        kept = min(quantity, bears_kg[plan[sku]]) if sku in plan else 0
        expected |= {(sku, lot, plan.get(sku)): kept, (sku, lot, "RESERVE"): quantity - kept}
    assert stock() == {key: quantity for key, quantity in expected.items() if quantity}
    answers = json.loads(Path("answers.json").read_text())
    assert (answers["picks"], answers["homes"]) == (plan | {"102": "RESERVE"}, sorted(map(list, plan.items())))
    second = night(skus)
    assert (second["drift"], second["moves"], read_csv(Path("out/latest/moves.csv"))) == (0, 0, [])
