"""Nights on a small made-up site, each of which once sent a crew wrong."""

import re
from copy import deepcopy
from pathlib import Path

import openpyxl
import pytest

from pickface import InputError, Warehouse
from pickface.moves import work_list
from tests.depot import Depot, after_a_night, prepared
from tests.helpers import pickface, routes, write


def sheet():
    """Its rows' text."""
    rows = Path("out/latest/moves.html").read_text().split("<tr><td>")[1:]
    return [" ".join(re.sub("<[^>]*>", " ", row).split()) for row in rows]


def on_floor(homes):
    return {home for home in homes if home[1] != "RESERVE"}


@prepared
def settled():
    """A night has taken the goods' places for its plan."""
    depot = Depot()
    depot.night(max_moves=0)
    return depot


def sized(bays=2, near_kg=30):
    """Bins of aisle 3 bear 90 kg, and are nearly full."""
    depot = Depot(bays=bays, skus=12)
    for limits in depot.bins.values():
        limits["max_weight_kg"] = 90 if limits["aisle"] == 3 else near_kg
    for (sku, location, lot), _ in list(depot.stock.items()):
        depot.products[sku] = {"unit_weight_kg": 1}
        depot.stock[sku, location, lot] = 84 if location.startswith("A3") else 20
    return depot


def test_what_overfills_a_bin_goes_to_reserve_in_a_step_of_its_own():
    depot = sized()
    depot.stock["S11", "A3-2R", "L1"], depot.stock["S11", "A3-2R", "L2"] = 25, 59
    for product in depot.products.values():
        product["faces"] = 1
    write(
        Path("pickface.toml"), Path("pickface.toml").read_text() + "[replenishment]\nrestock_s = 0\nreserve_pick_s = 0"
    )
    summary = depot.night()
    overflow, move = [step for step in depot.steps() if step["sku"] == "S11"][-2:]
    assert [(step["kind"], step["quantity"]) for step in (overflow, move)] == [("overflow", "54"), ("move", "30")]
    assert (overflow["to_location"], int(overflow["step"]) + 1) == ("RESERVE", int(move["step"]))
    assert "25 , lot L1 5 , lot L2 room for 30" in sheet()[int(move["step"]) - 1]
    minutes = 60 * summary["days_to_repay"] * summary["hours_saved_a_day"]
    assert minutes <= 0.05 * len(depot.steps()) + 0.5

    by_the_books = deepcopy(depot)
    by_the_books.book(depot.transfers())
    depot.make(depot.steps())
    assert all(depot.held(at) == by_the_books.held(at) for at in [*depot.bins, "RESERVE"])
    assert depot.homes() == depot.plan()


@pytest.mark.slow
def test_discontinued_stock_is_cleared_first_and_adds_no_place():
    depot = settled()
    depot.listed.remove("S00")
    del depot.appeal["S00"]
    depot.night()
    assert routes(depot.steps())[0] == routes(depot.transfers())[0] == ("S00", "A1-1L", "RESERVE")
    assert sheet()[0].startswith("1 clear S00 A1-1L 20")
    careless = deepcopy(depot.stock)
    depot.make(depot.steps())
    assert depot.homes() == depot.plan()

    depot.stock["S00", "A1-1L", "L1"] = careless["S00", "A1-1L", "L1"]  # as if the crew had skipped the clearing
    depot.take_orders()
    depot.dry_run()
    assert len({location for _, location in depot.plan()}) == len(depot.plan()) == 11
    assert routes(depot.steps())[0] == ("S00", "A1-1L", "RESERVE")


@pytest.mark.parametrize(("left_out", "has_orders"), [(6, False), (6, True), (1, True)])
@pytest.mark.slow
def test_skus_that_still_sell_keep_their_homes_and_their_limits_though_a_list_leaves_them_out(left_out, has_orders):
    depot = Depot()
    depot.bins["A2-2L"]["storage_class"] = depot.products["S06"]["storage_class"] = "cold"
    depot.night(max_moves=0)
    plan, unlisted = depot.plan(), depot.listed[6 : 6 + left_out]
    if has_orders:
        depot.take_orders()
    for _ in range(2):
        summary = depot.night(max_moves=0, unlisted=unlisted)
        assert (depot.plan(), depot.steps()) == (plan, [])
        assert f"leaves out {left_out} SKUs that still sell" in " ".join(summary["notices"])


