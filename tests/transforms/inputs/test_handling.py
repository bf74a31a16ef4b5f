"""Units, packs, rack types and crush ranks, as files give them."""

from pathlib import Path

import numpy as np
import pytest

from pickface import InputError
from pickface.constraints.feasibility import constraints_of
from pickface.replenishment.capacity import capacity_of
from pickface.settings import Inputs
from tests.helpers import pickface, write
from transforms.inputs.products import read_products
from transforms.inputs.settings_file import settings_from
from transforms.site.files import Files
from transforms.site.in_memory import InMemorySite

PACKS = "Item,Case Pack,cases_per_pallet\nMUG,6,10\nJUG,4,\nPEN,0,\n"
BINS = """Location,Aisle,Bay,Side,Location Type,Width (cm),Depth (cm),Height (cm)
F1,1,1,L,FLOW,50,50,20
F2,1,1,R,FLOW,50,50,40
S1,1,2,L,SHELF,50,50,20
S2,1,2,R,SHELF,50,50,20
Z1,1,3,L,FREEZER,50,50,20
Z2,1,3,R,FREEZER,50,50,20
"""


def checked(orders, products=PACKS, settings=""):
    files = write(Path("o.csv"), orders), "--products", write(Path("p.csv"), products)
    return pickface("check", *files, "--lines", "--config", write(Path("s.toml"), settings))


def quantities(*files):
    result = checked(*files)
    assert result.exit_code == 0, result.stderr
    return [float(row["quantity"]) for row in result.rows]


def listed(text):
    return read_products(write(Path("p.csv"), text), Inputs())


def site_history(products, stock):
    files = {"products": write(Path("p.csv"), products), "current": write(Path("s.csv"), stock)}
    orders = write(Path("o.csv"), "order_id,sku\n1,MUG\n1,JUG\n2,PEN\n")
    settings = settings_from({"layout": {"aisles": 1, "bays": 3, "locations": write(Path("b.csv"), BINS)}})
    return InMemorySite.read(Files([orders], **files), settings).history()


def bins_for(site, sku):
    return set(site.locations.codes[constraints_of(site).places_for(site.products.numbers[sku])])


def test_each_skus_own_packs_convert_its_lines_and_a_rows_factor_wins():
    rows = "1,MUG,2,CS,\n2,jug,2,Case,\n3,MUG,1,PAL,\n4,PEN,5,EA,\n5,MUG,1,CS,8\n6,MUG,3,,\n"
    assert quantities(f"order_id,sku,quantity,UOM,unit_factor\n{rows}") == [12, 8, 60, 5, 8, 3]


def test_a_site_can_name_its_own_unit_codes():
    orders = "order_id,sku,quantity,UOM\n1,MUG,2,KT\n2,JUG,1,KT\n3,MUG,1,PR\n"
    assert 'units = { KT = "case" }' in checked(orders).stderr
    assert quantities(orders, PACKS, '[orders]\nunits = { KT = "case", PR = 2 }') == [12, 4, 2]


def test_a_header_can_say_that_quantities_are_cases():
    settings = '[orders]\ncolumns = { quantity = "Qty (cases)" }'
    assert quantities("order_id,sku,Qty (cases)\n1,MUG,2\n2,JUG,3\n", PACKS, settings) == [12, 12]


@pytest.mark.parametrize(("row", "column"), [("PEN,1,CS", "case_units"), ("JUG,1,PAL", "pallet_units")])
def test_a_pack_of_unknown_size_is_never_taken_for_a_piece(row, column):
    result = checked(f"order_id,sku,quantity,UOM\n1,MUG,1,CS\n2,{row}\n")
    assert result.exit_code == 2
    assert "o.csv" in result.stderr and row[:3] in result.stderr and column in result.stderr


