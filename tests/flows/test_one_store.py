"""All that a later command needs is in the store, and what older releases kept beside it is brought in."""

import json
import shutil
import subprocess
import tarfile
from pathlib import Path

import duckdb
import pytest

from benchmarks.common import COMMAND, PUBLIC_DATA
from tests.depot import Depot, after_a_night
from tests.helpers import pickface, read_csv, routes, write
from transforms.output_folder import STORE, drafting

LATEST = Path("out/latest")
RELEASED = PUBLIC_DATA.parent / "released/4662b0e.tar.gz"


def succeed(*words):
    result = pickface(*words)
    assert result.exit_code == 0, result.stderr
    return result


def query(sql, database=STORE):
    with duckdb.connect(LATEST / database, read_only=True) as db:
        return db.execute(sql).fetchall()


def delete_all_but_the_store():
    shutil.rmtree("out/exports", ignore_errors=True)
    for path in Path("out/runs").glob("*/*"):
        if path.name != STORE:
            path.unlink()


def restocked_depot(**options):
    depot = Depot(**options)
    depot.products = {sku: {"units_a_location": 30} for sku in depot.products}
    return depot


def test_commands_give_the_same_with_nothing_left_but_the_store():
    depot = restocked_depot(settings='[classes]\nstock = "periods.csv"\n')
    write(Path("periods.csv"), "sku,period,stock\n" + "".join(f"{sku},1,0.5\n{sku},2,0.25\n" for sku in depot.products))
    depot.night()
    classes = query("FROM storage_classes", "pickface.duckdb")
    succeed("export", "--format", "csv", "--current", write(Path("homes.csv"), "sku,location\nS00,A3-2R\nS01,A1-1R\n"))
    shutil.copytree("out", "whole", symlinks=True)
    delete_all_but_the_store()

    def outcomes(out):
        found = [succeed("runs", "--out", out).stdout]
        for kind in ("--changes", "--transfers", "--min-max"):
            [file] = succeed("export", "--format", "csv", kind, "--out", out).stdout.split()
            found.append(read_csv(Path(file)))
        succeed("rollback", "--out", out, "--current", "stock.csv")
        return [*found, *(read_csv(Path(out, "latest", name)) for name in ("plan.csv", "stock.csv"))]

    found = outcomes("out")
    assert all(found) and found == outcomes("whole")
    assert ("S00", "A3-2R") in {(row["sku"], row["previous_location"]) for row in found[1]}
    assert query("FROM storage_classes", "pickface.duckdb") == classes


def test_stored_settings_outlive_a_setting_that_is_removed():
    depot = after_a_night()
    summary = depot.summary()
    summary["settings"]["moves"]["a_removed_key"] = 1
    summary["settings"]["a_removed_section"] = {"key": 1}
    with duckdb.connect(LATEST / STORE) as db:
        db.execute("UPDATE runs SET summary = ?", [json.dumps(summary)])
    Path("pickface.toml").unlink()
    assert depot.transfers()
    succeed("rollback")
    assert depot.summary()["settings"]["moves"]["batch_steps"] == 5


def test_a_refused_export_leaves_no_record():
    after_a_night()
    homes = write(Path("homes.csv"), "sku,location\nS00,A3-2R\n")
    assert pickface("export", "--format", "tryton", "--current", homes).exit_code == 2
    assert query("FROM wms_homes") == query("FROM wms_exports") == []
    succeed("export", "--format", "csv", "--current", homes)
    assert query("SELECT sku, location FROM wms_homes WHERE is_listed") == [("S00", "A3-2R")]
    assert (LATEST / STORE).stat().st_mode & 0o077 == 0


def test_an_export_waits_for_the_run_that_holds_the_store():
    after_a_night()
    with drafting(Path("out")):
        export = subprocess.Popen([COMMAND, "export", "--format", "csv"], stderr=subprocess.PIPE, text=True)
        assert export.stderr.readline().startswith("Waiting for the run")
        assert not Path("out/exports").exists()
    export.communicate()
    assert (export.returncode, len(query("FROM wms_exports"))) == (0, 1)


@pytest.mark.skipif(not RELEASED.exists(), reason="the released site is not in ../shared/released")
@pytest.mark.usefixtures("prefect_server")
def test_a_released_half_done_list_goes_on_once_its_files_are_brought_in(monkeypatch):
    with tarfile.open(RELEASED) as packed:
        packed.extractall(filter="data")
    monkeypatch.chdir("site")
    steps, plan, stock = (read_csv(LATEST / name) for name in ("moves.csv", "plan.csv", "stock.csv"))
    held = json.loads(Path("out/exports/.odoo.json").read_text())["before"]
    succeed("export", "--format", "csv")
    delete_all_but_the_store()
    assert query("SELECT sku, location, quantity FROM opening_stock") == [
        (row["sku"], row["location"], float(row["quantity"])) for row in stock
    ]
    assert query("SELECT sku, location FROM wms_homes WHERE format = 'odoo' AND is_listed") == [*map(tuple, held)]

    transfers = succeed("export", "--format", "csv", "--transfers").stdout.strip()
    assert routes(read_csv(Path(transfers))) == [route for route in routes(steps) if route[1] != "RESERVE"] != []
    succeed(
        "run", "drop", "--products", "products.csv", "--current", "stock.csv", "--max-moves", 15, "--method", "mod2"
    )
    assert (routes(read_csv(LATEST / "moves.csv")), read_csv(LATEST / "plan.csv")) == (routes(steps), plan)
