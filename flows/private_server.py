"""A Prefect server for one run, as a program: `python private_server.py SCRATCH CACHE`.

It prints its port once it answers, and ends when its standard input does, so it cannot outlive the run.
Migrating a new database takes most of a start, so a migrated one is kept in CACHE for each Prefect version.
"""

import asyncio
import os
import shutil
import socket
import sqlite3
import sys
import threading
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path


def _end_with_parent(scratch: Path) -> None:
    sys.stdin.read()
    shutil.rmtree(scratch, ignore_errors=True)
    os._exit(0)


def _restored(kept: Path, database: Path) -> bool:
    try:
        shutil.copyfile(kept, database)
        with closing(sqlite3.connect(database)) as db:
            if (
                db.execute("PRAGMA quick_check").fetchall() == [("ok",)]
                and db.execute("SELECT * FROM alembic_version").fetchall()
            ):
                return True
    except (OSError, sqlite3.Error):
        pass
    database.unlink(missing_ok=True)
    return False


def _keep(database: Path, kept: Path) -> None:
    """Before any run has written to it. Without a writable cache, the next start migrates again."""
    draft = kept.with_suffix(f".{os.getpid()}")
    with suppress(OSError, sqlite3.Error):
        kept.parent.mkdir(parents=True, exist_ok=True)
        with closing(sqlite3.connect(database)) as source, closing(sqlite3.connect(draft)) as copy:
            source.backup(copy)
        draft.replace(kept)


async def _serve(scratch: Path, cache: Path) -> None:
    database, kept = scratch / "prefect.db", cache / f"prefect-{version('prefect')}.db"
    is_migrated = _restored(kept, database)
    # The user's own Prefect settings are for their own server, and may name its database.
    for name in [name for name in os.environ if name.startswith(("PREFECT_API_", "PREFECT_SERVER_DATABASE_"))]:
        del os.environ[name]
    os.environ |= {
        "PREFECT_HOME": str(scratch),
        "PREFECT_PROFILES_PATH": str(scratch / "profiles.toml"),
        "PREFECT_PROFILE": "ephemeral",
        "PREFECT_SERVER_DATABASE_CONNECTION_URL": f"sqlite+aiosqlite:///{database}",
        "PREFECT_SERVER_DATABASE_MIGRATE_ON_START": str(not is_migrated),
        "PREFECT_SERVER_REGISTER_BLOCKS_ON_START": "false",
        "PREFECT_SERVER_UI_ENABLED": "false",
    }
    os.chdir(scratch)  # away from any prefect.toml or .env

    import uvicorn
    from prefect.server.api.server import create_app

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
    threading.Thread(target=_end_with_parent, args=[Path(sys.argv[1])], daemon=True).start()
    asyncio.run(_serve(Path(sys.argv[1]), Path(sys.argv[2])))
