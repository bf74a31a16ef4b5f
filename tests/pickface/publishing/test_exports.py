import json
import re
from dataclasses import replace
from functools import cache
from pathlib import Path

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from flows.operations.export import write_export
from pickface import InputError
from pickface.moves.transfers import Transfer
from pickface.publishing.exports.codes import BinName, WmsCodes
from pickface.publishing.exports.homes import WmsHomes
from pickface.publishing.min_max import MinMax
from pickface.settings.sections import ExportSettings
from pickface.spreadsheets import escaped, unescaped
from tests.helpers import ROOT, read_csv, write
from transforms.inputs.bin_finder import BinFinder
from transforms.store.opening import open_store
from transforms.wms.rules import existing_items
from transforms.wms.state import Wms

CASES = ROOT / "tests/cases/exports"
BINS = ["A1", "A2", "A3", "A4", "A5", "B1", "B2", "A09-07-L2", "A08-04-L2", "A01-01-L1"]
BEFORE = [("007", "A1"), ("STAYS", "A2"), ("GONE", "A3"), ("TWO", "A4"), ("TWO", "A5")]
AFTER = [("007", "B1"), ("STAYS", "A2"), ("-NEW", "A1"), ("TWO", "A5")]


@cache
def empty_store():
    """One store serves all tests, since they only read it."""
    return open_store()


def change_of(name, before, after, **keys):
    wms = Wms(empty_store(), name, BinFinder(BINS, ExportSettings(**keys)))
    change = wms.change("20260105T020000Z", list(after))
    faces = {sku: [each for each, _ in before].count(sku) for sku, _ in before}
    return replace(change, held=WmsHomes(most_faces=faces).including(list(before)), has_seen_homes=True)


def exported(name, changes=False, before=BEFORE, after=AFTER, **keys):
    """Homes, for a WMS that holds `before`. Returns the files and the notices."""
    change = change_of(name, before, after, **{"warehouse": "WH", "company": "Co"} | keys)
    return write_export(name, "homes", replace(change, changes_only=changes), Path()), change.log.notices


def written(name, what, rows, homes=(), **keys):
    """Transfers, levels or a sequence, with no setting but those given. Returns the notices."""
    change = change_of(name, homes, homes, **keys)
    write_export(name, what, replace(change, **{what: list(rows)}), Path())
    return " ".join(change.log.notices)


def rules(*rows):
    return write(Path("rules.csv"), "\n".join(rows))


def sheet(name):
    header, *rows = CalamineWorkbook.from_path(name).get_sheet_by_index(0).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def pairs(name, sku, location):
    rows = read_csv(Path(name)) if name.endswith("csv") else sheet(name)
    return {(row[sku], row[location]) for row in rows}


FORMULAS = ["=1+1", "@x", "\tA", "+SUM(A1)", "-2+3+cmd|' /C calc'!A0", "+'file:///x'#$S.A1", "-[1]S!A1"]


@pytest.mark.parametrize("code", [*FORMULAS, "'=A", "''+A", "'-A12", "'007"])
def test_escaping_is_undone_by_reading(code):
    assert (escaped(code), unescaped(escaped(code))) == (f"'{code}", code)


@pytest.mark.parametrize("code", ["-A12", "+5V", "+1", "-", '-1/2"', "it's", "'A", "007"])
def test_a_harmless_code_is_written_as_it_is(code):
    assert escaped(code) == unescaped(code) == code


def test_a_code_that_an_earlier_release_escaped_is_read_back():
    assert (unescaped("'-A12"), unescaped("'+5V")) == ("-A12", "+5V")


@pytest.mark.parametrize("code", FORMULAS[:1] + FORMULAS[3:5])
@pytest.mark.parametrize(
    ("name", "file", "columns"),
    [
        ("odoo", "putaway_rules.xlsx", ("product_id", "active")),
        ("erpnext", "2-insert.xlsx", ("Item", "Warehouse")),
        ("dynamics365", "2-import.xlsx", ("ItemNumber", "WarehouseId")),
    ],
)
def test_a_code_that_could_run_goes_into_a_workbook_as_text(name, file, columns, code):
    files, _ = exported(name, before=[], after=[(code, "A1")], existing=rules(NO_RULES[name]))
    assert [sku for sku, _ in pairs(file, *columns)] == [code]
    assert {cell.data_type for row in openpyxl.load_workbook(file).active for cell in row} == {"s"}
    assert not any(code in each.read_text() for each in files if each.suffix == ".csv")


