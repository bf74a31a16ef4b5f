"""`out/latest` when it is copied, lost, or cannot be a link."""

import errno
import os
import shutil
from pathlib import Path

from tests.depot import after_a_night

LATEST, RUNS = Path("out/latest"), Path("out/runs")


def test_a_copied_folder_or_a_lost_link_keeps_its_history():
    depot = after_a_night()
    shutil.copytree(Path("out").rename("original"), "out")
    Path("drop/1.csv").unlink()
    assert depot.night()["orders"] == 150
    LATEST.unlink()
    assert depot.night()["orders"] == 150


def test_runs_are_published_whole_where_links_are_refused(monkeypatch):
    def refuse(*_, **__):
        raise PermissionError(errno.EPERM, "Operation not permitted")

    depot = after_a_night()
    with monkeypatch.context() as patch:
        patch.setattr(os, "symlink", refuse)
        depot.take_orders(60)
        assert depot.night()["orders"] == 210
        depot.command("rollback")
    assert not LATEST.is_symlink() and len(list(RUNS.iterdir())) == 3
    assert all(path.read_bytes() == (LATEST / path.name).read_bytes() for path in max(RUNS.iterdir()).iterdir())
    depot.command("rollback")
    assert (LATEST.is_symlink(), depot.summary()["orders"]) == (True, 210)
    assert {path.name for path in Path("out").iterdir()} <= {"runs", "latest", ".pickface.lock", ".store.lock"}
