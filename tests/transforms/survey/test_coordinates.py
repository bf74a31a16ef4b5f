"""`init --from` on made-up floors that are given as bare coordinates, against the true floor's tours."""

import xml.etree.ElementTree as ET
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from benchmarks.made_up_floors import KINDS, Racking
from flows.operations.init import write_floor
from pickface.floor.build import build_floor
from pickface.floor.network import Walkways
from pickface.routing.tours import lengths_m
from pickface.settings import Layout
from tests.helpers import first_quick, pickface, read_csv, write
from tests.made_up_files import inferred_floor
from transforms.inputs.locations import read_floor
from transforms.inputs.settings_file import read_settings
from transforms.reading.numbers import parse_point
from transforms.survey.floor_from_bins import FloorHints
from transforms.survey.rack_lines import cluster_lines, infer_axes


def optimal_tours_m(floor, codes, stops, lists):
    stop_of = dict(zip(codes, stops, strict=True))
    offsets = np.cumsum([0, *map(len, lists)])
    return lengths_m(floor, "optimal", offsets, np.array([stop_of[code] for codes in lists for code in codes])).sum()


@pytest.mark.parametrize("kind", first_quick(KINDS))
def test_tours_are_those_of_the_true_floor(kind):
    rng = np.random.default_rng(0)
    racking = Racking(**KINDS[kind])
    bins, given = racking.bins(), racking.as_given(rng)
    lists = [rng.choice(given.location[given.location.isin(bins.location)], size, False) for size in (1, 3, 8, 20) * 10]
    given.to_csv("bins.csv", index=False)
    write_floor(Path("pickface.toml"), [Path("bins.csv")], FloorHints(start=bins.location[0]))
    settings = read_settings(None)
    site = read_floor(settings).site(settings)

    ends, feet = racking.walkways(), bins[["foot_x", "foot_y"]].to_numpy()
    walkways = Walkways(ends, np.zeros(len(ends), bool), np.full(len(ends), np.nan))
    true = build_floor(Layout(walkways="true.csv", locations="true.csv", start=feet[0].tolist()), walkways, feet)
    true_m = optimal_tours_m(true.floor, bins.location, true.stops, lists)
    assert optimal_tours_m(site.floor, site.locations.codes, site.stops, lists) == pytest.approx(true_m, 0.05)


def init(frame, *options):
    frame.to_csv("bins.csv", index=False)
    result = pickface("init", "--from", "bins.csv", *options)
    assert result.exit_code == 0, result.stderr
    return result.stderr, [tuple(map(float, row.values())) for row in read_csv(Path("walkways.csv"))]


def walkways_of(frame):
    frame.to_csv("bins.csv", index=False)
    return [*map(tuple, inferred_floor(Path("bins.csv")).walkways.reshape(-1, 4).tolist())]


def test_a_plain_floor_is_found_exactly_and_keeps_every_policy():
    racking = Racking(aisles=3, bays=8, gaps_after=(4,))
    said, walkways = init(racking.bins()[["location", "x", "y"]])
    assert sorted(walkways) == sorted(map(tuple, racking.walkways().reshape(-1, 4).tolist()))
    assert "aisles run along y, and racks that are 1 m apart stand back to back" in said
    assert "do not show how pickers walk" in Path("pickface.toml").read_text()
    write(Path("orders.csv"), "order,sku,location\n1,A," + racking.bins().location[0])
    assert (
        pickface("score", "orders.csv", "--plan", "orders.csv", "--routing", "s-shape").rows[0]["distance_m"] == "4.0"
    )
    assert len(ET.parse("floor.svg").findall(".//{*}rect")) == 3 * 8 * 2