NO_RULES = {
    "odoo": "External ID,Product,Store to sublocation",
    "erpnext": "ID,Item,Warehouse,Disable",
    "dynamics365": "ItemNumber,WarehouseId,WarehouseLocationId",
    "tryton": "ID,Product,Warehouse,Storage Location",
    "csv": "sku",
}


@pytest.mark.parametrize(("name", "cure"), [("csv", "--format xlsx"), ("tryton", "other codes")])
def test_without_workbooks_a_code_that_could_run_is_refused_and_others_are_exact(name, cure):
    existing = rules(NO_RULES[name])
    with pytest.raises(InputError, match=f"=1.*{cure}"):
        exported(name, before=[], after=[("=1", "A1")], existing=existing)
    [file], _ = exported(name, before=[], after=[("+5V", "A1"), ("-A12", "A2"), ("'007", "A3")], existing=existing)
    assert {row["sku" if name == "csv" else "product"] for row in read_csv(file)} == {"+5V", "-A12", "'007"}


def test_generic_formats_agree_and_keep_text_as_text():
    exported("csv", changes=True)
    exported("xlsx", changes=True)
    exported("json", changes=True)
    rows = json.loads(Path("plan.json").read_text())
    assert [row["action"] for row in rows] == ["add", "move", "retire", "keep", "retire"]
    assert (
        {(r["sku"], r["location"]) for r in rows}
        == pairs("plan.csv", "sku", "location")
        == pairs("plan.xlsx", "sku", "location")
    )
    cells = [cell for row in openpyxl.load_workbook("plan.xlsx").active for cell in row]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}


@pytest.mark.parametrize("changes", [False, True])
@pytest.mark.parametrize(
    ("name", "retire", "assign", "columns"),
    [
        ("dynamics365", "1-delete.csv", "2-import.csv", ("ItemNumber", "WarehouseLocationId")),
        ("business-central", "1-retire.xlsx", "2-assign.xlsx", ("Item No.", "Bin Code")),
        ("template", "1-retire.csv", "2-assign.csv", ("Art", "Platz")),
    ],
)
def test_importing_in_order_leaves_just_the_plan(name, retire, assign, columns, changes):
    exported(name, changes, unit="PCS", template={"Art": "{sku}", "Platz": "{location}", "Lager": "{warehouse}"})
    assert set(BEFORE) - pairs(retire, *columns) | pairs(assign, *columns) == set(AFTER)


def test_odoo_rules_are_updated_by_id_and_others_retired():
    in_odoo = {}
    rows = "__export__.rule_9,[007] Mug,WH/Stock/A1", "__export__.rule_10,[OTHER] Jug,WH/Stock/A2"
    existing = rules("id,product_id,location_out_id", *rows)
    for before, after in (([], BEFORE), (BEFORE, AFTER)):
        exported("odoo", True, before, after, existing=existing)
        in_odoo |= {row["id"]: row for row in read_csv(Path("putaway_rules.csv"))}
    active = {(row["product_id"], row["location_out_id"]) for row in in_odoo.values() if row["active"] == "True"}
    assert active == {(sku, f"WH/Stock/{location}") for sku, location in AFTER}
    assert read_csv(Path("retire_rules.csv")) == [{"id": "__export__.rule_9", "active": "False"}]
    assert max(int(row["sequence"]) for row in in_odoo.values()) < 0  # before any rule that was made by hand


def test_erpnext_enables_an_old_rule_rather_than_adding_its_twin():
    existing = write(Path("rules.csv"), "ID,Item,Warehouse,Disable\nPUT-1,007,A1 - C,0\nPUT-2,007,B1 - C,1\n")
    exported("erpnext", after=AFTER[:1], existing=existing)
    assert pairs("1-update.csv", "ID", "Disable") == {("PUT-1", "1"), ("PUT-2", "0")}
    assert not Path("2-insert.csv").exists()


