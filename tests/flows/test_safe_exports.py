"""Exports over several nights, held against what a WMS would then have. The sites are made up."""

import json
import os
import re
import shutil
from itertools import product
from pathlib import Path

import duckdb
import pytest
from python_calamine import CalamineWorkbook

from flows.job import Job
from flows.operations import stages
from pickface import InputError
from tests.depot import Depot, after_a_night, write_rows
from tests.helpers import first_quick, pickface, read_csv, write
from transforms.database import sql
from transforms.output_folder import drafting
from transforms.store.opening import migrations

SHELVES = "LEEDS/Stock/Shelves/"
EXPORTS = Path("out/exports")
JOURNAL = '[export]\nwarehouse = "11"\nsite = "1"\ntransfer_type = "MOVE"\njournal_batch = "SLOT"\nunit = "PCS"\n'


def odoo_stock(depot, path=lambda location: SHELVES + location, sku=str):
    rows = [
        {"Location": path(at), "Product": f"[{sku(code)}] Item", "On Hand Quantity": units}
        for (code, at, _), units in depot.stock.items()
        if units
    ]
    write_rows(Path("odoo.csv"), rows)
    return Path("odoo.csv")


def set_export(*lines):
    settings = Path("pickface.toml").read_text().partition("[export]")[0]
    write(Path("pickface.toml"), "\n".join([settings, "[export]", *lines]))


def pairs(path, *columns):
    if path.suffix == ".csv":
        rows = read_csv(path)
    else:
        header, *cells = CalamineWorkbook.from_path(path).get_sheet_by_index(0).to_python()
        rows = [dict(zip(header, row, strict=True)) for row in cells]
    return {tuple(row[column] for column in columns) for row in rows}


def odoo_rules(depot, *words):
    depot.command("export", "--format", "odoo", *words)
    return pairs(EXPORTS / "odoo/putaway_rules.csv", "product_id", "location_out_id")


def refusal(*words):
    result = pickface("export", *words)
    assert result.exit_code == 2, result.stdout
    return result.stderr


def test_odoo_gets_the_paths_that_were_read_and_other_systems_ask_for_their_records():
    depot = Depot(skus=9)
    depot.products["S00"]["pinned"] = "A3-2R"
    depot.night(stock=odoo_stock(depot))
    assert {at for _, at in depot.plan()} - {at for _, at in depot.homes()}  # bins that no row named
    assert odoo_rules(depot) == {(sku, SHELVES + at) for sku, at in depot.plan()}
    assert pairs(EXPORTS / "odoo/putaway_rules.csv", "id", "location_in_id") == {
        (f"pickface_LEEDS-{sku}-1", "LEEDS/Stock") for sku in depot.products
    }
    assert {row["to_location"] for row in depot.transfers()} == {SHELVES + row["to_location"] for row in depot.steps()}
    write_rows(Path("turns.csv"), [{"location": at, "sequence": turn} for turn, at in enumerate(depot.bins)])
    depot.command("export", "--format", "odoo", "--sequence", "turns.csv")
    assert pairs(EXPORTS / "odoo/sequence.csv", "complete_name") == {(SHELVES + at,) for at in depot.bins}
    for name, harm in (("tryton", "second homes"), ("openboxes", "erase")):
        said = refusal("--format", name)
        assert "[export] warehouse" in said and "[export] existing" in said and harm in said
        assert not (EXPORTS / name).exists()
    set_export('location_format = "YORK/Stock/{location}"')
    assert odoo_rules(depot) == {(sku, f"YORK/Stock/{at}") for sku, at in depot.plan()}


@pytest.mark.slow
def test_codes_outlast_nights_without_stock_a_forget_and_a_rollback():
    depot = Depot(skus=9, settings='[publish]\nexports = ["csv"]\n')

    def assert_as_read():
        wanted = {(sku.lower(), f"{at.lower()} - MC") for sku, at in depot.plan()}
        assert pairs(Path("out/latest/exports/csv/plan.csv"), "sku", "location") >= wanted
        depot.command("export", "--format", "xlsx")
        assert {home for home in pairs(EXPORTS / "xlsx/plan.xlsx", "sku", "location") if home[1]} == wanted

    stock = odoo_stock(depot, lambda at: f"{at.lower()} - MC", str.lower)
    depot.night(stock=stock)
    assert_as_read()
    depot.take_orders()
    depot.night(stock=False)
    assert_as_read()
    depot.command("forget", "drop/2.csv")
    assert_as_read()
    depot.command("rollback", "--current", stock)
    assert_as_read()