def test_outliers_are_named_and_a_packing_station_off_the_floor_gets_a_walkway():
    extra = pd.DataFrame({"location": ["NEAR", "TYPO", "PACK-1"], "x": [6.1, 950, -12], "y": [-4, 7, 0]})
    said, walkways = init(pd.concat([Racking().bins()[["location", "x", "y"]], extra]), "--start", "pack-1")
    assert ("nearest walkway: NEAR." in said, "a stray one, and are off the pick floor: TYPO, PACK-1." in said) == (
        True,
        True,
    )
    assert {row["location"] for row in read_csv(Path("locations.csv"))} & {*extra.location} == {"NEAR"}
    assert (walkways[-1], read_settings(None).layout.start) == ((0, 0, -12, 0), (-12, 0))


@pytest.mark.parametrize(("header", "form"), [("position", "{}, {}, 1"), ("where", "[{}, {}]"), ("xy", "({};{})")])
def test_coordinates_may_stand_in_one_column(header, form):
    racking = Racking(aisles=2, bays=6)
    bins = racking.bins()
    walkways = walkways_of(pd.DataFrame({"bin": bins.location, header: map(form.format, bins.x, bins.y)}))
    assert sorted(walkways) == sorted(map(tuple, racking.walkways().reshape(-1, 4).tolist()))


@pytest.mark.parametrize("cell", ["[12.5, -3]", "12,5; -3", "(12.5,-3)", "POINT (12.5 -3)", "12,5 -3", "12,5, -3"])
def test_points_in_one_cell(cell):
    assert parse_point(cell) == [12.5, -3]
    assert parse_point(cell.replace("-3", "n")) is None


def test_an_unknown_start_is_refused_and_leaves_nothing():
    Racking().bins().to_csv("bins.csv", index=False)
    result = pickface("init", "--from", "bins.csv", "--end", "nowhere")
    assert (result.exit_code, "--end: no bin 'nowhere'" in result.stderr) == (2, True)
    assert [path.name for path in Path().iterdir()] == ["bins.csv"]


def test_a_column_of_aisles_settles_which_racks_face_each_other():
    racking = Racking(aisles=3, bays=8, offset_m=0.5)  # by the gaps alone, these would stand back to back
    bins = racking.bins()
    walkways = walkways_of(bins[["location", "x", "y"]].assign(aisle=bins.foot_x / 4 + 1))
    assert sorted(walkways) == sorted(map(tuple, racking.walkways().reshape(-1, 4).tolist()))


@pytest.mark.parametrize(("aisles", "bays", "degrees"), [(100, 250, 0), (100, 250, 0.4), (60, 90, -33), (2, 400, 0)])
def test_the_direction_is_found_on_large_floors(aisles, bays, degrees):
    points = Racking(aisles, bays, gaps_after=(50,), degrees=degrees).bins()[["x", "y"]].to_numpy()
    across, along = infer_axes(points).to_aisle_axes_m(points).T
    assert (len(cluster_lines(across).positions), len(cluster_lines(along).positions)) == (2 * aisles, bays)


@pytest.mark.parametrize(
    ("open_levels", "height", "walls_are_closed", "share"),
    [(2, "z", False, 1), (1, "z", True, 1), (2, "level", False, 1), (2, "z", True, 0.6), (0, "z", False, 0.6)],
)
def test_a_cross_aisle_under_upper_shelves_is_found(open_levels, height, walls_are_closed, share):
    bins = Racking(aisles=6, bays=30).bins()[["location", "x", "y"]].merge(pd.DataFrame({height: range(1, 6)}), "cross")
    is_wall = bins.x.isin([bins.x.min(), bins.x.max()]) & walls_are_closed
    bins = bins[~(bins.y.between(15, 17) & (bins[height] <= open_levels) & ~is_wall)].sample(frac=share, random_state=0)
    walkways = walkways_of(bins.assign(location=bins.location + "-" + bins[height].astype(str)))
    inner = [(x1, x2) for x1, y1, x2, y2 in walkways if y1 == y2 and 14 < y1 < 18]
    assert (inner, len(walkways)) == ([(0, 20)] * bool(open_levels), 8 + bool(open_levels))