LEVELS = "productCode,status,internalLocation,abcClass,minQuantity,reorderQuantity,maxQuantity"


def test_openboxes_keeps_the_values_that_an_import_would_erase():
    exported("openboxes", after=AFTER[:1], existing=rules(LEVELS, "007,STOCK,,A,5,,", "007,SUPPORTED,A1,C,1,,"))
    assert [*sheet("inventory_levels.xls")[0].values()] == ["007", "", "WH", "STOCK", "", "B1", "", "A", 5, "", ""]


@pytest.mark.parametrize(
    ("name", "keys", "existing", "message"),
    [
        ("odo", {}, None, "Did you mean 'odoo'"),
        ("template", {"template": {"A": "{skew}"}}, None, "Did you mean 'sku'"),
        ("template", {"template": {"A": "{warehouse}"}, "warehouse": None}, None, "Set .export. warehouse"),
        ("business-central", {"warehouse": "MUCH-TOO-LONG"}, None, "shorten MUCH-TOO-LONG.*none is known for -NEW"),
        ("odoo", {"warehouse": None}, None, "Nothing tells Odoo's warehouse"),
        ("odoo", {}, "External ID,Product\nrule_9,007", "lacks Store to sublocation"),
        ("dynamics365", {"warehouse": None}, None, "Set .export. warehouse"),
        ("tryton", {"warehouse": None}, None, "warehouse.*existing.*second homes"),
        ("tryton", {}, f"{NO_RULES['tryton']}\n1,007,W2,A1", "has rules of W2. Set .export. warehouse"),
        ("erpnext", {"company": None}, None, "company.*existing.*second homes"),
        ("erpnext", {"location_format": "{location} - X"}, f"{NO_RULES['erpnext']}\n1,007,A1 - C,0", "as A1 - C"),
        ("erpnext", {}, f"{NO_RULES['erpnext']}\n,007,A1,0", "rules of 007 have no ID"),
        ("erpnext", {}, f"{NO_RULES['erpnext']}\n1,007,A1,maybe", "Disable 'maybe'"),
        ("openboxes", {}, None, "existing.*erase"),
        ("openboxes", {}, "productCode,abcClass,minQuantity\n007,A,5", "lacks Status, Reorder Quantity, Max Quantity"),
    ],
)
def test_a_refused_export_names_all_that_it_lacks_and_writes_nothing(name, keys, existing, message):
    with pytest.raises(InputError, match=f"(?s){message}"):
        exported(name, existing=existing and rules(existing), **keys)
    assert {file.name for file in Path().iterdir()} <= {"rules.csv"}


def test_an_unnamed_bin_takes_the_path_the_case_and_the_zeros_that_all_others_have():
    def codes(**names):
        return WmsCodes({location: BinName(*name) for location, name in names.items()})

    assert codes(A1=("L/Stock/", "a1", ""), A2=("L/Stock/", "a2", "")).name_of("B1") == "L/Stock/b1"
    assert codes(**{"1001": ("", "001001", " - MC")}).name_of("1002") == "001002 - MC"
    mixed = codes(A1=("L/Cold/", "A1", ""), A2=("L/Dry/", "A2", ""))
    assert (mixed.name_of("A1"), mixed.name_of("B1")) == ("L/Cold/A1", None)
    assert mixed.updated(codes(A1=("", "A1", ""))) == mixed  # one of our own plans, given back
    renamed = codes(A1=("L/Stock/", "A1", ""), A2=("L/Stock/", "A2", "")).updated(codes(A1=("M/Stock/", "A1", "")))
    assert renamed.name_of("A2") == "M/Stock/A2"


def test_odoo_learns_its_paths_from_its_rules_but_none_of_another_warehouse():
    header, ours, theirs = NO_RULES["odoo"], "r1,007,LEEDS/Stock/Pick/A1", "r2,007,YORK/Stock/A1"
    for keys, existing in (({"warehouse": None}, [ours]), ({"warehouse": "LEEDS"}, [ours, theirs, theirs])):
        exported("odoo", after=AFTER[:1], before=BEFORE[:1], existing=rules(header, *existing), **keys)
        assert pairs("putaway_rules.csv", "id", "location_out_id") == {("pickface_LEEDS-007-1", "LEEDS/Stock/Pick/B1")}
        assert pairs("retire_rules.csv", "id", "active") == {("r1", "False")}
    with pytest.raises(InputError, match='warehouse = "LEEDS", warehouse = "YORK"'):
        exported("odoo", existing=rules(header, ours, theirs), warehouse=None)