@pytest.mark.slow
def test_a_fresh_stock_export_teaches_the_paths_for_good():
    depot = after_a_night()
    assert "Nothing tells Odoo's warehouse" in refusal("--format", "odoo")
    wanted = {(sku, SHELVES + at) for sku, at in depot.plan()}
    assert odoo_rules(depot, "--current", odoo_stock(depot)) == odoo_rules(depot) == wanted
    depot.night()
    assert odoo_rules(depot) == {(sku, SHELVES + at) for sku, at in depot.plan()}
    depot.command("rollback", "--current", odoo_stock(depot, lambda at: f"LDS/Stock/{at}"))
    assert odoo_rules(depot) == {(sku, f"LDS/Stock/{at}") for sku, at in depot.plan()}
    assert pairs(EXPORTS / "odoo/putaway_rules.csv", "id") == {(f"pickface_LEEDS-{sku}-1",) for sku in depot.products}


def test_where_paths_differ_an_unnamed_bin_stops_the_export_and_the_last_files_go():
    def path(at):
        return f"LEEDS/Stock/Aisle {at[1]}/{at}"

    depot = Depot(skus=9)
    depot.night(max_moves=0, stock=odoo_stock(depot, path))
    assert odoo_rules(depot) == {(sku, path(at)) for sku, at in depot.homes()}
    depot.products["NEW"], depot.listed = {}, [*depot.listed, "NEW"]
    empty = depot.bins.keys() - {at for _, at in depot.homes()}
    with Path("odoo.csv").open("a") as file:
        file.write("LEEDS/Stock/Dock,[NEW] Item,5\n")
    depot.night(max_moves=0, stock=Path("odoo.csv"))
    assert f"no row has named {dict(depot.plan())['NEW']}" in refusal("--format", "odoo")
    assert not list((EXPORTS / "odoo").iterdir())
    with Path("odoo.csv").open("a") as file:
        file.writelines(f"{path(at)},,0\n" for at in empty)
    assert odoo_rules(depot, "--current", "odoo.csv") == {(sku, path(at)) for sku, at in depot.plan()}


def test_the_warehouse_is_that_of_the_stock_export():
    depot = Depot()
    rows = [{"Item number": sku, "Site": 1, "Warehouse": "11", "Location": at} for sku, at in depot.homes()]
    write_rows(Path("on-hand.csv"), rows)
    depot.night(stock=Path("on-hand.csv"))
    depot.command("export", "--format", "dynamics365")
    assert pairs(EXPORTS / "dynamics365/2-import.csv", "WarehouseId") == {("11",)}


def test_a_first_plan_needs_the_homes_that_it_replaces():
    depot = Depot(settings=JOURNAL)
    depot.night(stock=False)
    assert "No file has shown the WMS's homes" in refusal("--format", "dynamics365")
    write(Path("fixed.csv"), "ItemNumber,WarehouseId,WarehouseLocationId\nS11,11,A3-2R\nS11,12,A3-2L\n")
    set_export('warehouse = "11"', 'existing = "fixed.csv"')
    depot.command("export", "--format", "dynamics365")
    assert pairs(EXPORTS / "dynamics365/1-delete.csv", "ItemNumber", "WarehouseLocationId") == {("S11", "A3-2R")}


