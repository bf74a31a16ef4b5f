"""File handling under Windows' rules, imitated here: no Windows machine has run these."""

import errno
import fcntl
import os
import stat
from pathlib import Path

import psutil
import pytest

from tests.depot import Depot
from tests.helpers import first_quick, pickface
from transforms.output_folder import BusyError


def _refuse(path):
    raise PermissionError(errno.EACCES, "Access is denied", str(path))


def _holds_open(path):
    inside = Path(path).parent.resolve() / Path(path).name
    return any(Path(file.path).is_relative_to(inside) for file in psutil.Process().open_files())


def _is_read_only(path):
    return Path(path).is_file() and not Path(path).stat().st_mode & stat.S_IWUSR


@pytest.fixture
def synced(monkeypatch):
    """Sets the rules, and gives the names of the files that were synced."""
    names, real_open, real_unlink, real_replace = set(), os.open, os.unlink, os.replace

    def fsync(descriptor):
        if fcntl.fcntl(descriptor, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "Bad file descriptor")
        path = Path(f"/proc/self/fd/{descriptor}").readlink()
        assert not _is_read_only(path), "only root could have opened it for writing"
        names.add(path.name)

    def open_no_folder(path, *arguments, **options):
        return _refuse(path) if Path(path).is_dir() else real_open(path, *arguments, **options)

    def unlink(path):
        is_held = _holds_open(path) and "filelock" not in str(path)  # that library has other code for Windows
        return _refuse(path) if is_held or _is_read_only(path) else real_unlink(path)

    def replace(source, target):
        """No folder is replaced, nor a link to one; nothing is moved while it is open."""
        return _refuse(source) if Path(target).is_dir() or _holds_open(source) else real_replace(source, target)

    def rename(source, target):
        return _refuse(target) if os.path.lexists(target) else replace(source, target)

    for name, rule in {"fsync": fsync, "open": open_no_folder, "unlink": unlink}.items():
        monkeypatch.setattr(os, name, rule)
    monkeypatch.setattr(os, "replace", replace)
    monkeypatch.setattr(os, "rename", rename)
    monkeypatch.setattr("shutil._use_fd_functions", False)
    return names


def runs(depot):
    return sorted(path.name for path in (depot.out / "runs").iterdir())


@pytest.mark.skipif(not Path("/proc/self/fd").is_dir(), reason="the rules are imitated with Linux's /proc")
@pytest.mark.parametrize("has_links", first_quick([False, True]))
def test_runs_are_synced_published_and_pruned(synced, monkeypatch, tmp_path_factory, has_links):
    if not has_links:
        monkeypatch.setattr(os, "symlink", lambda _, path, *__, **___: _refuse(path))
    monkeypatch.setattr("tempfile.tempdir", str(scratch := tmp_path_factory.mktemp("scratch")))
    depot = Depot(settings="[publish]\nkeep_runs = 1\n")
    latest = depot.out / "latest"
    depot.night()
    depot.command("rollback")
    assert (latest.is_symlink(), runs(depot)) == (has_links, [depot.summary()["run_id"]])
    assert {path.name for path in latest.glob("[a-z]*")} <= synced
    assert _is_read_only(latest / "pickface.duckdb")
    assert sorted(path.name for path in depot.out.iterdir() if path.suffix != ".lock") == ["latest", "runs"]

    assert not list(scratch.iterdir())

    before = runs(depot)
    with (latest / "plan.csv").open():  # as in a spreadsheet
        if has_links:
            assert depot.night()["run_id"] > before[0]
        else:
            with pytest.raises(BusyError, match="Close the files in it"):
                depot.night()
            assert runs(depot) == before == [depot.summary()["run_id"]]


def test_an_output_folder_among_the_orders_is_known_without_its_lock_file():
    """On Windows, a lock's file may be deleted with its release."""
    depot = Depot()
    depot.out = Path("drop/out")
    orders = depot.night()["orders"]
    (depot.out / ".pickface.lock").unlink(missing_ok=True)
    result = pickface("check", "drop")
    assert (result.exit_code, f"{orders} orders" in result.stdout, "plan.csv" in result.output) == (0, True, False)
