import json
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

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
