from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.clock import CHANGES, true_saving_pct, verified
from benchmarks.made_up_logs import MadeUpSite, as_table
from pickface.model.picks import Picks
from pickface.model.plan import RESERVE
from pickface.time_study.move_detection import PicksBySku, PublishedMove, PublishedRun, detect_moves
from tests.helpers import first_quick
from tests.pickface.time_study.logs import checked

PLACES = {"a": 0, "b": 1, "c": 2, "r": RESERVE, "-": RESERVE}


def seen(trails, *runs):
    """An SKU's picks are a letter each, one a second. A run is its moves and the newest order that it knew."""
    picks = [(sku, PLACES[at], second) for sku, trail in enumerate(trails.split()) for second, at in enumerate(trail)]
    skus, places, times_s = np.array(picks).T
    published = []
    for moves, newest_s in runs:
        bins = [[frozenset(map(PLACES.get, side)) for side in move.split(">")] for move in moves.split()]
        published.append(
            PublishedRun("", [PublishedMove(sku, *sides, 1) for sku, sides in enumerate(bins)], newest_s, 3)
        )
    found = detect_moves(published, PicksBySku(Picks(skus, skus, places, skus, skus, skus, times_s)))
    letters = {place: letter for letter, place in reversed(PLACES.items())}
    return [" ".join(f"{''.join(sorted(map(letters.get, move.before)))}@{at}" for move, at, _ in own) for own in found]


@pytest.mark.parametrize(
    ("trails", "runs", "expected"),
    [
        ("aaaabb", [("a>b", 1)], ["a@4"]),
        ("aaaaaa", [("a>b", 1)], [""]),
        ("aabaabb", [("a>b", 0)], ["a@5"]),
        ("bbaaaa", [("a>b", 5)], [""]),
        ("aaabbb", [("a>b", 99)], ["a@3"]),
        ("cccbbb", [("a>b", 1)], ["c@3"]),
        ("bbbbbb", [("a>b", 2)], [""]),
        ("aaaabb", [("a>b", 0), ("a>b", 2), ("a>b", 5)], ["", "a@4", ""]),
        ("aabbaabb", [("a>b", 1), ("b>a", 3), ("a>b", 5)], ["a@2", "b@4", "a@6"]),
        ("aaaaaa ----cc", [("b>a a>c", 2)], [""]),
        ("aaabab", [("a>ab", 1)], ["a@3"]),
        ("abaaaa cccbbb", [("ab>a c>b", 1)], ["c@3 ab@3"]),
        ("aaarrr rrrraa", [("a>r r>a", 1)], ["a@3 r@4"]),
    ],
    ids=[
        "made late",
        "not made",
        "a slip first",
        "there long ago",
        "another clock",
        "was elsewhere",
        "was there already",
        "asked for again",
        "rolled back",
        "never begun, and rolled back",
        "a further face",
        "a face given up",
        "the reserve",
    ],
)
def test_moves_are_dated_by_the_bins(trails, runs, expected):
    assert seen(trails, *runs) == expected


@pytest.mark.parametrize(("seed", "change"), first_quick([*enumerate(CHANGES[1:4] + CHANGES[:1], start=41)]))
def test_the_truth_is_found_whatever_else_changes(seed, change):
    found = verified(seed, change)
    assert found.check.replayed_pct == pytest.approx(found.truth_pct, abs=1)
    assert (found.holds, found.width_pct <= 6) == (True, True)


@pytest.mark.slow
def test_intervals_hold_the_truth_nine_times_in_ten():
    assert sum(verified(seed, CHANGES[seed % 5], picks_a_day=400).holds for seed in range(50, 80)) >= 27


@cache
def before_the_moves():
    made_up = MadeUpSite.drawn(5, picks_a_day=700, day_noise=0.01)
    return made_up, as_table(made_up.log(made_up.orders(range(10)), made_up.homes)), made_up.orders(range(10, 20))


