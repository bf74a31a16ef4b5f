"""The demo: two nights of a made-up site, between which its crew makes the moves, picks on, and leaves a log."""

import runpy
import shutil
from collections.abc import Callable
from pathlib import Path

from flows.console.terminal import say
from flows.job import Job
from pickface import Warehouse
from pickface.resources import data_folder
from transforms.output_folder import refuse_file

DAYS_BETWEEN = 30  # working days
CREW_ROUTING = '\n[picking]\nrouting = "s-shape"\n'
FIRST_NIGHT = {"methods": ("search",), "max_moves": 20}  # a careful start, which leaves the second night enough to find


def _pick(site: Path, name: str, days: slice) -> None:
    """Has the made-up crew pick the orders of these days, and write a log of that name."""
    sample = data_folder("sample_data")
    write_log = runpy.run_path(str(sample / "crew.py"))["write_log"]
    write_log(site / "log" / name, sample / "orders.csv", site / "current.csv", days)


def _set_up(site: Path) -> None:
    """Writes the site's files and its first pick log, and adds the times measured from that log to its settings."""
    (site / "log").mkdir(parents=True, exist_ok=True)
    runpy.run_path(str(data_folder("sample_data") / "generate.py"))["write_site_with_rules"](site)
    _pick(site, "before.csv", slice(-DAYS_BETWEEN))
    say(f"A made-up crew has left a pick log in {site}. Measuring its times")
    config = site / "pickface.toml"
    config.write_text(config.read_text(encoding="utf-8") + CREW_ROUTING, encoding="utf-8")
    times = Warehouse(site / "log", config, site / "products.csv").calibrate()
    with config.open("a", encoding="utf-8") as settings:
        settings.write(str(times))


def run_demo(out: Path, night: Callable[[Job], None]) -> None:
    """Calls `night` for each of the two nights, or only for the second where the demo has run in `out` before."""
    site = out / "site"  # the made-up site's own files
    products, current = site / "products.csv", site / "current.csv"
    job = Job(orders=[site / "log"], out=out, config=site / "pickface.toml", products=products, current=current)
    if not (site / "log" / "after.csv").exists():
        refuse_file(out)
        _set_up(site)
        say("The first night")
        night(job.model_copy(update={"options": FIRST_NIGHT}))
        say(f"\nThe crew makes the moves, and picks for {DAYS_BETWEEN} more days. The second night")
        shutil.copyfile(out / "latest/plan.csv", current)
        _pick(site, "after.csv", slice(-DAYS_BETWEEN, None))
    night(job)