def test_an_old_order_that_is_sent_again_keeps_no_discontinued_sku():
    depot = Depot()
    depot.take_orders(20, skus=["S00", "S01"])
    depot.take_orders(300)
    depot.night(max_moves=0)
    write(Path("drop/again.csv"), Path("drop/1.csv").read_text() + "\n")
    del depot.appeal["S00"]
    depot.dry_run(max_moves=0, unlisted=["S00"])
    assert routes(depot.steps()) == [("S00", "A1-1L", "RESERVE")]


def test_skus_that_a_stock_file_leaves_out_keep_their_homes():
    depot = settled()
    plan, summary = depot.plan(), depot.dry_run(max_moves=0, without=depot.listed[-4:])
    assert (depot.plan(), depot.steps()) == (plan, [])
    assert "no row for 4 SKUs" in " ".join(summary["notices"])


@prepared
def with_new_faces():
    """The best-seller outgrows its bin, and there are bins to spare."""
    depot = Depot(skus=8, bays=3, units=4)
    depot.method = "search"
    for product in depot.products.values():
        product["units_a_location"] = 5
    depot.night()
    assert "fill" in {step["kind"] for step in depot.steps()}
    return depot


@pytest.mark.slow
def test_an_empty_bin_is_still_the_face_that_the_plan_made_it():
    depot = with_new_faces()
    fills = [row for row in sheet() if " fill " in row]
    assert fills and all("top up to 5 Count:" in row for row in fills)
    plan = depot.plan()
    depot.book(depot.transfers())
    assert "has none of their SKU in RESERVE" in depot.said
    summary = depot.dry_run(zeros=on_floor(plan) - depot.homes())
    assert (depot.plan(), depot.steps(), summary["published"], summary["drift"]) == (plan, [], False, 0)


def test_all_faces_of_an_sku_that_is_pinned_to_reserve_go_there():
    depot = with_new_faces()
    faces = {home for home in depot.plan() if home[0] == "S07"}
    depot.make(depot.steps())
    depot.night(max_moves=0, zeros=on_floor(depot.plan()) - depot.homes())
    depot.products["S07"] |= {"faces": 1, "pinned_location": "RESERVE"}
    depot.dry_run(stock=None)
    assert len(faces) > 1 and sorted(routes(depot.steps())) == sorted((*home, "RESERVE") for home in faces)
    assert {home for home in depot.plan() if home[0] == "S07"} == {("S07", "RESERVE")}


def test_skus_that_were_sent_to_reserve_stay_there():
    depot = Depot()
    depot.products["S00"]["pinned_location"] = "RESERVE"
    depot.night(max_moves=0)
    depot.make(depot.steps())
    plan = depot.plan()
    depot.products["S00"].clear()
    for night, given in ((depot.night, {"zeros": [("S00", "A1-1L")]}), (depot.dry_run, {"stock": None})):
        summary = night(max_moves=0, **given)
        assert (depot.plan(), depot.steps(), summary["put_aways"]) == (plan, [], 0)


def test_forgetting_a_file_keeps_the_work():
    depot = Depot(skus=11)
    depot.take_orders(150)
    depot.take_orders(3, name="junk", skus=["JUNK"])
    depot.night()
    steps, transfers = depot.steps(), depot.transfers()
    assert steps[-1]["sku"] == "JUNK"
    depot.command("forget", "drop/junk.csv")
    assert (depot.steps(), depot.transfers(), len(sheet())) == (steps[:-1], transfers, len(steps) - 1)


@pytest.fixture
def half_done():
    """The crew stops with goods in STAGING. Returns the steps that are left too."""
    depot = after_a_night()
    steps = depot.steps()
    depot.make(steps[:2])
    assert depot.held("STAGING")
    return depot, steps[2:]


