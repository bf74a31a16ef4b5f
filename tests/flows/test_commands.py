import re
import subprocess
import sys
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

from pickface.settings import Inputs, Settings
from tests.helpers import SAMPLE, pickface, write
from transforms.inputs.products import read_products
from transforms.inputs.settings_file import read_settings

LAYOUT = "[layout]\naisles = 5\nbays = 30\naisle_pitch_m = 3\ncross_aisle_m = 1\n"
SITE = "orders = 'orders.csv'\nconfig = 'pickface.toml'\nout = 'out'\n"
ON_SAMPLE = [SAMPLE / "orders.csv", "--config", SAMPLE / "pickface.toml"]


@pytest.fixture(autouse=True)
def _small_site(_in_an_empty_folder):
    write(Path("pickface.toml"), LAYOUT + '[times]\nmodel = "cart"\n')
    write(Path("orders.csv"), "order,sku\n7,A\n7,B\n7,=C\n")
    write(Path("plan.csv"), "sku,location\nA,A02-08-L1\nb,a03-09-r1\n'=C,A04-10-L1\n")


def test_score_and_route_agree_with_the_known_tour():
    given = "orders.csv", "--plan", "plan.csv", "--routing", "optimal"
    assert pickface("score", *given).stdout == "order_id,distance_m,time_s\n7,72.0,98.0\n"
    assert {row["sku"] for row in pickface("route", *given).rows} == {"A", "b", "'=C"}
    assert ET.parse("route.svg").findtext("{*}title") == "Order 7: 72 m"


def test_an_sku_in_two_places_is_picked_from_the_better():
    write(Path("plan.csv"), Path("plan.csv").read_text() + "A,A05-30-L1\n=C,A01-01-L1\n")
    assert pickface("score", "orders.csv", "--plan", "plan.csv", "--routing", "return").rows[0]["distance_m"] == "48.0"


def test_assign_prints_a_plan_that_score_reads_back_and_names_risky_codes():
    result = pickface(
        "assign", "orders.csv", "--method", "diagonal", "--products", write(Path("p.csv"), "sku\nNEW\nA\n")
    )
    assert [row["sku"] for row in result.rows] == ["'=C", "A", "B", "NEW"]
    assert "leading ': =C" in result.stderr
    assert (
        pickface("score", "orders.csv", "--plan", write(Path("new.csv"), result.stdout)).rows[0]["distance_m"] == "4.0"
    )


def test_simulate_compares_plans():
    better = write(Path("better.csv"), pickface("assign", *ON_SAMPLE, "--method", "mod2-sort").stdout)
    table = pickface("simulate", *ON_SAMPLE, "--plan", SAMPLE / "current.csv", better).stdout
    saving, low, high = map(float, re.search(r"better.* (\S+) \((\S+) to (\S+)\)\s*$", table).groups())
    assert 10 < low < saving < high


def test_estimate_for_a_size_and_for_real_orders():
    rows = {line.split()[0]: line.split()[1:] for line in pickface("estimate", "--picks", 6).stdout.splitlines()[2:]}
    assert list(rows) == ["hall", "hall-modified", "binomial", "hypergeometric", "exact", "simulated"]
    assert abs(float(rows["exact"][2])) < 0.2
    assert "off the real orders'" in pickface("estimate", *ON_SAMPLE, "--plan", SAMPLE / "current.csv").stdout


def test_classes_from_a_stock_table_or_from_demand():
    write(Path("stock.csv"), "sku,period,stock\nA,1,2\nA,2,9\nB,1,9\nB,2,2\n=C,1,40\n")
    result = pickface("classes", "orders.csv", "--stock", "stock.csv", "-k", 2, "--skus")
    assert ({row["sku"]: row["class"] for row in result.rows}, "estimated" in result.stderr) == (
        {"'=C": "2", "A": "1", "B": "1"},
        False,
    )
    result = pickface("classes", *ON_SAMPLE)
    assert "stock was estimated" in result.stderr
    assert "cost by pick lists" in result.stdout


def test_class_based_can_use_the_cheapest_classes():
    settings = (SAMPLE / "pickface.toml").read_text() + '[assign]\nclasses = "cheapest"\n'
    given = SAMPLE / "orders.csv", "--config", write(Path("cheapest.toml"), settings)
    first_class = {row["sku"] for row in pickface("classes", *given, "--skus").rows if row["class"] == "1"}
    assert all(
        row["location"] < "A04"
        for row in pickface("assign", *given, "--method", "class-based").rows
        if row["sku"] in first_class
    )


def test_replay_reports_a_net_saving():
    result = pickface("replay", *ON_SAMPLE, "--current", SAMPLE / "current.csv", "--method", "mod2", "--every", 35)
    assert float(result.stdout.split()[-1]) > 0


def test_named_aisles_gaps_and_a_pattern():
    pattern = r"location_pattern = '(?P<aisle>[A-Z]\d*)-(?P<bay>\d+)-(?P<level>[A-C])'"
    write(Path("site/s.toml"), f'{LAYOUT}locations = "bins.csv"\n{pattern}\n')
    write(Path("site/bins.csv"), "Bin\nA11-03-A\nA2-07-B\nB-01-A\nA2-07-A\n")
    result = pickface("assign", "orders.csv", "--config", "site/s.toml", "--method", "within-aisle")
    assert [row["location"] for row in result.rows] == ["A2-07-A", "A2-07-B", "A11-03-A"]
    assert "A2, A11, B" in pickface("check", "orders.csv", "--config", "site/s.toml").stdout


