"""The output folder. A run is built aside, and becomes `latest` in one atomic step or not at all.

The store travels inside the run's folder, so history and published plan can never disagree.
"""

import errno
import os
import shutil
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from pathlib import Path

from filelock import FileLock, Timeout

from pickface.errors import InputError
from pickface.model.run_id import RUN_ID_FORMAT, RUN_ID_GLOB, started_at

STORE = "store.duckdb"
ANALYSTS_DATABASE = "pickface.duckdb"
COPY_MARK = ".copy"  # in a `latest` that we made as a copy, and so may delete
READ_ONLY, WRITABLE = 0o444, 0o644
GROUP_AND_OTHERS = 0o077
CLOCKS_DIFFER = timedelta(seconds=30)  # a run can seem to start so long before it is due


class BusyError(OSError):
    """Another run, or another program, holds the folder."""


def _finished_runs(out: Path) -> list[Path]:
    return sorted((out / "runs").glob(RUN_ID_GLOB))


def newest_run(out: Path) -> Path | None:
    """Returns the folder that `latest` leads to or, if that link was lost, the newest run that has the store."""
    candidates = [out / "latest", *reversed(_finished_runs(out))]
    return next((folder.resolve() for folder in candidates if (folder / STORE).is_file()), None)


def published_run(out: Path) -> Path:
    """Returns the newest run's folder, and refuses an output folder that has none."""
    if not (run := newest_run(out)):
        raise InputError(f"{out} holds no finished run. Give the folder that `pickface run --out` wrote.")
    return run


def make_private(path: Path) -> None:
    """Closes a file or folder to all but its owner. A store is private because it holds the salt of pickers' keys."""
    with suppress(OSError):  # some shares keep no modes
        path.chmod(path.stat().st_mode & ~GROUP_AND_OTHERS)


def copy_store(run: Path, folder: Path) -> Path:
    """Copies a run's store into a folder, and returns the copy's path."""
    if not os.access(run / STORE, os.R_OK):
        raise InputError(
            f"{run / STORE} can be read only by its owner. Run this command as the user who runs the nights, or make "
            f"yourself the file's owner. Analysts need only {ANALYSTS_DATABASE}."
        )
    (folder / STORE).touch(0o600)
    return Path(shutil.copyfile(run / STORE, folder / STORE))


def output_folder_of(run: Path) -> Path:
    """Returns the folder that holds a run. Where links are refused, `latest` is a copy that lies directly in it."""
    return run.parent if run.name == "latest" else run.parents[1]


def replace_store(run: Path, new: Path) -> None:
    """Puts a copy of `new` in the place of a finished run's store, in one step and with the same owner."""
    for folder in {run, *_finished_runs(output_folder_of(run))[-1:]} if (run / COPY_MARK).exists() else [run]:
        incoming, old = folder / f".{STORE}", (folder / STORE).stat()
        try:
            incoming.touch(0o600)
            with new.open("rb") as source, incoming.open("wb") as file:
                shutil.copyfileobj(source, file)
                file.flush()
                os.fsync(file.fileno())
            if incoming.stat().st_uid != old.st_uid:  # or one export by root would lock the nights out
                shutil.chown(incoming, old.st_uid, old.st_gid)
            incoming.replace(folder / STORE)
        finally:
            incoming.unlink(missing_ok=True)


@contextmanager
def store_lock(out: Path, say: Callable[[str], None] = lambda _: None) -> Iterator[None]:
    """Waits until nothing else is changing the store. Nothing can where the folder is read-only, and has no lock."""
    with ExitStack() as held:
        with suppress(OSError):
            lock = FileLock(out / ".store.lock", mode=0o666)  # whoever makes the file, the nights must open it
            try:
                held.enter_context(lock.acquire(timeout=0))
            except Timeout:
                say(f"Waiting for the run or export that is using {out}.")
                held.enter_context(lock.acquire())
        yield


def has_run_since(out: Path, moment: datetime) -> bool:
    earliest = (moment - CLOCKS_DIFFER).astimezone(UTC).strftime(RUN_ID_FORMAT)
    return any(run.name >= earliest for run in _finished_runs(out))


def _flush_folder(folder: Path) -> None:
    """Writes a folder's entries to the disk, if it can: Windows opens no folder, and some shares sync none."""
    try:
        descriptor = os.open(folder, os.O_RDONLY)
    except PermissionError:
        return
    try:
        os.fsync(descriptor)
    except OSError as fault:
        if fault.errno not in (errno.EINVAL, errno.ENOTSUP, errno.EBADF):
            raise
    finally:
        os.close(descriptor)


def _protect(folder: Path, mode: int) -> None:
    with suppress(OSError):  # some shares keep no modes
        (folder / ANALYSTS_DATABASE).chmod(mode)


