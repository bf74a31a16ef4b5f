"""The output folder. A run is built aside, and becomes `latest` in one atomic step or not at all.

The store travels inside the run's folder, so history and published plan can never disagree.
"""

import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout

from pickface.errors import InputError

STORE = "store.duckdb"
ANALYSTS_DATABASE = "pickface.duckdb"
RUN_ID_FORMAT = "%Y%m%dT%H%M%SZ"
RUN_FOLDERS = "[0-9]" * 8 + "T" + "[0-9]" * 6 + "Z"


class BusyError(OSError):
    """Another run holds the folder."""


def _finished_runs(out: Path) -> list[Path]:
    return sorted((out / "runs").glob(RUN_FOLDERS))


def newest_run(out: Path) -> Path | None:
    """Where `latest` leads. If that link was lost, the newest run that still has the store."""
    candidates = [out / "latest", *reversed(_finished_runs(out))]
    return next((folder.resolve() for folder in candidates if (folder / STORE).is_file()), None)


def published_run(out: Path) -> Path:
    if not (run := newest_run(out)):
        raise InputError(f"{out} holds no finished run. Give the folder that `pickface run --out` wrote.")
    return run


def _flush(path: Path) -> None:
    with suppress(PermissionError):  # Windows cannot open folders
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


@dataclass(frozen=True)
class Draft:
    """A run's folder while it is being written."""

    out: Path
    run_id: str
    previous: Path | None

    @property
    def path(self) -> Path:
        return self.out / "runs" / ".draft"

    @property
    def started_at(self) -> datetime:
        return datetime.strptime(self.run_id, RUN_ID_FORMAT)

    def start_afresh(self) -> Path:
        """Empty the draft, but for a copy of the last store. Returns that copy's path."""
        shutil.rmtree(self.path, ignore_errors=True)
        self.path.mkdir(parents=True)
        if self.previous:
            shutil.copyfile(self.previous / STORE, self.path / STORE)
        return self.path / STORE

    def publish(self, keep_runs: int) -> Path:
        finished, latest, link = self.out / "runs" / self.run_id, self.out / "latest", self.out / ".latest"
        for path in [*self.path.rglob("*"), self.path]:
            _flush(path)
        link.unlink(missing_ok=True)
        link.symlink_to(finished.relative_to(self.out), target_is_directory=True)
        self.path.rename(finished)
        _flush(finished.parent)
        if latest.is_dir() and not latest.is_symlink():  # copying the folder turned the link into a folder
            latest.rename(self.out / "runs" / f"latest-before-{self.run_id}")
        link.replace(latest)
        with suppress(OSError):  # the run is published; what is left over goes next time
            _flush(self.out)
            older = [folder for folder in _finished_runs(self.out) if folder != finished]
            for folder in older[: max(0, len(older) + 1 - keep_runs)]:
                shutil.rmtree(folder, ignore_errors=True)
            for folder in older:
                (folder / STORE).unlink(missing_ok=True)
        return latest


def _new_run_id(out: Path) -> str:
    """The time in UTC, and later than every earlier run even if the clock is not."""
    earlier = [datetime.strptime(run.name, RUN_ID_FORMAT) + timedelta(seconds=1) for run in _finished_runs(out)]
    return max([datetime.now(UTC).replace(tzinfo=None), *earlier]).strftime(RUN_ID_FORMAT)


@contextmanager
def drafting(out: Path) -> Iterator[Draft]:
    """Holds the folder's lock, which the system frees if the process dies."""
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / ".pickface.lock").acquire(timeout=0)
    except Timeout:
        raise BusyError(f"Another pickface run is using {out}. Try again when it has finished.") from None
    with lock:
        draft = Draft(out, _new_run_id(out), newest_run(out))
        try:
            yield draft
        finally:
            shutil.rmtree(draft.path, ignore_errors=True)
