"""A small made-up warehouse with its own books, and a crew that follows pickface's files.

It knows nothing of pickface's model of the stock: it writes plain files, and reads plain files back.
"""

import csv
import json
import shutil
from collections import Counter
from contextlib import chdir
from copy import deepcopy
from datetime import datetime, timedelta
from functools import cache, wraps
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from flows.job import Job
from flows.operations import stages
from pickface.publishing.run_files import write_run_files
from pickface.publishing.summary import summary_of
from tests.helpers import pickface, read_csv, write
from transforms.output_folder import drafting

OFF_THE_FLOOR = ("RESERVE", "STAGING")
SETTINGS = """
[layout]
aisles = 3
bays = {bays}
bay_length_m = 25
locations = "locations.csv"
[assign]
half_life = "off"
[search]
steps = 500
[gate]
min_orders = 10
holdout_pct = 40
stale_days = 36500
[moves]
minutes_a_move = 0.05
batch_steps = 5
"""


def write_rows(path, rows):
    path.parent.mkdir(exist_ok=True)
    with path.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(dict.fromkeys(key for row in rows for key in row)))
        writer.writeheader()
        writer.writerows(rows)


def prepared(set_up):
    """Runs a set-up only once. Each call copies its files into the current folder, and returns a copy of its result."""

    @cache
    def original():
        folder = TemporaryDirectory(prefix="prepared-")  # removed when the tests end
        with chdir(folder.name):
            return folder, set_up()

    @wraps(set_up)
    def copy():
        folder, result = original()
        shutil.copytree(folder.name, ".", symlinks=True, dirs_exist_ok=True)
        return deepcopy(result)

    return copy