@pytest.mark.parametrize("is_nightly", first_quick([True, False]))
def test_the_wms_ends_up_with_the_plan_whichever_files_it_imported(is_nightly):
    depot = Depot(settings='[publish]\nexports = ["dynamics365", "odoo"]\n' * is_nightly + JOURNAL)
    folder, start, files = Path("out/latest/exports") if is_nightly else EXPORTS, depot.homes(), []
    for pinned in ("A2-1L", "A3-1R", "A1-1L"):  # the last is where it began
        depot.products["S00"]["pinned"] = pinned
        assert depot.night()["moves"]
        depot.make(depot.steps())
        for name in () if is_nightly else ("dynamics365", "odoo"):
            depot.command("export", "--format", name, "--changes")
        names = "1-delete.csv", "2-import.csv"
        fixed = [pairs(folder / "dynamics365" / name, "ItemNumber", "WarehouseLocationId") for name in names]
        files.append((*fixed, {row["id"]: row for row in read_csv(folder / "odoo/putaway_rules.csv")}))
    for imported in product([False, True], [False, True], [True]):
        held, rules = start, {}
        for deleted, added, rows in (own for own, is_imported in zip(files, imported, strict=True) if is_imported):
            held, rules = held - deleted | added, rules | rows
        assert held == depot.plan()
        active = [(row["product_id"], row["location_out_id"]) for row in rules.values() if row["active"] == "True"]
        assert len(active) == len(rules) and {(sku, at.removeprefix("11/Stock/")) for sku, at in active} <= held
        assert held - start <= {(sku, at.removeprefix("11/Stock/")) for sku, at in active}


def test_records_that_go_by_id_must_be_exported_again_after_an_export_that_added_some():
    depot = after_a_night()
    set_export('company = "Co"', 'warehouse = "WH"', 'existing = "rules.csv"')
    rows = [{"ID": sku, "Item": sku, "Warehouse": at, "Disable": 0} for sku, at in depot.homes()]
    write_rows(Path("rules.csv"), rows)
    os.utime("rules.csv", (1e9, 1e9))
    for _ in range(2):
        depot.command("export", "--format", "erpnext")
    assert pairs(EXPORTS / "erpnext/2-insert.csv", "Item", "Warehouse") == depot.plan() - depot.homes()
    depot.make(depot.steps())
    depot.command("rollback", "--current", depot.write_stock())
    assert "rules.csv is older than an export" in refusal("--format", "erpnext")
    write_rows(Path("rules.csv"), rows)  # that export was never imported
    assert "nothing to import" in depot.command("export", "--format", "erpnext").stderr
    assert not list((EXPORTS / "erpnext").iterdir())


def test_tryton_gets_a_new_record_only_once():
    depot = Depot(settings='[publish]\nexports = ["tryton"]\n[export]\nexisting = "homes.csv"\n')
    rows = [{"ID": sku, "Product": sku, "Warehouse": "WH", "Storage Location": at} for sku, at in sorted(depot.homes())]
    write_rows(Path("homes.csv"), rows[1:])
    depot.night()
    assert ("", "S00") in pairs(Path("out/latest/exports/tryton/2-import.csv"), "id", "product")
    with pytest.raises(InputError, match="changed the records of S00"):
        depot.night()
    write_rows(Path("homes.csv"), rows)
    depot.night()
    assert ("S00", "S00") in pairs(Path("out/latest/exports/tryton/2-import.csv"), "id", "product")


def test_a_night_learns_what_its_exports_lack_while_it_loads():
    depot = Depot(settings='[publish]\nexports = ["odoo", "openboxes"]\n')
    depot.take_orders()
    depot.write_locations()
    job = Job(orders=[Path("drop")], out=Path("out"), config=Path("pickface.toml"), current=depot.write_stock())
    with drafting(job.out) as draft, pytest.raises(InputError, match=r"(?s)Odoo's warehouse.*facility.*existing"):
        stages.load(draft, job.files, job.settings())


def test_a_rollback_goes_on_without_an_export_that_cannot_be_safe():
    depot = Depot(settings='[publish]\nexports = ["tryton"]\n[export]\nwarehouse = "WH"\nexisting = "homes.csv"\n')
    write(Path("homes.csv"), "ID,Product,Warehouse,Storage Location\n")
    depot.night()
    depot.make(depot.steps())
    assert (
        "No safe files can be written for tryton" in depot.command("rollback", "--current", depot.write_stock()).stderr
    )
    assert not Path("out/latest/exports").exists()


