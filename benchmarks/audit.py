"""The audit's share of a night on Complete Journey, from a random plan with made-up quantities."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd

from assign.contest.fitting import fit
from benchmarks.common import JOURNEY, JOURNEY_SETTINGS, best_seconds, journey, table
from flows.job import Job
from flows.night import Night
from flows.progress import Display
from pickface.moves.audit import audit
from pickface.moves.difference import homes_at
from pickface.moves.listing import start_of
from pickface.publishing.folder import drafting


def write_stock() -> None:
    site = journey().site
    stock = pd.DataFrame(homes_at(site, fit(site, journey().orders, "random").plan), columns=["sku", "location"])
    stock.assign(quantity=np.random.default_rng(0).integers(1, 60, len(stock))).to_csv("stock.csv", index=False)


def rows() -> Iterator[list[object]]:
    """Without Prefect, whose start would only make the share smaller."""
    for max_moves in (200, None):
        out, options = Path(f"out-{max_moves}"), dict[str, object](max_moves=max_moves)
        job = Job(orders=[JOURNEY], out=out, config=JOURNEY_SETTINGS, current=Path("stock.csv"), options=options)
        with drafting(out) as draft, closing(Night(job, job.settings(), draft, Display())) as night:
            result, _ = night.play(night.here, say=lambda _: None)
        site, outset = result.site, result.known.outset
        assert outset
        given = start_of(site, outset), outset.count.holdings, result.steps, homes_at(site, result.plan)
        audit_s, night_s = best_seconds(partial(audit, site, *given), repeats=1), sum(night.stage_seconds.values())
        yield [max_moves or "none", f"{len(result.steps):,}", night_s, audit_s, 100 * audit_s / night_s]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        os.chdir(scratch)
        write_stock()
        table(["Budget", "Steps", "Night, s", "Audit, s", "Share, %"], rows())
