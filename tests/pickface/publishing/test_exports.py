import json
from pathlib import Path

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from pickface import InputError
from pickface.moves.transfers import Transfer
from pickface.publishing.exports import format_named
from pickface.publishing.exports.change import Change
from pickface.publishing.min_max import MinMax
from pickface.publishing.tables import escaped, unescaped
from pickface.settings import Settings
from pickface.settings.sections import Export
from tests.helpers import ROOT, read_csv, write
from transforms.store.exporting import _existing_rules, export

BEFORE = [("007", "A1"), ("STAYS", "A2"), ("GONE", "A3"), ("TWO", "A4"), ("TWO", "A5")]
AFTER = [("007", "B1"), ("STAYS", "A2"), ("=NEW", "A1"), ("TWO", "A5")]


def exported(name, changes=False, before=BEFORE, after=AFTER, **keys):
    settings = Settings(layout={"aisles": 1, "bays": 1}, export={"warehouse": "WH", "company": "Co"} | keys)
    return export(name, before, after, changes, settings, Path())


def sheet(name):
    header, *rows = CalamineWorkbook.from_path(name).get_sheet_by_index(0).to_python()
    return [dict(zip(header, row, strict=True)) for row in rows]


def pairs(name, sku, location):
    rows = read_csv(Path(name)) if name.endswith("csv") else sheet(name)
    return {(unescaped(row[sku]), row[location]) for row in rows}


@pytest.mark.parametrize("code", ["=1+1", "+1", "-A", "@x", "\tA", "'=A", "''+A", "'007", "it's", "'A", "007"])
def test_escaping_is_undone_by_reading(code):
    assert escaped(code)[0] not in "=+-@\t"
    assert unescaped(escaped(code)) == code


def test_generic_formats_agree_and_keep_text_as_text():
    assert "=NEW" in exported("csv", changes=True)[1][0]
    exported("xlsx", changes=True)
    exported("json", changes=True)
    rows = json.loads(Path("plan.json").read_text())
    assert [row["action"] for row in rows] == ["move", "add", "retire", "keep", "retire"]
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
        ("erpnext", "1-update.csv", "2-insert.csv", ("Item", "Warehouse")),
        ("template", "1-retire.csv", "2-assign.csv", ("Art", "Platz")),
    ],
)
def test_importing_in_order_leaves_just_the_plan(name, retire, assign, columns, changes):
    exported(name, changes, template={"Art": "{sku}", "Platz": "{location}", "Lager": "{warehouse}"})
    assert set(BEFORE) - pairs(retire, *columns) | pairs(assign, *columns) == set(AFTER)


def test_odoo_rules_are_updated_by_id_and_others_retired():
    rules = {}
    existing = write(Path("rules.csv"), "id,product_id\n__export__.rule_9,[007] Mug\n__export__.rule_10,[OTHER] Jug\n")
    for before, after in (([], BEFORE), (BEFORE, AFTER)):
        exported("odoo", True, before, after, existing=existing)
        rules |= {row["id"]: row for row in read_csv(Path("putaway_rules.csv"))}
    active = {
        (unescaped(row["product_id"]), row["location_out_id"]) for row in rules.values() if row["active"] == "True"
    }
    assert active == {(sku, f"WH/Stock/{location}") for sku, location in AFTER}
    assert read_csv(Path("retire_rules.csv")) == [{"id": "__export__.rule_9", "active": "False"}]


def test_erpnext_enables_an_old_rule_rather_than_adding_its_twin():
    existing = write(Path("rules.csv"), "ID,Item,Warehouse\nPUT-1,007,A1 - C\nPUT-2,007,B1 - C\n")
    exported("erpnext", after=AFTER[:1], existing=existing, location_format="{location} - C")
    assert pairs("1-update.csv", "ID", "Disable") == {("PUT-1", "1"), ("PUT-2", "0")}
    assert not Path("2-insert.csv").exists()


def test_openboxes_keeps_the_values_that_an_import_would_erase():
    assert "erases" in exported("openboxes")[1][0]
    exported("openboxes", existing=write(Path("levels.csv"), "productCode,abcClass,minQuantity\n007,A,5\n"))
    assert [*sheet("inventory_levels.xls")[0].values()] == ["007", "", "WH", "SUPPORTED", "", "B1", "", "A", 5, "", ""]


@pytest.mark.parametrize(
    ("name", "keys", "message"),
    [
        ("odo", {}, "Did you mean 'odoo'"),
        ("template", {"template": {"A": "{skew}"}}, "Did you mean 'sku'"),
        ("business-central", {"warehouse": "MUCH-TOO-LONG"}, "shorten MUCH-TOO-LONG"),
    ],
)
def test_a_refused_export_writes_nothing(name, keys, message):
    with pytest.raises(InputError, match=message):
        exported(name, **keys)
    assert not list(Path().iterdir())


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
    assert exported("erpnext", before=same, after=same, **keys) == ([], ["There is nothing to import."])
    assert not list(Path().glob("[12]-*"))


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


