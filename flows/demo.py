"""The demo: two nights of a made-up site, between which its crew makes the moves, picks on, and leaves a log."""

import runpy
import shutil
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from flows.console.terminal import say
from flows.job import Job
from pickface import Warehouse
from pickface.resources import data_folder
from transforms.output_folder import refuse_file

DAYS_BETWEEN = 30  # working days
CREWS_WALK = '\n[picking]\nrouting = "s-shape"\n'
FIRST_NIGHT = {"methods": ("search",), "max_moves": 10}  # a careful start, which leaves the second night enough to find


@dataclass(frozen=True)
class Demo:
    """The demo in an output folder. The made-up site's own files are in its subfolder `site`."""

    out: Path

    @property
    def site(self) -> Path:
        return self.out / "site"

    @property
    def job(self) -> Job:
        site = self.site
        products, current = site / "products.csv", site / "current.csv"
        return Job(
            orders=[site / "log"], out=self.out, config=site / "pickface.toml", products=products, current=current
        )

    def _pick(self, name: str, days: slice) -> None:
        """Has the made-up crew pick the orders of these days, and write a log of that name."""
        sample = data_folder("sample_data")
        write_log = runpy.run_path(str(sample / "crew.py"))["write_log"]
        write_log(self.site / "log" / name, sample / "orders.csv", self.site / "current.csv", days)

    def _begin(self) -> None:
        refuse_file(self.out)
        (self.site / "log").mkdir(parents=True, exist_ok=True)
        for name in ("pickface.toml", "products.csv", "current.csv"):
            shutil.copyfile(data_folder("sample_data") / name, self.site / name)
        self._pick("before.csv", slice(-DAYS_BETWEEN))
        say(f"A made-up crew has left a pick log in {self.site}. Measuring its times")
        config = self.site / "pickface.toml"
        config.write_text(config.read_text(encoding="utf-8") + CREWS_WALK, encoding="utf-8")
        times = Warehouse(self.site / "log", config, self.site / "products.csv").calibrate()
        with config.open("a", encoding="utf-8") as settings:
            settings.write(str(times))

    def run(self, night: Callable[[Job], None]) -> None:
        """Calls `night` for each of the two nights, or only for the second where the demo has run before."""
        if not (self.site / "log" / "after.csv").exists():
            self._begin()
            say("The first night")
            night(self.job.model_copy(update={"options": FIRST_NIGHT}))
            say(f"\nThe crew makes the moves, and picks for {DAYS_BETWEEN} more days. The second night")
            shutil.copyfile(self.out / "latest/plan.csv", self.site / "current.csv")
            self._pick("after.csv", slice(-DAYS_BETWEEN, None))
        night(self.job)