def test_units_and_blanks_in_a_product_list():
    products = write(Path("p.csv"), "sku;Gewicht;Volume (m3)\n;kg;\nA;1,5 kg;2\nB;n/a;1\nSumme;1,5;3\n")
    listed = read_products(products, Inputs())
    assert (listed.cells["sku"], listed.numbers("weight_kg", -1).tolist()) == (["A", "B"], [1.5, -1])
    assert listed.numbers("volume_l").tolist() == [2000, 1000]


def test_all_problems_of_a_table_come_at_once():
    write(Path("pickface.toml"), f'{LAYOUT}locations = "bins.csv"\n')
    write(Path("bins.csv"), "location,aisle,bay,side,max_weight_kg\nX,1,31,L,5\nY,1,2,up,heavy\ny,1,3,R,\n")
    said = pickface("assign", "orders.csv", "--method", "coi").stderr
    assert all(
        part in said
        for part in ("row 2: bay '31'", "row 3: side 'up'", "row 3: max_weight_kg 'heavy'", "row 4: location 'y'")
    )


@pytest.mark.parametrize(
    ("files", "command", "message"),
    [
        ({}, "run gone.csv", "gone.csv: no such file"),
        ({}, "run orders.csv --method mod3", "Did you mean 'mod2'"),
        ({}, "run orders.csv --config gone.toml", "pickface init"),
        ({}, "runs", "out holds no finished run"),
        ({}, "chain gone.toml", "gone.toml: no such file"),
        ({"s.toml": "out = 'a'"}, "chain s.toml", "Give each site a [table]"),
        ({"s.toml": "[a]\norder = 'a'"}, "chain s.toml", "[a] order: there is no such setting. Did you mean 'orders'"),
        ({"s.toml": f"[a]\n{SITE}[b]\n{SITE}"}, "chain s.toml", "[a] and [b] would mix their histories"),
        ({"s.toml": "[a]\nout = ''"}, "chain s.toml", "[a] out: should be a path"),
        ({}, "init", "exists already"),
        ({}, "assign orders.csv --method coi --max-moves 3", "Give --current"),
        (
            {"pickface.toml": LAYOUT + "level = 2"},
            "run orders.csv",
            "[layout] level: there is no such setting. Did you mean 'levels'",
        ),
        ({"pickface.toml": LAYOUT + "pickers = 2"}, "run orders.csv", "It belongs under [picking]"),
        (
            {"pickface.toml": LAYOUT + "levels = 0"},
            "run orders.csv",
            "[layout] levels: should be greater than or equal to 1",
        ),
        ({"pickface.toml": LAYOUT + "levels = true"}, "run orders.csv", "levels cannot be true"),
        ({"pickface.toml": LAYOUT + "bay_length_m = 1,5"}, "run orders.csv", "line 6"),
        ({"pickface.toml": LAYOUT + "depot_aisle = 6"}, "run orders.csv", "the floor has 5 aisles"),
        ({"pickface.toml": LAYOUT + "[orders]\nsku_pattern = '('"}, "check orders.csv", "no regular expression"),
        ({"p.csv": "sku,storage_class\nA,cold"}, "assign orders.csv --method coi --products p.csv", "0 cold locations"),
        (
            {"plan.csv": "sku,location\nA,A01-01-L1"},
            "score orders.csv --plan plan.csv",
            "no location for 2 ordered SKUs",
        ),
        (
            {"plan.csv": "sku,location\nA,A09-01-L1"},
            "score orders.csv --plan plan.csv",
            "row 2: there is no location 'A09-01-L1'",
        ),
        ({"p.csv": "sku,faces\nA,1.5"}, "assign orders.csv --method coi --products p.csv", "p.csv, row 2: faces"),
    ],
)
def test_bad_input_exits_2_with_the_place_and_the_cure(files, command, message):
    for name, text in files.items():
        write(Path(name), text)
    result = pickface(*command.split())
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1250"])
def test_settings_as_windows_saves_them(encoding):
    text = f"# Półki\n{LAYOUT}depot_side = “Rear”\n".replace("\n", "\r\n")
    assert read_settings(write(Path("s.toml"), text, encoding)).layout.depot_side == "rear"


def test_init_writes_the_defaults_and_every_example_in_it_is_valid():
    pickface("init", "--config", "new.toml")
    assert read_settings(Path("new.toml")).model_dump() == Settings(layout={"aisles": 20, "bays": 50}).model_dump()
    uncommented = re.sub(r"(?m)^# ", "", Path("new.toml").read_text(encoding="utf-8"))
    assert read_settings(write(Path("all.toml"), uncommented)).moves.max_moves == 200


@pytest.mark.parametrize("shape", ["", "l_shaped"])
def test_the_shipped_samples_are_the_generators_output(shape):
    pickface("sample", "made", *["--l-shaped"] * bool(shape))
    made = {path.name: path.read_text() for path in Path("made").iterdir()}
    assert len(made) >= 4
    assert all((SAMPLE / shape / name).read_text() == text for name, text in made.items())


@pytest.mark.parametrize(("words", "unwanted"), [(["--help"], "numpy pydantic"), (["check", "orders.csv"], "prefect")])
def test_commands_import_only_what_they_need(words, unwanted):
    code = f"import sys; from flows.cli import main; main({words}, standalone_mode=False); print(*sys.modules)"
    assert not set(unwanted.split()) & set(subprocess.check_output([sys.executable, "-c", code], text=True).split())
