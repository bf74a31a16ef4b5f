import json
import re
from pathlib import Path

import pytest
from lxml import html
from playwright.sync_api import sync_playwright

from tests.depot import Depot
from tests.helpers import CHROMIUM, SAMPLE, pickface, read_csv, write

MARKUP = "</script><img src=x onerror=alert(1)>"


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_report_works_offline_and_shows_markup_as_text(prefect_server):
    site = SAMPLE / "l_shaped"
    for name in ("orders.csv", "products.csv", "current.csv", "locations.csv", "pickface.toml"):
        text = (site / name).read_text().replace("00201", MARKUP).replace("sku_pattern", "# sku_pattern")
        write(Path(name), text)
    result = pickface("run", "orders.csv", "--products", "products.csv", "--current", "current.csv", "--method", "mod2")
    assert "breaks a limit in 2 places" in result.stderr
    report, errors, requests = Path("out/latest/report.html").resolve(), [], []
    moves = json.loads(report.with_name("summary.json").read_text())["moves"]
    with sync_playwright() as playwright:
        page = playwright.chromium.launch(executable_path=CHROMIUM).new_page(viewport={"width": 390, "height": 800})
        page.on("console", lambda message: errors.append(message.text))
        page.on("pageerror", lambda error: errors.append(error))
        page.on("request", lambda request: requests.append(request.url))
        page.goto(report.as_uri())
        assert page.inner_text("h1") == f"Move {moves} SKUs"
        assert "must move: too heavy" in page.inner_text("#moves tbody")
        assert page.evaluate("document.documentElement.scrollWidth") == 390

        page.fill("#search", "ONERROR")
        homes = [row["location"] for row in read_csv(report.with_name("plan.csv")) if row["sku"] == MARKUP]
        assert all(text in page.inner_text("#found") for text in (MARKUP, *homes))
        where = """code => {
            const [x, y, w, h] = floor.boxes[floor.cells[floor.locations.indexOf(code)]];
            const frame = after.getBoundingClientRect();
            return {x: (x + w / 2 - floor.view[0]) / floor.view[2] * frame.width,
                    y: (y + h / 2 - floor.view[1]) / floor.view[3] * frame.height};
        }"""
        page.locator("#after").scroll_into_view_if_needed()
        page.wait_for_timeout(200)  # scrolling hides the tip
        page.hover("#after", position=page.evaluate(where, homes[0]))
        assert f"{homes[0]}: {MARKUP}" in page.inner_text("#tip")
        assert (page.is_visible("#tip"), page.locator("img").count()) == (True, 0)
    assert (errors, requests) == ([], [report.as_uri()])


def tables_in(report, part):
    """As rows by column title."""
    for table in html.parse(report).xpath(f"//*[@id='{part}']//table"):
        titles, *rows = ([cell.text_content().strip() for cell in row] for row in table.iter("tr"))
        yield [{title: cell for title, cell in zip(titles, row, strict=True) if title} for row in rows]


def text_of(report, part):
    return " ".join(html.parse(report).getroot().get_element_by_id(part).text_content().split())


@pytest.fixture(scope="module")
def budgeted(prefect_server, tmp_path_factory):
    """The sample's night with three methods and its 60 moves: the run's folder, and what was printed."""
    out = tmp_path_factory.mktemp("budgeted")
    files = [f"--{name}={SAMPLE / name}.csv" for name in ("products", "current")]
    methods = [f"--method={method}" for method in ("random", "across-aisle", "mod2-sort")]
    result = pickface(
        "run", SAMPLE / "orders.csv", "--config", SAMPLE / "pickface.toml", "--out", out, *files, *methods
    )
    return out / "latest", result.stdout


def test_methods_are_ranked_by_their_full_plans_and_budgeted_ones_stand_apart(budgeted):
    latest, printed = budgeted
    [full], [within_budget] = (tables_in(latest / "report.html", part) for part in ("full-plans", "budgeted"))
    ranked = [row["Plan"] for row in full if row["Plan"] != "current"]
    assert (ranked[-1], sorted(ranked)) == ("random", ["across-aisle", "mod2-sort", "random"])
    assert all(int(row["Moves"]) > 200 for row in full if row["Plan"] in ranked)
    assert {row["Plan"] for row in within_budget} == {"current", *(f"towards {method}" for method in ranked)}
    assert max(int(row["Moves"]) for row in within_budget) <= 60
    assert re.findall(r"(?m)^(\S+(?: [a-z]\S+)?)  +\d", printed) == [row["Plan"] for row in full + within_budget]
    stored = json.loads((latest / "summary.json").read_text())["full_plans"]
    metres = {row["Plan"]: int(row["Metres"]) for row in full if row["Plan"] in ranked}
    assert {row["method"]: round(row["mean_distance_m"]) for row in stored} == metres


def test_what_says_nothing_is_left_out(budgeted):
    report = budgeted[0] / "report.html"
    tables = [table for part in ("methods", "levers") for table in tables_in(report, part)]
    assert len(tables) == 4
    assert [title for table in tables for title in table[0] if len({row[title] for row in table}) == 1] == []
    assert (budgeted[0].resolve().name in report.read_text(), 'id="blocking' in report.read_text()) == (False, False)


@pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")
def test_the_first_screen_answers_the_four_questions_wide_and_narrow(budgeted):
    latest = budgeted[0].resolve()
    summary, steps = json.loads((latest / "summary.json").read_text()), read_csv(latest / "moves.csv")
    hours_a_day, moving_hours = summary["hours_saved_a_day"], len(steps) * 3 / 60
    answers = {
        "h1": (r"Move (\d+) SKUs", [summary["moves"]]),
        "#saving": (r"([\d.]+) hours a week", [pytest.approx(7 * hours_a_day, abs=0.06)]),
        "#cost": (
            r"([\d.]+) hours, once (\d+) steps of 3 minutes, repaid in about (\d+) days",
            [pytest.approx(moving_hours, abs=0.06), len(steps), pytest.approx(moving_hours / hours_a_day, abs=0.6)],
        ),
        "#assumed": (r"A metre takes ([\d.]+) s", [1.2]),
    }
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM)
        for width, height in ((1280, 620), (390, 740)):
            page = browser.new_page(viewport={"width": width, "height": height})
            page.goto((latest / "report.html").as_uri())
            for part, (wording, numbers) in answers.items():
                box, text = page.locator(part).bounding_box(), " ".join(page.inner_text(part).split())
                assert [*map(float, re.search(wording, text).groups())] == numbers
                assert box["y"] + box["height"] <= height, (part, width)
            assert page.evaluate("document.documentElement.scrollWidth") == width


def test_the_first_screen_claims_no_saving_and_no_cost_that_it_does_not_know():
    depot, report = Depot(), "out/latest/report.html"
    depot.night(stock=False)
    assert ("not your own" in text_of(report, "saving"), "Not known" in text_of(report, "cost")) == (True, True)
    depot.night(stock=False)
    assert [text_of(report, part).split()[-1] for part in ("saving", "cost")] == ["Nothing", "Nothing"]
    assert ("no new orders" in text_of(report, "action"), Path(report).read_text().count("<canvas")) == (True, 1)


def test_waiting_is_mapped_where_pickers_wait():
    depot = Depot(settings='[picking]\npickers = 8\nblocking = "narrow"\n')
    depot.night()
    assert "the aisle of A" in text_of("out/latest/report.html", "crowds")
