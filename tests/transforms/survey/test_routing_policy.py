"""`init --from` on made-up pick logs, whose routing policy is known."""

import json
import re
from datetime import datetime, timedelta
from itertools import pairwise, product
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from tests.helpers import first_quick, pickface, read_csv
from transforms.inputs.settings_file import read_settings

BINS = {f"A{a:02}-{b:02}-{s}{v}": (a, b, s, v) for a, b, s, v in product(range(1, 9), range(1, 17), "LR", (1, 2))}
WALKS = {
    "text": lambda a, b, s, v: (a, b),
    "snake": lambda a, b, s, v: (a, b if a % 2 else -b),
    "snake from the far end": lambda a, b, s, v: (-a, -b if a % 2 else b),
    "up one side and down the other": lambda a, b, s, v: (a, s, b if s == "L" else -b),
    "shelf by shelf": lambda a, b, s, v: (a, v, b),
    "aisles in an order of their own": lambda a, b, s, v: ((3, 1, 2, 8, 7, 4, 6, 5).index(a), b if a < 4 else -b),
    "out by the front halves": lambda a, b, s, v: (b > 8, a if b <= 8 else -a, b),
}


def tours(rng, codes, count, walk):
    popularity = rng.permutation(1 / np.arange(20, len(codes) + 20))
    drawn = (rng.choice(codes, rng.integers(2, 14), False, popularity / popularity.sum()) for _ in range(count))
    return [walk(list(own)) for own in drawn]


def by(key):
    return lambda codes: sorted(codes, key=lambda code: (key(*BINS[code]), code))


def s_shape(codes):
    aisles = sorted({BINS[code][0] for code in codes})
    return by(lambda a, b, s, v: (a, -b if aisles.index(a) % 2 else b))(codes)


