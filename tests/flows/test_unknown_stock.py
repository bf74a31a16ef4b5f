"""Nights on which the stock export, the pick log and the last list do not tell where everything is."""

import os
from datetime import datetime
from pathlib import Path

import pytest

from tests.depot import Depot
from tests.helpers import first_quick, pickface, read_csv, routes, write

CHECK = "check the bin first"


def roomy():
    """Twelve SKUs in 18 bins. S00 to S05 are in the aisle at the depot, and sell least."""
    depot = Depot(bays=3)
    depot.appeal = dict.fromkeys(depot.products, 1) | {"S11": 200, "S10": 30, "S09": 10}
    depot.sell_everything_once()
    return depot


def make_farthest_best(depot, but):
    farthest = max((at[3:], at, sku) for sku, at in depot.homes() if sku not in but)[2]
    depot.appeal = dict.fromkeys(depot.products, 1) | {farthest: 300}


def bins_of(depot, skus):
    return {at for sku, at in depot.homes() if sku in skus}


def targets(depot):
    return {step["to_location"] for step in depot.steps()} - {"STAGING", "RESERVE"}


def carry_out(depot):
    """The depot's books refuse a step into a full bin."""
    depot.make(depot.steps(), as_counted=False)


def test_no_step_goes_into_a_bin_that_may_hold_an_sku_without_a_row():
    depot, hidden = roomy(), ["S00", "S01", "S02"]
    for night in range(2):
        shown = bins_of(depot, depot.products.keys() - hidden)
        depot.take_orders(150 * 3**night)
        summary = depot.night(max_moves=4, without=hidden)
        assert summary["published"] and targets(depot) <= shown
        assert not {step["sku"] for step in depot.steps()} & {*hidden}
        assert {home for home in depot.plan() if home[0] in hidden} == {(sku, "RESERVE") for sku in hidden}
        carry_out(depot)
        make_farthest_best(depot, but=hidden)

    depot.dry_run(max_moves=0)
    assert (depot.plan(), depot.steps()) == (depot.homes(), [])


def test_rows_of_nothing_show_which_bins_are_free():
    depot = roomy()
    depot.stock["S00", "A1-1L", "L1"] = 0
    text = depot.write_stock().read_text() + ",A1-1L,,0\n"
    depot.dry_run(max_moves=1, stock=write(Path("listed.csv"), text))
    assert routes(depot.steps()) == [("S11", "A2-3R", "A1-1L")] and CHECK not in depot.steps()[0]["reason"]


@pytest.mark.parametrize(("lost_bytes", "quantities"), first_quick([(3, {""}), (0, {"20"}), (9, set()), (15, set())]))
def test_the_row_in_which_a_file_is_cut_is_not_trusted(lost_bytes, quantities):
    depot = roomy()
    whole = depot.write_stock(without=["S11"]).read_bytes()
    assert whole.endswith(b"S10,A2-3L,L1,20\r\n")
    Path("cut.csv").write_bytes(whole[: len(whole) - lost_bytes])
    depot.dry_run(stock=Path("cut.csv"))
    assert {step["quantity"] for step in depot.steps() if step["sku"] == "S10"} == quantities
    assert {sku for sku, _ in depot.plan()} == {*depot.products}
    carry_out(depot)


def test_the_count_before_a_cut_row_is_not_trusted_since_more_lots_may_follow():
    depot = roomy()
    depot.stock["S11", "A2-3R", "L2"] = 5
    whole = depot.write_stock().read_bytes()
    Path("cut.csv").write_bytes(whole.removesuffix(b"1,A2-3R,L2,5\r\n"))
    depot.dry_run(stock=Path("cut.csv"))
    assert {step["quantity"] for step in depot.steps() if step["sku"] == "S11"} == {""}
    carry_out(depot)


def test_a_whole_file_needs_no_last_line_break():
    depot = roomy()
    depot.dry_run(stock=write(Path("typed.csv"), depot.write_stock().read_text().rstrip()))
    assert {step["quantity"] for step in depot.steps()} == {"20"} and depot.summary()["reserve_skus"] == 0