class Depot:
    """SKU Sn starts in the nth bin. The last SKUs sell most, and so are in the worst places."""

    def __init__(self, skus=12, bays=2, units=20, seed=0, folder=Path(), settings=""):
        self.folder, self.out, self.rng, self.days = folder, folder / "out", np.random.default_rng(seed), 0
        positions = [(aisle, bay, side) for aisle in (1, 2, 3) for bay in range(1, bays + 1) for side in "LR"]
        self.bins = {
            f"A{aisle}-{bay}{side}": {"aisle": aisle, "bay": bay, "side": side} for aisle, bay, side in positions
        }
        self.products = {f"S{number:02}": {} for number in range(skus)}
        self.listed = list(self.products)
        self.appeal = {sku: (1 + number) ** 3 for number, sku in enumerate(self.products)}
        self.stock = Counter({(sku, at, "L1"): units for sku, at in zip(self.products, self.bins, strict=False)})
        self.rack_types = {}  # of the SKUs that list none, and so must stay in theirs
        self.method = "within-aisle"
        self.shown = self.out / "latest"  # where the summary, the steps and the plan are read
        write(folder / "pickface.toml", SETTINGS.format(bays=bays) + settings)

    # The books

    def held(self, location):
        """Units by SKU."""
        found = Counter()
        for (sku, at, _), units in self.stock.items():
            found[sku] += units * (at == location)
        return +found

    def homes(self):
        return {(sku, at) for (sku, at, _), units in self.stock.items() if units and at != "RESERVE"}

    def totals(self):
        found = Counter()
        for (sku, _, lot), units in self.stock.items():
            found[sku, lot] += units
        return +found

    def carry(self, sku, source, target, units):
        for lot in sorted(lot for other, at, lot in self.stock if (other, at) == (sku, source)):
            taken = min(units, self.stock[sku, source, lot])
            self.stock[sku, source, lot] -= taken
            self.stock[sku, target, lot] += taken
            units -= taken
        assert not units, f"{source} lacks {units} of {sku}"

    def check_arrival(self, sku, location):
        if location in OFF_THE_FLOOR:
            return
        limits, inside, product = self.bins[location], self.held(location), self.products[sku]
        assert len(inside) <= limits.get("max_skus", 1), f"{location} mixes {dict(inside)}"
        assert not any(
            {product.get("group"), self.products[other].get("group")} == {"food", "acid"} for other in inside
        )
        assert not limits.get("blocked"), f"{location} is blocked"
        rack_types = product.get("storage_class") or self.rack_types.get(sku)
        assert not rack_types or limits.get("storage_class") in rack_types.split(";"), f"{sku} may not be in {location}"
        assert product.get("length_cm", 0) <= max(
            limits.get(f"{side}_cm", 1e9) for side in ("width", "depth", "height")
        )
        for of_unit, of_bin in (("unit_weight_kg", "max_weight_kg"), ("unit_volume_l", "capacity_l")):
            load = sum(units * self.products[other].get(of_unit, 0) for other, units in inside.items())
            assert load <= limits.get(of_bin, 1e9), f"{location} holds {load} of {of_bin} {limits[of_bin]}"

    def has_room(self, sku, source, target, units):
        """What a crew finds when it checks a bin first."""
        copy = deepcopy(self)
        copy.carry(sku, source, target, units)
        try:
            copy.check_arrival(sku, target)
        except AssertionError:
            return False
        return True

    # The files

    def take_orders(self, count=60, name=None, skus=None, logged=False):
        """A day's file. It takes nothing from the stock. If it is `logged`, each line has the bin of its pick."""
        skus = skus or list(self.appeal)
        odds = np.array([self.appeal.get(sku, 1) for sku in skus], float)
        day, self.days = datetime(2024, 1, 1, 8) + timedelta(days=self.days), self.days + 1
        bins = {sku: at for sku, at in sorted(self.homes()) if at != "STAGING"}
        rows = [
            {
                "order_id": f"{self.days}-{order}",
                "sku": sku,
                "quantity": 1,
                "ordered_at": day + timedelta(minutes=order),
            }
            | ({"unit": "EA" if order % 5 else "CS"} if "case_units" in self.products.get(sku, ()) else {})
            | ({"location": bins.get(sku, "BULK")} if logged else {})
            for order in range(count)
            for sku in sorted(set(self.rng.choice(skus, 2, p=odds / odds.sum())))
        ]
        write_rows(self.folder / f"drop/{name or self.days}.csv", rows)

    def sell_everything_once(self):
        rows = [{"order_id": f"0-{sku}", "sku": sku, "ordered_at": "2023-12-31 08:00:00"} for sku in self.products]
        write_rows(self.folder / "drop/0.csv", rows)

    def in_largest_unit(self, sku, location, lot, units):
        for code, pack in (("PAL", "pallet_units"), ("CS", "case_units")):
            if units and (size := self.products[sku].get(pack)) and units % size == 0:
                return sku, location, lot, code, units // size
        return sku, location, lot, "EA", units

    def write_stock(self, zeros=(), without=(), by_bin=False, share=1.0):
        """Only that `share` of the file's bytes is written, wherever that ends."""
        rows = [(*key, units) for key, units in self.stock.items() if units] + [(*home, "", 0) for home in zeros]
        rows = sorted(rows, key=lambda row: (row[1] * by_bin, row))
        columns = "sku", "location", "lot", "quantity"
        if any("case_units" in product for product in self.products.values()):
            columns, rows = (*columns[:3], "unit", "quantity"), [self.in_largest_unit(*row) for row in rows]
        write_rows(
            path := self.folder / "stock.csv",
            [dict(zip(columns, row, strict=True)) for row in rows if row[0] not in without],
        )
        whole = path.read_bytes()
        kept = whole[: int(share * len(whole))]
        lines = kept.splitlines()[1:]
        if {row[:2] for row in rows[: len(lines)]} == {row[:2] for row in rows} and lines[-1] in whole.splitlines():
            # Cut between two lots of the last home, it is a sound file with a wrong count, which no reader can tell.
            kept = whole[: len(kept.rstrip()) + len(b"\r\nS0")]
        path.write_bytes(kept)
        return path

    def write_locations(self):
        write_rows(self.folder / "locations.csv", [{"location": code} | limits for code, limits in self.bins.items()])

    def job(self, max_moves=None, stock=True, unlisted=(), **stock_file):
        """Writes a night's files."""
        if not self.days:
            self.take_orders(150)
        self.write_locations()
        products = self.folder / "products.csv"
        write_rows(products, [{"sku": sku} | self.products[sku] for sku in self.listed if sku not in unlisted])
        return Job(
            orders=[self.folder / "drop"],
            out=self.out,
            config=self.folder / "pickface.toml",
            products=products,
            current=self.write_stock(**stock_file) if stock is True else stock or None,
            options={"methods": (self.method,), "max_moves": max_moves},
        )

    def night(self, max_moves=None, **files):
        """All of a night's stages, without Prefect. Returns the summary."""
        job, self.shown = self.job(max_moves, **files), self.out / "latest"
        with drafting(self.out) as draft:
            db, history, selection = stages.load(draft, job.files, job.settings())
            with db:
                stages.mine(draft, db, history)
                stages.verify(db, history)
            stages.write(draft, stages.compare(stages.audit(history, selection.decide()), ()), {})
            draft.publish(history.site.settings.publish.keep_runs)
        return self.summary()

    def dry_run(self, max_moves=None, **files):
        """A night's audited plan, steps and summary, in half the time. No later night or command knows of it."""
        job, self.shown = self.job(max_moves, **files), self.folder / "dry-run"
        with drafting(self.out) as draft:
            db, history, selection = stages.load(draft, job.files, job.settings())
            db.close()
        result = stages.audit(history, selection.decide())
        self.shown.mkdir(exist_ok=True)
        write_run_files(self.shown, result, summary_of(draft.run_id, result, {}))
        return self.summary()

    def command(self, *words):
        self.shown = self.out / "latest"
        result = pickface(*words, "--out", self.out)
        assert result.exit_code == 0, result.stderr
        return result

    def summary(self):
        return json.loads((self.shown / "summary.json").read_text())

    def steps(self):
        return read_csv(self.shown / "moves.csv")

    def plan(self):
        return {(row["sku"], row["location"]) for row in read_csv(self.shown / "plan.csv")}

    def transfers(self, *words):
        self.said = self.command("export", "--format", "csv", "--transfers", *words).stderr
        return read_csv(self.out / "exports/csv/transfers.csv")

    # The work

    def make(self, steps, as_counted=True):
        """As the sheet says. Unless goods have sold since they were counted, its quantities must be right."""
        for step in steps:
            sku, source, target = step["sku"], step["from_location"], step["to_location"]
            there, room = self.held(source)[sku], float(step["room_units"] or 1e9)
            units = min(there, room)
            if step["quantity"] and (source == "RESERVE" or step["kind"] == "overflow"):
                units = min(there, max(0, float(step["quantity"]) - self.held(target)[sku] * (source == "RESERVE")))
            if step["quantity"] and as_counted and source not in OFF_THE_FLOOR:
                assert units == float(step["quantity"]) and (units == there or step["kind"] == "overflow"), step
            if "check the bin first" in step["reason"] and not self.has_room(sku, source, target, int(units)):
                units = 0
            self.carry(sku, source, target, int(units))
            if source != "RESERVE" and step["kind"] != "overflow":
                self.carry(sku, source, "RESERVE", there - int(units))
            if units:
                self.check_arrival(sku, target)

    def book(self, transfers):
        """As a WMS would: each row to the letter."""
        for row in transfers:
            sku, lot, units = row["sku"], row["lot"], int(row["quantity"])
            assert 0 < units <= self.stock[sku, row["from_location"], lot], row
            self.stock[sku, row["from_location"], lot] -= units
            self.stock[sku, row["to_location"], lot] += units
            self.check_arrival(sku, row["to_location"])


@prepared
def after_a_night():
    """A plain depot whose first plan is published. The crew has not begun."""
    depot = Depot()
    assert depot.night()["published"]
    return depot