def write_log(walked, clock="picked_at"):
    """Rows are sorted by bin, as exports often are."""
    rows = []
    for number, codes in enumerate(walked):
        began = datetime(2026, 3, 2, 8) + timedelta(days=number // 40, minutes=12 * (number % 40))
        for line, code in enumerate(codes):
            evidence = {
                "picked_at": {"ordered_at": began.date(), "picked_at": began + timedelta(seconds=25 * line)},
                "date and time": {"Date": f"{began:%d.%m.%Y}", "Time": f"{began + timedelta(seconds=25 * line):%X}"},
                "minutes": {"timestamp": f"{began + timedelta(seconds=25 * line):%F %R}"},
                "line": {"Line No.": line + 1},
                "none": {"date": began},
            }[clock]
            rows.append({"order": number, "sku": f"S{code}", "location": code, **evidence})
    pd.DataFrame(rows).sort_values("location").to_csv("picks.csv", index=False)


def init(*more):
    pd.DataFrame({"bin": list(BINS)}).to_csv("bins.csv", index=False)
    result = pickface("init", "--from", "picks.csv", "bins.csv", *more)
    assert result.exit_code == 0, result.stderr
    return read_settings(None).picking.routing, result.stderr


def walked_m(codes):
    """On the default floor, from the front of aisle 1."""
    points = [(0, 0), *((4 * (BINS[code][0] - 1), BINS[code][1] + 1) for code in codes), (0, 0)]
    return sum(abs(y - v) if x == u else abs(x - u) + min(y + v, 38 - y - v) for (x, y), (u, v) in pairwise(points))


def error_on_new_orders(rng, walk):
    sequence = {row["location"]: int(row["sequence"]) for row in read_csv(Path("locations.csv"))}
    assert sorted(sequence.values()) == list(range(1, len(BINS) + 1))
    new = tours(rng, list(BINS), 500, walk)
    return sum(walked_m(sorted(codes, key=sequence.get)) for codes in new) / sum(map(walked_m, new)) - 1


@pytest.mark.parametrize("name", first_quick(WALKS))
def test_a_fixed_order_is_found_for_bins_that_were_never_picked_too(name):
    rng, walk = np.random.default_rng(0), by(WALKS[name])
    write_log(tours(rng, [code for code in BINS if rng.random() < 0.7], 900, walk))
    routing, said = init()
    assert (routing, "follow a fixed order of the bins: 100.0%" in said) == ("sequence", True)
    assert abs(error_on_new_orders(rng, walk)) < 0.01


@pytest.mark.parametrize("clock", ["picked_at", "date and time", "minutes", "line"])
@pytest.mark.slow
def test_a_snake_is_found_despite_slips_and_an_aisle_without_picks(clock):
    rng, walk = np.random.default_rng(1), by(WALKS["snake"])
    walked = tours(rng, [code for code in BINS if BINS[code][0] != 4], 200, walk)
    for codes in walked[::3]:
        codes.append(codes.pop(rng.integers(len(codes))))
    write_log(walked, clock)
    routing, said = init()
    assert (routing, 85 < float(re.findall(r"fixed order of the bins: (.*?)%", said)[0]) < 99) == ("sequence", True)
    assert error_on_new_orders(rng, walk) == 0


def test_pickers_who_choose_each_aisles_direction_follow_no_fixed_order():
    write_log(tours(np.random.default_rng(2), list(BINS), 300, s_shape))
    routing, said = init()
    assert (routing, "no fixed order" in said, "s-shape fits best, with 100.0%" in said) == ("s-shape", True, True)
    assert "sequence" not in read_csv(Path("locations.csv"))[0]


@pytest.mark.parametrize(
    ("clock", "cause"), [("none", "do not show how pickers walk"), ("line", "No policy fits well")]
)
def test_without_evidence_routing_is_not_set_and_the_settings_say_how_to_find_it(clock, cause):
    write_log(tours(np.random.default_rng(3), list(BINS), 300, lambda codes: codes), clock)
    routing, said = init()
    settings = Path("pickface.toml").read_text().replace("\n## ", " ")
    assert routing is None
    assert all(cause in text and "look how a printed pick list is sorted" in text for text in (said, settings))


def test_a_sequence_column_does_not_show_that_pickers_follow_it():
    pd.DataFrame({"bin": list(BINS), "sequence": range(len(BINS))}).to_csv("bins.csv", index=False)
    assert "with routing not set" in pickface("init", "--from", "bins.csv").output
    assert (read_settings(None).picking.routing, "sequence" in read_csv(Path("locations.csv"))[0]) == (None, True)


def test_a_policy_that_was_set_is_kept():
    write_log(tours(np.random.default_rng(4), list(BINS), 100, by(WALKS["snake"])))
    Path("pickface.toml").write_text('[picking]\nrouting = "return"')
    routing, said = init()
    assert (routing, "Your own setting, return, was kept" in said) == ("return", True)


def test_a_log_that_keeps_to_odd_bays_and_then_even_ones_shows_that_they_face_each_other():
    codes = [f"{a}-{b:02}" for a, b in product("ABCD", range(1, 21))]

    def walk(own):
        return sorted(own, key=lambda code: (code[0], 1 - int(code[2:]) % 2, int(code[2:]) * (int(code[2:]) % 2 - 0.5)))

    write_log(tours(np.random.default_rng(5), codes, 300, walk))
    assert "Odd and even bays were taken to face each other" in pickface("init", "--from", "picks.csv").stderr
    rows = sorted(read_csv(Path("locations.csv")), key=lambda row: int(row["sequence"]))
    assert [row["location"] for row in rows] == walk(codes)
    assert read_settings(None).layout.bays == 10


@pytest.mark.slow
def test_the_readmes_two_commands_publish_a_plan_for_the_logs_routing(prefect_server):
    rng, walk = np.random.default_rng(6), by(WALKS["snake"])
    write_log(tours(rng, list(BINS), 1200, walk))
    assert pickface("init", "--from", "picks.csv").exit_code == 0
    assert pickface("run", "picks.csv", "--current", "picks.csv", "--max-moves", 50, "--out", "out").exit_code == 0
    summary = json.loads(Path("out/latest/summary.json").read_text())
    assert (summary["published"], summary["routing"], summary["moves"] > 0) == (True, "sequence", True)

    homes = {row["sku"]: row["location"] for row in read_csv(Path("out/latest/plan.csv"))}
    orders = pd.read_csv("picks.csv").groupby("order").sku
    scored = pickface("score", "picks.csv", "--plan", "out/latest/plan.csv").rows
    assert {row["order_id"]: float(row["distance_m"]) for row in scored} == {
        str(order): walked_m(walk(skus.map(homes))) for order, skus in orders
    }