def test_the_crew_checks_an_unknown_bin_before_a_new_sku_goes_there():
    depot = roomy()
    depot.products["NEW"] = {}
    depot.listed.append("NEW")
    depot.night(max_moves=4, without=["S00"])
    *moves, put_away = depot.steps()
    assert (put_away["sku"], put_away["kind"], CHECK in put_away["reason"]) == ("NEW", "put-away", True)
    assert moves and not any(CHECK in step["reason"] or put_away["to_location"] in step.values() for step in moves)
    assert [row["check_first"] for row in read_csv(Path("out/latest/put_aways.csv"))] == ["yes"]
    assert Path("out/latest/moves.html").read_text().count("Check the bin first") == 1


def test_a_repair_takes_a_known_bin_if_there_is_one_and_else_is_booked_to_reserve():
    depot = roomy()
    depot.bins["A2-3R"]["blocked"] = "yes"
    depot.dry_run(max_moves=0, without=["S00"], zeros=[("S11", "A3-3R")])
    assert [(step["to_location"], CHECK in step["reason"]) for step in depot.steps()] == [("A3-3R", False)]

    depot.night(max_moves=0, without=["S00"])
    assert [(step["sku"], CHECK in step["reason"]) for step in depot.steps()] == [("S11", True)]
    assert routes(depot.transfers()) == [("S11", "A2-3R", "RESERVE")]


@pytest.mark.parametrize("is_made", first_quick([False, True]))
def test_both_bins_stay_untouched_while_nothing_shows_whether_an_sku_was_moved(is_made):
    depot = roomy()
    depot.stock["S00", "A1-1L", "L1"] = 0
    depot.night(max_moves=1, zeros=[("S00", "A3-3R")])
    assert routes(depot.steps()) == [("S11", "A2-3R", "A1-1L")]
    depot.make(depot.steps() * is_made)
    for orders in (400, 1200):
        make_farthest_best(depot, but=["S11"])
        depot.take_orders(orders)
        assert depot.night(without=["S11"])["published"]
        assert not targets(depot) & {"A2-3R", "A1-1L"} and "S11" not in {step["sku"] for step in depot.steps()}
        carry_out(depot)
    depot.dry_run(max_moves=0)
    assert depot.homes() <= depot.plan()


@pytest.mark.parametrize("logged", first_quick([True, False]))
def test_a_list_stands_until_something_shows_it_made(logged):
    depot = roomy()
    depot.take_orders(150, logged=logged)
    depot.night(max_moves=6)
    steps, plan = routes(depot.steps()), depot.plan()
    for night in (depot.night, depot.dry_run):
        depot.take_orders(logged=logged)
        summary = night(max_moves=6, stock=None)
        assert (routes(depot.steps()), depot.plan(), summary["published"]) == (steps, plan, False)


@pytest.mark.parametrize("stock", first_quick(["the old export", "none", "the log"]))
def test_picks_from_the_new_bins_overrule_what_is_older(stock):
    depot = Depot(bays=3)
    depot.take_orders(150, logged=True)
    depot.night(max_moves=6)
    steps, plan = depot.steps(), depot.plan()
    first_batch = [step for step in steps if step["batch"] == "1"]
    assert first_batch != steps
    given = {"none": None, "the old export": Path("stock.csv"), "the log": Path("drop")}[stock]
    rest = steps[len(first_batch) :]
    for night, made, left in ((depot.night, first_batch, rest), (depot.dry_run, rest, [])):
        depot.make(made)
        appeal, depot.appeal = depot.appeal, dict.fromkeys(depot.appeal, 1)
        depot.take_orders(logged=True)
        depot.appeal = appeal
        night(max_moves=6, stock=given)
        assert (routes(depot.steps())[: len(left)], depot.plan() >= plan) == (routes(left), True)
        assert not set(routes(made)) & set(routes(depot.steps()))


@pytest.mark.parametrize(("written", "home"), [(datetime(2023, 12, 1), "A3-3R"), (datetime(2024, 2, 1), "A2-3R")])
def test_the_newer_of_the_export_and_the_log_says_where_an_sku_is(written, home):
    depot = roomy()
    os.utime(depot.write_stock(), (written.timestamp(),) * 2)
    depot.carry("S11", "A2-3R", "A3-3R", 20)
    depot.take_orders(150, logged=True)
    depot.dry_run(max_moves=0, stock=Path("stock.csv"))
    assert {at for sku, at in depot.plan() if sku == "S11"} == {home}