def test_work_goes_on_from_staging_and_its_saving_is_not_claimed_again(half_done):
    depot, left = half_done
    plan, transfers = depot.plan(), depot.transfers("--current", depot.write_stock())
    assert (routes(transfers), [row["step"] for row in transfers]) == (routes(left), [step["step"] for step in left])
    for _ in range(2):  # nor does an idle day lose it
        summary = depot.night()
        assert (routes(depot.steps()), depot.plan()) == (routes(left), plan)
        assert (summary["published"], summary["saving_pct"], summary["carried_moves"] > 0) == (False, None, True)
    depot.book(depot.transfers())
    assert depot.homes() == plan


def test_a_lower_budget_gives_the_rest_up_but_brings_the_staged_goods_home(half_done):
    depot, _ = half_done
    assert "are given up" in " ".join(depot.dry_run(max_moves=0)["notices"])
    assert [step["from_location"] for step in depot.steps()] == ["STAGING"]
    depot.make(depot.steps())
    assert depot.homes() == depot.plan()


def test_carried_moves_count_towards_the_budget():
    depot = Depot(settings='[picking]\nrouting = "s-shape"\n')
    depot.method = "search"
    assert depot.night(max_moves=6)["moves"] == 6
    depot.make(depot.steps()[:3])
    carried = len({step["sku"] for step in depot.steps()[3:]} - set(depot.held("STAGING")))  # that is a put-away
    listed = {step["sku"] for step in depot.steps()}
    farthest_unlisted = max((location, sku) for sku, location in depot.plan() if sku not in listed)[1]
    depot.appeal[farthest_unlisted] = 5000
    depot.take_orders(400)
    summary = depot.dry_run(max_moves=6)
    assert (summary["published"], summary["carried_moves"]) == (True, carried) and 0 < carried < summary["moves"] <= 6


def test_a_rollback_starts_from_where_the_crew_stopped(half_done):
    depot, _ = half_done
    start = {(sku, at) for sku, at in zip(depot.products, depot.bins, strict=True)}
    assert "it is withdrawn" in depot.command("rollback").stderr
    evaluation = deepcopy(depot)
    evaluation.book(depot.transfers("--current", depot.write_stock()))
    assert evaluation.homes() == start == depot.plan()

    depot.command("rollback")
    depot.command("rollback", "--current", "stock.csv")
    assert len(depot.steps()) == 2
    depot.dry_run()  # the crew has not begun, and the gate would go forwards again
    depot.make(depot.steps())
    assert depot.homes() == start


@pytest.mark.slow
def test_a_rollback_restores_bins_that_were_opened_again_and_says_why_it_cannot():
    depot = Depot(skus=10)
    start = depot.homes()
    depot.bins["A1-1L"]["blocked"] = "yes"
    depot.night(max_moves=0)
    steps = depot.steps()
    said = depot.command("rollback").stdout
    assert "Nothing was changed" in said and "S00 to A1-1L (it would be in a blocked location)" in said
    assert (depot.steps(), depot.summary()["published"]) == (steps, False)

    depot.make(steps)
    depot.bins["A1-1L"]["blocked"] = ""
    depot.write_locations()
    depot.command("rollback", "--current", depot.write_stock())
    depot.book(depot.transfers())
    assert depot.homes() == depot.plan() == start


def test_transfers_follow_stock_that_has_grown_and_refuse_a_bin_that_others_have_taken():
    depot = sized(bays=3)
    depot.bins["A1-1L"]["blocked"] = "yes"
    depot.night(max_moves=0)
    [(sku, source, target)] = routes(depot.steps())
    depot.stock[sku, source, "L2"] = 80
    transfers = depot.transfers("--current", depot.write_stock())
    assert {(row["step"], row["to_location"]) for row in transfers} == {("1", "RESERVE"), ("2", target)}
    deepcopy(depot).book(transfers)

    depot.stock["STRANGER", target, ""] = 1
    refused = pickface("export", "--format", "odoo", "--transfers", "--current", depot.write_stock())
    assert (refused.exit_code, f"{sku} to {target}" in refused.stderr) == (2, True)
    assert not Path("out/exports/odoo").exists()


