import json
from pathlib import Path

import openpyxl
import pytest
from python_calamine import CalamineWorkbook

from pickface import InputError
from pickface.publishing.tables import escaped, unescaped
from pickface.settings import Settings
from tests.helpers import read_csv, write
from transforms.store.exporting import export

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
    assert not read_csv(Path("2-insert.csv"))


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