def _seal(folder: Path) -> None:
    """Writes everything in a run's folder to the disk, and makes the analysts' file read-only."""
    _protect(folder, WRITABLE)
    for path in [*folder.rglob("*"), folder]:
        if path.is_dir():
            _flush_folder(path)
            continue
        with path.open("r+b") as file:  # Windows syncs only what is open for writing
            os.fsync(file.fileno())
    _protect(folder, READ_ONLY)


def _remove(folder: Path) -> None:
    """Removes a link, or as much of a folder as can be removed."""
    if folder.is_symlink():
        folder.unlink()
        return
    _protect(folder, WRITABLE)  # Windows deletes no read-only file
    shutil.rmtree(folder, ignore_errors=True)


def _link_or_copy(path: Path, draft: Path, finished: Path) -> None:
    """Makes `path` a link to where the draft will be or, where links are refused, a copy of the draft."""
    _remove(path)
    try:
        path.symlink_to(finished, target_is_directory=True)
    except (OSError, NotImplementedError):
        path.mkdir()
        make_private(path)  # until its files have their modes
        shutil.copytree(draft, path, dirs_exist_ok=True)
        (path / COPY_MARK).touch()
        _seal(path)


def _replace(old: Path, new: Path, aside: Path) -> None:
    """Replaces `old` by `new`: in one step for links, except on Windows. If it fails, `old` stays."""
    with suppress(OSError):
        new.replace(old)
        return
    _remove(aside)
    if os.path.lexists(old):
        try:
            old.rename(aside)
        except PermissionError as fault:
            cure = "Close the files in it, and run again."
            raise BusyError(f"{old} cannot be replaced ({fault.strerror}). {cure}") from None
    try:
        new.replace(old)
    except OSError:
        if os.path.lexists(aside):
            aside.rename(old)
        raise


@dataclass(frozen=True)
class Draft:
    """A run's folder while it is being written."""

    out: Path
    run_id: str
    previous: Path | None

    @property
    def path(self) -> Path:
        return self.out / "runs" / ".draft"

    def start_afresh(self) -> Path:
        """Empty the draft, but for a copy of the last store. Returns that copy's path.

        The folder is private until it is published, since DuckDB gives its log and temporary files the usual modes.
        """
        _remove(self.path)
        self.path.mkdir(parents=True)
        make_private(self.path)
        return copy_store(self.previous, self.path) if self.previous else self.path / STORE

    def publish(self, keep_runs: int) -> Path:
        """Makes the draft the newest run, deletes the oldest, and returns `latest`. It can always be retried."""
        finished, latest, incoming = self.out / "runs" / self.run_id, self.out / "latest", self.out / ".latest"
        if self.path.exists():
            with suppress(OSError):  # some shares keep no modes
                shutil.copymode(self.path.parent, self.path)
            _seal(self.path)
            _link_or_copy(incoming, self.path, finished.relative_to(self.out))
            self.path.rename(finished)
        replaced = self.out / ".replaced"
        is_users_copy = latest.is_dir() and not latest.is_symlink() and not (latest / COPY_MARK).exists()
        aside = finished.with_name(f"latest-before-{self.run_id}") if is_users_copy else replaced
        try:
            _flush_folder(finished.parent)
            _replace(latest, incoming, aside)
        except OSError:
            finished.rename(self.path)  # or it would pass for a published run
            raise
        with suppress(OSError):  # the run is published; what is left over goes next time
            _flush_folder(self.out)
            _remove(replaced)
            older = [folder for folder in _finished_runs(self.out) if folder != finished]
            for folder in older[: max(0, len(older) + 1 - keep_runs)]:
                _remove(folder)
            for folder in older:
                (folder / STORE).unlink(missing_ok=True)
        return latest


def _new_run_id(out: Path) -> str:
    """Returns the id for a run that starts now. It sorts after every earlier one, even if the clock was set back."""
    earlier = [started_at(run.name) + timedelta(seconds=1) for run in _finished_runs(out)]
    return max([datetime.now(UTC).replace(tzinfo=None), *earlier]).strftime(RUN_ID_FORMAT)


def refuse_file(out: Path) -> None:
    if out.exists() and not out.is_dir():
        raise InputError(f"--out {out} is a file. Name a folder.")


@contextmanager
def drafting(out: Path) -> Iterator[Draft]:
    """Starts a run. It is refused if another holds the folder's lock, which the system frees if that process dies."""
    refuse_file(out)
    out.mkdir(parents=True, exist_ok=True)
    try:
        lock = FileLock(out / ".pickface.lock").acquire(timeout=0)
    except Timeout:
        raise BusyError(f"Another pickface run is using {out}. Try again when it has finished.") from None
    with lock, store_lock(out):
        for store in [out / "latest" / STORE, *out.glob(f"runs/*/{STORE}")]:  # as an older release left them
            make_private(store)
        draft = Draft(out, _new_run_id(out), newest_run(out))
        try:
            yield draft
        finally:
            _remove(draft.path)
