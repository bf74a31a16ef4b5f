"""A Prefect server for one run, in a process of its own: `python private_server.py SCRATCH CACHE`.

It prints its port once it answers, and ends when its standard input does, so it cannot outlive the run.
Migrating a new database takes most of a start, so a migrated one is kept in CACHE for each Prefect version.
"""

import asyncio
import gc
import os
import pickle
import shutil
import socket
import sqlite3
import subprocess
import sys
import tempfile
import threading
from collections.abc import Mapping
from contextlib import AbstractContextManager, closing, suppress
from importlib.metadata import version
from pathlib import Path
from typing import Self

from platformdirs import user_cache_path

SETTINGS = "settings.pickle"  # the server's, for its client


class PrivateServer:
    """Starts the server in the background. The user's Prefect settings are for their own, and are not used."""

    def __init__(self, own_settings: Mapping[str, str]) -> None:
        self._scratch = Path(tempfile.mkdtemp(prefix="pickface-"))
        self._log = tempfile.TemporaryFile()  # noqa: SIM115
        others = {name: value for name, value in os.environ.items() if not name.upper().startswith("PREFECT_")}
        self._process = subprocess.Popen(
            [sys.executable, "-P", __file__, self._scratch, user_cache_path("pickface").absolute()],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=self._log,
            env={**others, **own_settings},
            start_new_session=True,  # Ctrl-C is for the run, which then ends the server
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.communicate()
        self._log.close()
        shutil.rmtree(self._scratch, ignore_errors=True)  # on Windows, the server cannot delete what it has open

    def _url(self) -> str:
        for line in self._process.stdout or ():
            if line.strip().isdigit():
                return f"http://127.0.0.1:{int(line)}/api"
        self._log.seek(0)
        last_line = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
        raise ChildProcessError(f"Prefect's server did not start ({last_line}). Set PREFECT_API_URL to one that runs.")

    def in_use(self) -> AbstractContextManager[object]:
        """Waits until the server answers, and returns a context in which Prefect talks to it."""
        from prefect.context import SettingsContext
        from prefect.settings import Profile

        url = self._url()
        settings = pickle.loads((self._scratch / SETTINGS).read_bytes())
        settings.api.url = url
        return SettingsContext(profile=Profile(name="pickface"), settings=settings)


def _end_with_parent(scratch: Path) -> None:
    sys.stdin.read()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _restored(kept: Path, database: Path) -> bool:
    """Copies the cached database into place, and returns whether it is sound."""
    try:
        shutil.copyfile(kept, database)
        with closing(sqlite3.connect(database)) as db:
            is_intact = db.execute("PRAGMA quick_check").fetchall() == [("ok",)]
            if is_intact and db.execute("SELECT * FROM alembic_version").fetchall():
                return True
    except (OSError, sqlite3.Error):
        pass
    database.unlink(missing_ok=True)
    return False


def _keep(database: Path, kept: Path) -> None:
    """Caches the newly migrated database. Without a writable cache, the next start migrates again."""
    draft = kept.with_suffix(f".{os.getpid()}")
    with suppress(OSError, sqlite3.Error):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
        draft.replace(kept)


async def _serve(scratch: Path, cache: Path) -> None:
    database, kept = scratch / "prefect.db", cache / f"prefect-{version('prefect')}.db"
    is_migrated = _restored(kept, database)
    os.environ |= {
        "PREFECT_HOME": str(scratch),
        "PREFECT_PROFILES_PATH": str(scratch / "profiles.toml"),
        "PREFECT_PROFILE": "ephemeral",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not is_migrated),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
        "PREFECT_LOGGING_TO_API_ENABLED": "false",  # nobody could read the log there
    }
    os.chdir(scratch)  # away from any prefect.toml or .env

    import uvicorn
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    (scratch / SETTINGS).write_bytes(pickle.dumps(get_current_settings()))
    server = uvicorn.Server(uvicorn.Config(create_app(ephemeral=True), log_level="critical", lifespan="on"))
    listener = socket.create_server(("127.0.0.1", 0))
    serving = asyncio.create_task(server.serve([listener]))
    while not (server.started or serving.done()):
        await asyncio.sleep(0.02)
    if server.started:
        if not is_migrated:
            _keep(database, kept)
        print(listener.getsockname()[1], flush=True)
    await serving


if __name__ == "__main__":
    gc.set_threshold(100_000)  # or a quarter of the start is spent on collecting garbage
    threading.Thread(target=_end_with_parent, args=[Path(sys.argv[1])], daemon=True).start()
    asyncio.run(_serve(Path(sys.argv[1]), Path(sys.argv[2])))