def test_openboxes_passes_over_a_bins_own_levels_and_deletes_no_record():
    rows = "productCode,status,internalLocation,abcClass,minQuantity\n007,INACTIVE,,A,5\n007,SUPPORTED,A1,C,1\n"
    _, notices = exported("openboxes", existing=write(Path("levels.csv"), rows))
    assert [*sheet("inventory_levels.xls")[0].values()] == ["007", "", "WH", "SUPPORTED", "", "B1", "", "A", 5, "", ""]
    assert "INACTIVE" in notices[0]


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


CASES = ROOT / "tests/cases/exports"


def written(name, what, existing=None, homes=(), rows=(), **keys):
    """Transfers or levels, with no setting but those given. Returns the notices."""
    change = Change.between(homes, homes, False, Export(**keys), existing and _existing_rules(existing))
    setattr(change, what, list(rows))
    format_named(name, what)(change, Path())
    return " ".join(change.notices)


def test_openboxes_knows_a_bins_row_by_its_newer_header_and_takes_the_facility_from_the_file():
    exported("openboxes", after=[("00419", "B1")], existing=CASES / "openboxes-levels.csv", warehouse=None)
    [row] = sheet("inventory_levels.xls")
    assert [*row.values()] == ["00419", "Mug", "Main", "SUPPORTED", "", "B1", "BULK", "A", 500, 800, 2000]


def test_business_centrals_levels_go_to_the_row_that_is_picked_from():
    homes = [("00101", "A09-07-L2"), ("00102", "A08-04-L2"), ("00102", "A01-01-L1")]
    levels = [MinMax(*home, 3, 48, 1.0) for home in homes]
    said = written("business-central", "min_max", CASES / "business-central-bin-contents.csv", homes, levels)
    assert [[*row.values()] for row in sheet("min_max.xlsx")] == [
        ["WH", "A09-07-L2", "00101", "RED", "PCS", 3, 48],
        ["WH", "A08-04-L2", "00102", "", "PCS", 3, 48],
        ["WH", "A01-01-L1", "00102", "", "PCS", 3, 48],
    ]
    assert "00101 (RED PCS)" in said


MOVED = [Transfer(1, 1, "007", "A1", "B1", "5", "", "", "RED"), Transfer(2, 1, "008", "A2", "A1", "6", "", "", "")]


@pytest.mark.parametrize("name", ["csv", "odoo", "erpnext", "business-central", "dynamics365", "tryton"])
def test_transfers_invent_no_unit_warehouse_or_company(name):
    said = written(name, "transfers", rows=MOVED)
    rows = read_csv(Path("transfers.csv")) if Path("transfers.csv").exists() else sheet("transfers.xlsx")
    assert len(rows) == 2 and not {cell for row in rows for cell in row.values()} & {"PCS", "WH", "My Company", "ITrf"}
    assert ("is not set" in said, "unit of 007, 008 is not known" in said) == (name != "csv", name == "tryton")


def test_a_unit_is_the_stocks_or_the_settings_or_is_named_as_missing():
    moved = [MOVED[0]._replace(unit="Box"), MOVED[1]]
    for unit in (None, "Nos"):
        said = written("erpnext", "transfers", rows=moved, unit=unit)
        assert [row["UOM (Items)"] for row in read_csv(Path("transfers.csv"))] == ["Box", unit or ""]
        assert ("unit of 008 is not known" in said) == (not unit)


def test_business_centrals_journal_lines_have_their_whole_key():
    said = written("business-central", "transfers", rows=MOVED, transfer_type="RECLASS", journal_batch="SLOT")
    titles = "Journal Template Name", "Journal Batch Name", "Line No.", "Entry Type", "Variant Code"
    assert [[row[title] for title in titles] for row in sheet("transfers.xlsx")] == [
        ["RECLASS", "SLOT", "10000", "Transfer", "RED"],
        ["RECLASS", "SLOT", "20000", "Transfer", ""],
    ]
    assert "directed put-away" in said


def test_odoos_reordering_rules_order_nothing_by_themselves_and_name_no_warehouse():
    written("odoo", "min_max", rows=[MinMax("007", "A1", 3, 48, 1.0)], warehouse="LDS")
    [row] = read_csv(Path("reordering_rules.csv"))
    assert (row["trigger"], row["location_id"], "warehouse_id" in row) == ("manual", "LDS/Stock/A1", False)


def test_erpnext_reads_its_flags_with_decimals():
    rows = "ID,Item,Warehouse,Disable,Priority\nOLD,007,A1,0.0,1.0\nSAME,STAYS,A2,0.0,1.0\nOFF,007,A3,1.0,1.0\n"
    exported("erpnext", existing=write(Path("rules.csv"), rows))
    assert pairs("1-update.csv", "ID", "Disable") == {("OLD", "1")}