def test_odoo_leaves_other_warehouses_and_companies_alone_and_takes_the_external_id():
    rows = [
        "ID,External ID,Product,When product arrives in,Store to sublocation,Company",
        "1,__export__.ours,[007] Mug,WH/Stock,WH/Stock/Pick/A1,Co",
        "2,__export__.next_door,[007] Mug,WH2/Stock,WH2/Stock/Pick/A1,Co",
        "3,__export__.theirs,[007] Mug,WH/Stock,WH/Stock/Pick/A1,Other Co",
    ]
    existing = write(Path("rules.csv"), "\n".join(rows))
    exported("odoo", existing=existing, location_format="WH/Stock/Pick/{location}")
    assert read_csv(Path("retire_rules.csv")) == [{"id": "__export__.ours", "active": "False"}]
    assert ("WH/Stock", "WH/Stock/Pick/B1") in pairs("putaway_rules.csv", "location_in_id", "location_out_id")
    with pytest.raises(InputError, match=r"Co, Other Co\. Set \[export\] company"):
        exported("odoo", existing=existing, company=None)

    exported("odoo", existing=write(Path("rules.csv"), "ID,Product,Store to\n1,[007] Mug,WH/Stock/A1\n"))
    assert read_csv(Path("retire_rules.csv")) == [{".id": "1", "active": "False"}]


def test_erpnext_updates_only_our_rules_that_change_and_writes_no_empty_file():
    rows = [
        "ID,Item,Warehouse,Company,Disable,Priority",
        "OLD,007,A1 - C,Co,0,1",
        "OFF,007,A3 - C,Co,1,1",
        "NEXT DOOR,007,Z9 - C,Co,0,1",
        "THEIRS,007,A1 - X,Other Co,0,1",
        "SAME,STAYS,A2 - C,Co,0,1",
        "SECOND,TWO,A5 - C,Co,0,2",
    ]
    keys = {"existing": write(Path("rules.csv"), "\n".join(rows)), "location_format": "{location} - C"}
    exported("erpnext", after=[*AFTER, ("TWO", "B2")], **keys)
    updates = {row["ID"]: (row["Disable"], row["Priority"]) for row in read_csv(Path("1-update.csv"))}
    assert updates == {"OLD": ("1", "1"), "SECOND": ("0", "1")}
    assert ("TWO", "1") in pairs("2-insert.csv", "Item", "Priority")

    same = [("STAYS", "A2")]
    assert exported("erpnext", before=same, after=same, **keys | {"existing": rules(rows[0], rows[5])}) == ([], [])


def test_business_central_keeps_each_items_unit_and_limits_and_each_bins_type():
    rows = [
        "Location Code,Bin Code,Item No.,Unit of Measure Code,Bin Type Code,Bin Ranking,Min. Qty.,Max. Qty.",
        "WH,A1,007,BOX,PICK,10,5,50",
        "WH,B1,OTHER,PCS,PUTPICK,90,1,2",
        "EAST,A1,007,PALLET,SHIP,1,7,8",
    ]
    exported("business-central", before=BEFORE[:1], after=AFTER[:1], existing=write(Path("bins.csv"), "\n".join(rows)))
    assert [[*row.values()] for name in ("1-retire.xlsx", "2-assign.xlsx") for row in sheet(name)] == [
        ["WH", "A1", "007", "", "BOX", "false", "false", "PICK", "10", 5, 50],
        ["WH", "B1", "007", "", "BOX", "true", "true", "PUTPICK", "90", 5, 50],
    ]