@pytest.mark.slow
def test_each_list_of_transfers_has_a_number_of_its_own():
    def numbers(*words):
        for name in ("dynamics365", "business-central"):
            depot.command("export", "--format", name, "--transfers", *words)
        [(journal,)] = pairs(EXPORTS / "dynamics365/transfers.csv", "JournalNumber")
        documents = pairs(EXPORTS / "business-central/transfers.xlsx", "Document No.")
        assert all(number.startswith(journal) and len(number) <= 20 for (number,) in documents)
        return journal

    depot = after_a_night()
    set_export(*JOURNAL.splitlines()[1:])
    first, steps = numbers(), depot.steps()
    assert numbers() == numbers("--current", depot.write_stock()) == first
    made = [step for step in steps if step["batch"] == "1"]
    depot.make(made)
    rest = numbers("--current", depot.write_stock())
    depot.make(steps[len(made) :])
    depot.command("rollback", "--current", depot.write_stock())
    assert len({first, rest, numbers()}) == 3


def as_if_migrated_from_an_earlier_release():
    [migration] = [path for path in migrations() if path.stem.endswith("wms_codes")]
    with duckdb.connect("out/latest/store.duckdb") as db:
        db.execute("; ".join(f"DROP TABLE wms_{table}" for table in ("bins", "skus", "site", "exports")))
        db.execute(f"{migration.read_text()}; ALTER TABLE wms_site DROP COLUMN after_run_id")


def leave_an_earlier_releases_record(record, *formats):
    """With the store as it was before it took such records in."""
    with duckdb.connect("out/latest/store.duckdb") as db:
        db.execute(
            "DROP TABLE opening_stock; DROP TABLE proposed_sequence; DROP TABLE wms_formats; DROP TABLE wms_homes"
        )
        db.execute("ALTER TABLE site_products DROP stock_by_period; ALTER TABLE wms_site ADD after_run_id VARCHAR")
        for table, column in re.findall(r"ALTER TABLE (\w+) ADD COLUMN (\w+)", sql("migrations/13_site_rules")):
            db.execute(f"ALTER TABLE {table} DROP {column}")
        db.execute("DROP TABLE sku_packs; UPDATE schema_version SET version = 11")
    for name in formats:
        write(EXPORTS / f".{name}.json", record)


@pytest.mark.slow
def test_odoo_keeps_the_ids_of_an_earlier_releases_nights():
    depot = Depot(settings='[publish]\nexports = ["odoo"]\n')
    depot.night(stock=odoo_stock(depot))
    as_if_migrated_from_an_earlier_release()
    depot.night(stock=odoo_stock(depot))
    assert pairs(Path("out/latest/exports/odoo/putaway_rules.csv"), "id", "location_out_id") == {
        (f"pickface_WH-{sku}-1", SHELVES + at) for sku, at in depot.plan()
    }


@pytest.mark.slow
def test_an_earlier_releases_record_counts_and_odoo_keeps_its_ids():
    depot = Depot()
    run_id = depot.night(stock=odoo_stock(depot))["run_id"]
    record = json.dumps({"run_id": run_id, "before": [*depot.homes(), ("GONE", "OLD-1")], "after": [*depot.plan()]})
    leave_an_earlier_releases_record(record, "odoo", "csv")
    depot.command("export", "--format", "csv", "--changes")
    assert ("GONE", f"{SHELVES}OLD-1") in pairs(EXPORTS / "csv/plan.csv", "sku", "previous_location")

    def id_warehouses():
        odoo_rules(depot)
        return {rule_id.partition("-")[0] for (rule_id,) in pairs(EXPORTS / "odoo/putaway_rules.csv", "id")}

    assert id_warehouses() == {"pickface_WH"}
    set_export('warehouse = "LEEDS"')
    assert id_warehouses() == {"pickface_WH"}

    # The setting may have come before that release's export, or after it. Only its file, or Odoo, can tell.
    leave_an_earlier_releases_record(record, "odoo")
    assert id_warehouses() == {"pickface_WH"}
    leave_an_earlier_releases_record(record, "odoo")
    shutil.rmtree(EXPORTS / "odoo")
    assert "made their ids from WH or LEEDS" in refusal("--format", "odoo")
    write(Path("rules.csv"), f"External ID,Product,Store to\n__import__.pickface_LEEDS-S00-1,S00,{SHELVES}A1-1L\n")
    set_export('warehouse = "LEEDS"', 'existing = "rules.csv"')
    assert id_warehouses() == {"pickface_LEEDS"}