def check_of(plan, picked_from=None, lines=None, **habits):
    made_up, earlier, since = before_the_moves()
    made_up.rng.bit_generator.state = np.random.default_rng(0).bit_generator.state
    log = as_table(made_up.with_crew(**habits).log(lines or since, picked_from or plan))
    return checked(made_up, pd.concat([earlier, log]), [plan])[0]


def test_smaller_orders_and_a_quicker_crew_are_no_saving():
    made_up, _, since = before_the_moves()
    fewer_lines = [line for number, line in enumerate(since) if number % 3]
    check = check_of(made_up.slotted(20), made_up.homes, fewer_lines, s_per_m=0.5)
    assert check[1:7] == (0, 0, None, None, None, 0)


@pytest.mark.parametrize("looking_s", [15, 90], ids=["a short look", "as long as an interruption"])
def test_timestamps_show_that_pickers_look_for_moved_skus(looking_s):
    made_up, _, since = before_the_moves()
    plan = made_up.slotted(20)
    extra_s = {sku: looking_s for sku in plan if plan[sku] != made_up.homes[sku]}
    promised_pct = true_saving_pct(made_up, since, made_up.homes, plan)
    truth_pct = 100 * (1 - made_up.with_crew(extra_s=extra_s).hours(since, plan) / made_up.hours(since, made_up.homes))
    check = check_of(plan, extra_s=extra_s)
    assert check.clocked_pct - promised_pct == pytest.approx(truth_pct - promised_pct, 0.3)
    assert check.clocked_high_pct < promised_pct - 2
    assert (check.replayed_pct, "Moved SKUs take longer" in check.remark) == (pytest.approx(promised_pct, abs=1), True)


def test_a_crew_that_slows_down_is_charged_to_the_moves_but_the_interval_has_both_readings():
    made_up, _, since = before_the_moves()
    plan = made_up.slotted(20)
    truth_pct = true_saving_pct(made_up, since, made_up.homes, plan)
    check = check_of(plan, paces={name: 1.1 * pace for name, pace in made_up.crew.paces.items()})
    assert check.clocked_pct < truth_pct - 6 < truth_pct < check.clocked_high_pct
    assert "the season or the moves" in check.remark


def test_too_little_evidence_says_how_much_more():
    made_up, _, since = before_the_moves()
    plan, days = made_up.slotted(20), sorted({line.ordered_at for line in since})
    short = check_of(plan, lines=[line for line in since if line.ordered_at < days[2]])
    assert (short.clocked_pct, short.replayed_pct > 0, "at least 3 more working days" in short.remark) == (
        None,
        True,
        True,
    )
    noisy = check_of(plan, lines=[line for line in since if line.order_id[-4:] < "0008"], noise=0.7)
    assert (noisy.clocked_high_pct - noisy.clocked_low_pct > 6, "more working days would" in noisy.remark) == (
        True,
        True,
    )
    [without_earlier] = checked(made_up, as_table(made_up.log(since, plan)), [plan])
    assert (without_earlier.clocked_pct, "5 more working days from before" in without_earlier.remark) == (None, True)


def test_each_run_gets_its_own_saving_and_a_rollback_takes_it_back():
    made_up, earlier, since = before_the_moves()
    first = made_up.slotted(10)
    second = made_up.slotted(60, first, first=10)
    later, last = made_up.orders(range(20, 26)), made_up.orders(range(26, 32))
    logs = [as_table(made_up.log(*each)) for each in ((since, first), (later, second), (last, first))]
    checks = checked(made_up, pd.concat([earlier, *logs]), [first, second, first])
    periods = (since + later + last, made_up.homes, first), (later + last, first, second), (last, second, first)
    assert [check.replayed_pct for check in checks] == pytest.approx(
        [true_saving_pct(made_up, *each) for each in periods], abs=0.5
    )

    saved_hours = sum(
        made_up.hours(lines, made_up.homes) - made_up.hours(lines, plan)
        for lines, plan in ((since + last, first), (later, second))
    )
    moves = sum(old[sku] != new[sku] for _, old, new in periods for sku in old)
    pace = made_up.log(since, first).pace
    assert sum(check.net_hours for check in checks) + moves * 3 / 60 == pytest.approx(pace * saved_hours, 0.15)