def test_business_central_clears_a_default_bin_off_the_floor_and_blanks_no_bins_type():
    header = "Location Code,Bin Code,Item No.,Unit of Measure Code,Fixed,Default,Bin Type Code"
    rows = header, "WH,A1,007,BOX,Yes,No,PICK", "WH,BULK,007,PALLET,Yes,Yes,PUT"
    with pytest.raises(InputError, match="type and ranking of B1"):
        exported("business-central", before=BEFORE[:1], after=AFTER[:1], existing=rules(*rows))
    exported("business-central", before=BEFORE[:1], after=AFTER[:1], existing=rules(*rows, "WH,B1,-,,,,PUTPICK"))
    assert [[*row.values()] for name in ("1-retire.xlsx", "2-assign.xlsx") for row in sheet(name)] == [
        ["WH", "A1", "007", "", "BOX", "false", "false", "PICK"],
        ["WH", "BULK", "007", "", "PALLET", "true", "false", "PUT"],
        ["WH", "B1", "007", "", "BOX", "true", "true", "PUTPICK"],
    ]


@pytest.mark.parametrize("bulk_ranking", [50, 2_000_000])
def test_business_centrals_rankings_rise_along_the_pick_path_and_stay_above_the_bulk_bins(bulk_ranking):
    existing = rules("Location Code,Bin Code,Item No.,Bin Ranking", f"WH,BULK,007,{bulk_ranking}", "WH,A1,007,90")
    written("business-central", "sequence", [("B1", 1), ("A1", 2), ("A2", 3)], existing=existing)
    rankings = {row["Code"]: int(row["Bin Ranking"]) for row in sheet("sequence.xlsx")}
    assert bulk_ranking < rankings["B1"] < rankings["A1"] < rankings["A2"]


def test_openboxes_leaves_an_inactive_record_alone():
    _, notices = exported("openboxes", after=AFTER[:2], existing=rules(LEVELS, "007,INACTIVE,,A,5,,"))
    assert [row["productCode"] for row in sheet("inventory_levels.xls")] == ["STAYS"]
    assert "INACTIVE, so these are left out: 007" in notices[0]


def test_tryton_rewrites_records_of_our_warehouse_and_lists_the_surplus():
    rows = [
        f"{n},[TWO] Jug,[{site}] Hall,[{code}] Bin"
        for n, site, code in ((1, "W2", "A4"), (2, "WH", "A4"), (3, "WH", "A5"))
    ]
    existing = write(Path("homes.csv"), "\n".join(["ID,Variant,Warehouse,Storage Location", *rows]))
    exported("tryton", before=BEFORE[3:], after=AFTER[3:], existing=existing)
    assert (pairs("2-import.csv", "id", "location"), pairs("1-delete.csv", "id", "product")) == (
        {("2", "A5")},
        {("3", "TWO")},
    )


def test_openboxes_knows_a_bins_row_by_its_newer_header_and_takes_the_facility_from_the_file():
    exported("openboxes", after=[("00419", "B1")], existing=CASES / "openboxes-levels.csv", warehouse=None)
    [row] = sheet("inventory_levels.xls")
    assert [*row.values()] == ["00419", "Mug", "Main", "SUPPORTED", "", "B1", "BULK", "A", 500, 800, 2000]


def test_business_centrals_levels_go_to_the_row_that_is_picked_from():
    homes = [("00101", "A09-07-L2"), ("00102", "A08-04-L2"), ("00102", "A01-01-L1")]
    levels = [MinMax(*home, 3, 48, 1.0) for home in homes]
    notices = written(
        "business-central", "min_max", levels, homes, existing=CASES / "business-central-bin-contents.csv"
    )
    assert [[*row.values()] for row in sheet("min_max.xlsx")] == [
        ["WH", "A09-07-L2", "00101", "RED", "PCS", 3, 48],
        ["WH", "A08-04-L2", "00102", "", "PCS", 3, 48],
        ["WH", "A01-01-L1", "00102", "", "PCS", 3, 48],
    ]
    assert "00101 (RED PCS)" in notices


MOVED = [Transfer(1, 1, "007", "A1", "B1", "5", "", "", "RED"), Transfer(2, 1, "008", "A2", "A1", "6", "", "", "")]