def test_a_list_that_fails_its_audit_is_not_published(monkeypatch):
    depot = settled()
    kept = depot.summary()
    whole = work_list.plan_steps
    monkeypatch.setattr(work_list, "plan_steps", lambda *given: whole(*given)[1:])
    with pytest.raises(InputError, match=r"not safe to follow.*\n  Step 1 \(S\d\d, .*\): A\d-\d. still holds S"):
        depot.night()
    assert depot.summary() == kept and len(list(Path("out/runs").iterdir())) == 1


def test_rows_without_a_quantity_are_named_and_their_bins_are_not_taken_for_empty():
    depot = Depot()
    text = depot.write_stock().read_text().replace("A3-2R,L1,20", "A3-2R,L1,")
    summary = depot.night(stock=write(Path("blank.csv"), text))
    assert "blank.csv, row 13 (S11)" in " ".join(summary["notices"])
    assert {step["quantity"] for step in depot.steps() if step["sku"] == "S11"} == {""}
    assert "S11" not in {row["sku"] for row in depot.transfers("--current", "blank.csv")}
    assert "row 13 (S11)" in depot.said and "have no transfer" in depot.said


def test_min_max_has_the_keys_of_the_homes_and_numbers_in_its_cells():
    depot = with_new_faces()
    rows = [
        "Location Code,Bin Code,Item No.,Variant Code,Unit of Measure Code",
        "W,A2-1R,S07,RED,BOX",
        "W,BULK,S07,,PALLET",
    ]
    write(Path("contents.csv"), "\n".join(rows))
    write(
        Path("pickface.toml"), Path("pickface.toml").read_text() + '[export]\nexisting = "contents.csv"\nunit = "PCS"'
    )

    def cells(name, file, *words):
        depot.command("export", "--format", name, *words)
        return list(openpyxl.load_workbook(f"out/exports/{name}/{file}.xlsx").active.values)[1:]

    levels, homes = cells("business-central", "min_max", "--min-max"), cells("business-central", "2-assign")
    assert {row[:5] for row in levels} == {row[:5] for row in homes}
    assert {(row[0], *row[3:5], row[6]) for row in levels if row[2] == "S07"} == {("W", "RED", "BOX", 5)}
    assert {row[3] for row in cells("xlsx", "min_max", "--min-max")} == {5}


def rods(header, rod_bin="0.4,1.2,0.4"):
    write(Path("bins.csv"), f"location,aisle,bay,{header}\nNEAR,1,1,0.4,0.4,0.4\nFAR,1,2,{rod_bin}\n")
    write(Path("items.csv"), "sku,length_cm,width_cm,height_cm\nrod,3,3,100\ncup,10,10,10\n")
    write(Path("orders.csv"), "order,sku\n1,rod\n2,rod\n3,rod\n3,cup\n")
    write(Path("now.csv"), "sku,location,quantity\nrod,NEAR,3\ncup,FAR,100\n")
    layout = {"aisles": 1, "bays": 2, "locations": "bins.csv"}
    return Warehouse("orders.csv", {"layout": layout}, "items.csv", "now.csv")


def test_a_unit_must_fit_its_bin_turned_as_needed():
    site = rods("Width (m),Depth (m),Height (m)")
    plan = site.assign("coi")
    assert dict(zip(plan.sku, plan.location, strict=True)) == {"rod": "FAR", "cup": "NEAR"}
    assert "rod is too long or wide" in " ".join(site.notices)
    assert site.moves(plan).query("kind == 'overflow'").quantity.tolist() == [100 - 64]
    with pytest.raises(InputError, match=r"rod.* can take their dimensions"):
        rods("Width (m),Depth (m),Height (m)", "0.9,0.9,0.9").assign("coi")


def test_sides_without_a_unit_are_not_read():
    assert "Products have sizes, but no location has" in " ".join(rods("Width,Depth,Height").notices)


def test_a_shared_bin_whose_other_goods_were_not_counted_is_taken_to_be_full():
    depot = sized()
    depot.stock["S01", "A1-1R", "L1"] = 28
    depot.bins["A1-1R"]["max_skus"] = 2
    depot.night(max_moves=0)
    depot.products["S00"]["pinned_location"] = "A1-1R"
    depot.dry_run(max_moves=0, without=["S01", "S02"])
    assert [(step["kind"], step["quantity"]) for step in depot.steps()] == [("overflow", "20"), ("move", "0")]