def test_stock_in_cases_and_pieces_adds_up():
    history = site_history(PACKS, "sku,location,quantity,UOM\nMUG,F1,2,CS\nMUG,F1,5,EA\nJUG,S1,3,CS\nPEN,S2,7,EA\n")
    units = {sku: sum(lot.quantity for lot in lots) for (sku, _), lots in history.opening.count.holdings.items()}
    assert units == {"MUG": 17, "JUG": 12, "PEN": 7}
    assert not history.opening.count.skus_in_several_units


def test_a_packs_weight_and_volume_become_one_units():
    products = listed(
        "sku,Case Pack,Case Weight (lb),Case Cube (l),Each Weight (kg)\nA,10,22.0462,5,\nB,4,9,2,3\nC,,8,,\n"
    )
    assert products.numbers("unit_weight_kg") == pytest.approx([1, 3, np.nan], nan_ok=True, rel=1e-4)
    assert products.numbers("unit_volume_l")[:2] == pytest.approx([0.5, 0.5])
    assert "1 SKUs have a case_weight_kg but no case_units" in products.notices[0]


@pytest.mark.parametrize(
    ("text", "ranks"),
    [
        ("Crushable\nA,N\nB,Y\nC,", [1, 2, 1]),
        ("Crush Factor\nA,5\nB,\nC,2", [5, np.nan, 2]),
        ("crush_rank,fragile\nA,5,no\nB,,yes\nC,2,yes", [5, 6, 2]),
        ("Weight Class\nA,Light\nB,HEAVY\nC,medium", [3, 1, 2]),
        ("Weight Class,unit weight\nA,1,0.1\nB,3,9\nC,2,1", [3, 1, 2]),
    ],
)
def test_crush_ranks_come_from_ranks_flags_and_weight_classes(text, ranks):
    assert listed(f"sku,{text}\n").numbers("crush_rank") == pytest.approx(ranks, nan_ok=True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Weight Class\nA,1\nB,2", "Which is heaviest"),
        ("crush_rank\nA,1\nB,soft", "row 3: crush_rank 'soft' is not a number"),
        ("fragile\nA,no\nB,maybe", "row 3: fragile 'maybe' is not understood"),
        ("case_units,pallet_units\nA,24,10", "row 2: pallet_units is less than case_units"),
    ],
)
def test_unclear_handling_is_refused_with_its_cause(text, message):
    with pytest.raises(InputError, match=message):
        listed(f"sku,{text}\n")


def test_an_sku_may_list_several_rack_types_and_else_stays_in_its_own():
    products = "sku,SLOT_TYPE\nMUG,Flow; shelf\nJUG,\nICE,\nPEN,\n"
    site = site_history(products, "sku,location\nMUG,S1\nJUG,F1\nICE,Z1\n").site
    assert bins_for(site, "MUG") == {"F1", "F2", "S1", "S2"}
    assert bins_for(site, "JUG") == {"F1", "F2"}
    assert bins_for(site, "ICE") == {"Z1", "Z2"}
    assert bins_for(site, "PEN") == {"F1", "F2"}  # it has no bin, and nothing says that it is frozen


def test_a_misspelt_or_crowded_rack_type_gets_a_notice():
    history = site_history("sku,rack type\nMUG,FLOW;SHLEF\nJUG,\nPEN,\n", "sku,location\nMUG,S1\nJUG,F1\nPEN,F2\n")
    assert "no bin has: shlef" in (notices := " ".join(history.notices))
    assert "more SKUs than places in the storage classes flow" in notices


def test_upright_goods_are_not_laid_down():
    products = "sku,storage_class,length_cm,width_cm,height_cm,upright\n"
    products += "MUG,FLOW,10,10,25,yes\nJUG,FLOW,10,10,25,\nPEN,SHELF,,,,\n"
    site = site_history(products, "sku,location\nMUG,F2\nJUG,F1\nPEN,S1\n").site
    assert (bins_for(site, "MUG"), bins_for(site, "JUG")) == ({"F2"}, {"F1", "F2"})
    skus = np.array([site.products.numbers[sku] for sku in ("MUG", "JUG")])
    assert capacity_of(site).units(skus, 1).tolist() == [5 * 5 * 1, 2 * 5 * 4]