@pytest.mark.parametrize(
    ("name", "keys"),
    [
        ("odoo", ["transfer_type"]),
        ("erpnext", ["company"]),
        ("business-central", ["transfer_type", "journal_batch", "warehouse"]),
        ("dynamics365", ["transfer_type", "site", "warehouse"]),
        ("tryton", ["company", "unit"]),
    ],
)
def test_transfers_ask_for_all_their_settings_at_once(name, keys):
    paths = {"location_format": "LDS/Stock/{location}"} if name == "odoo" else {}
    with pytest.raises(InputError) as refusal:
        written(name, "transfers", MOVED, **paths)
    assert re.findall(r"Set \[export\] (\w+)", str(refusal.value)) == keys
    assert not list(Path().iterdir())
    written(name, "transfers", MOVED, **dict.fromkeys(keys, "X"), **paths)
    rows = read_csv(Path("transfers.csv")) if Path("transfers.csv").exists() else sheet("transfers.xlsx")
    assert len(rows) == 2 and [title for title, cell in rows[0].items() if not cell] == []


def test_a_unit_is_the_stocks_or_the_settings_or_is_asked_for():
    moved = [MOVED[0]._replace(unit="Box"), MOVED[1]]
    with pytest.raises(InputError, match="a unit for 008"):
        written("erpnext", "transfers", moved, company="Co")
    written("erpnext", "transfers", moved, company="Co", unit="Nos")
    assert [row["UOM (Items)"] for row in read_csv(Path("transfers.csv"))] == ["Box", "Nos"]


def test_dynamics_gets_no_csv_that_it_would_misread():
    files, _ = exported("dynamics365", after=[("BOLT 1,5", "A1")])
    assert [file.name for file in files] == ["1-delete.csv", "2-import.xlsx"]


def test_erpnexts_levels_keep_an_items_other_reorder_rows():
    labels = "Check in (group)", "Request for", "Re-order Level", "Re-order Qty", "Material Request Type"
    header = ",".join(["ID", *(f"{label} (Reorder level based on Warehouse)" for label in labels)])
    items = rules(
        header, "OTHER,,Stores - C,1,2,Purchase", "007,,A1 - C,1,9,Transfer", ",All - C,Stores - C,50,200,Purchase"
    )
    change = replace(
        change_of("erpnext", [], [], location_format="{location} - C"), min_max=[MinMax("007", "B1", 3, 48, 1)]
    )
    items = existing_items(items, BinFinder(BINS, change.settings), change.codes)
    write_export("erpnext", "min_max", replace(change, existing_items=items), Path())
    assert [[*row.values()] for row in read_csv(Path("reorder_levels.csv"))] == [
        ["007", "B1 - C", "3", "45", "Transfer", ""],
        ["", "Stores - C", "50", "200", "Purchase", "All - C"],
    ]
    with pytest.raises(InputError, match="would erase the rows for buying"):
        write_export("erpnext", "min_max", change, Path())


def test_business_centrals_journal_lines_have_their_whole_key():
    notices = written(
        "business-central", "transfers", MOVED, transfer_type="RECLASS", journal_batch="SLOT", warehouse="W"
    )
    titles = "Journal Template Name", "Journal Batch Name", "Line No.", "Entry Type", "Variant Code"
    assert [[row[title] for title in titles] for row in sheet("transfers.xlsx")] == [
        ["RECLASS", "SLOT", "10000", "Transfer", "RED"],
        ["RECLASS", "SLOT", "20000", "Transfer", ""],
    ]
    assert "directed put-away" in notices


def test_odoos_reordering_rules_order_nothing_by_themselves_and_name_no_warehouse():
    written("odoo", "min_max", rows=[MinMax("007", "A1", 3, 48, 1.0)], warehouse="LDS")
    [row] = read_csv(Path("reordering_rules.csv"))
    assert (row["trigger"], row["location_id"], "warehouse_id" in row) == ("manual", "LDS/Stock/A1", False)


def test_erpnext_reads_its_flags_with_decimals():
    rows = "ID,Item,Warehouse,Disable,Priority\nOLD,007,A1,0.0,1.0\nSAME,STAYS,A2,0.0,1.0\nOFF,007,A3,1.0,1.0\n"
    exported("erpnext", existing=write(Path("rules.csv"), rows))
    assert pairs("1-update.csv", "ID", "Disable") == {("OLD", "1")}