def test_a_log_alone_shows_no_bin_as_free_and_no_sku_in_a_bin_that_another_has_taken():
    depot = Depot(bays=3)
    depot.listed = depot.listed[6:]
    depot.take_orders(20, skus=["S06"], logged=True)
    depot.carry("S06", "A2-1L", "RESERVE", 20)
    depot.carry("S11", "A2-3R", "A2-1L", 20)
    depot.take_orders(200, skus=depot.listed[1:], logged=True)
    assert depot.dry_run(stock=Path("drop"))["published"]
    assert len({at for _, at in depot.plan()}) == len(depot.plan())
    carry_out(depot)


def test_only_a_site_that_never_shows_its_stock_has_its_list_taken_as_made():
    depot = roomy()
    depot.night(stock=None)
    first = depot.plan()
    depot.appeal = dict(zip(depot.appeal, reversed(depot.appeal.values()), strict=True))
    depot.take_orders(400)
    assert depot.night(stock=None)["published"]
    depot.night(stock=None)
    assert depot.steps() == [] and depot.plan() != first
    depot.command("rollback")
    assert depot.steps() and depot.plan() == first


@pytest.mark.parametrize("steps_made", first_quick([0, 99]))
def test_a_rollback_withdraws_a_list_that_nothing_shows_as_made(steps_made):
    depot = roomy()
    start = depot.homes()
    assert depot.night(max_moves=6)["published"]
    depot.make(depot.steps()[:steps_made])
    assert "it is withdrawn" in depot.command("rollback").stderr
    assert (depot.steps(), depot.plan(), depot.transfers()) == ([], start, [])
    depot.dry_run(max_moves=6)
    assert bool(depot.steps()) == bool(steps_made)
    carry_out(depot)
    assert depot.homes() == start


def test_the_latest_pick_goes_by_when_it_was_made_and_not_when_it_was_ordered():
    write(Path("pickface.toml"), "[layout]\naisles = 4\nbays = 10")
    log = """order_id,sku,ordered_at,location,picker,picked_at
        1,MUG,2026-12-21 09:00,A01-01-L1,p1,2026-12-21 10:00:10
        2,MUG,2026-12-18 09:00,A04-09-R1,p1,2026-12-29 10:00:10"""
    rows = pickface(
        "route", write(Path("one.csv"), "order_id,sku\n1,MUG"), "--plan", write(Path("picks.csv"), log)
    ).rows
    assert [row["location"] for row in rows] == ["A04-09-R1"]


def test_goods_in_bulk_do_not_show_that_an_sku_has_no_bin():
    depot = roomy()
    taken = bins_of(depot, ["S00"])
    text = depot.write_stock(without=["S00"]).read_text() + "S00,BULK-7,L9,500\n"
    assert depot.dry_run(max_moves=4, stock=write(Path("cut.csv"), text))["published"]
    assert not {step["to_location"] for step in depot.steps() if CHECK not in step["reason"]} & taken
    carry_out(depot)


def test_stock_in_several_units_is_not_added_up_to_fill_a_bin():
    depot = roomy()
    for product in depot.products.values():
        product |= {"units_a_location": 30, "faces": 1}
    header, *rows = depot.write_stock().read_text().splitlines()
    text = "\n".join([f"{header},unit", *(f"{row},EA" for row in rows), "S11,A2-3R,L2,2,kg\n"])
    depot.dry_run(max_moves=2, stock=write(Path("units.csv"), text))
    assert {(step["quantity"], step["room_units"]) for step in depot.steps() if step["sku"] == "S11"} == {("", "30")}


def test_a_missing_row_does_not_show_that_a_bin_was_cleared():
    depot = roomy()
    depot.take_orders(300)
    depot.night(max_moves=0)
    depot.listed.remove("S00")
    del depot.appeal["S00"]
    depot.night(max_moves=0)
    assert routes(depot.steps()) == [("S00", "A1-1L", "RESERVE")]
    depot.take_orders(300)
    assert depot.dry_run(without=["S00"])["published"]
    carry_out(depot)
