"""Opens DuckDB connections, and reads the SQL files under sql/."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import pandas as pd

from pickface.resources import CONNECTIONS, data_folder

Connection = duckdb.DuckDBPyConnection


def connect(path: Path | None = None, read_only: bool = False) -> Connection:
    """Returns a connection that fetches nothing from the network and ignores the machine's time zone."""
    offline = {"autoinstall_known_extensions": False, "autoload_known_extensions": False}
    no_spilling = {} if path else {"temp_directory": ""}  # or DuckDB would spill into the current folder
    return prepared(duckdb.connect(path or ":memory:", read_only, config={**offline, **no_spilling}))


def prepared(db: Connection) -> Connection:
    """Gives a connection our settings and macros, and lets a signal interrupt it."""
    CONNECTIONS.add(db)
    db.execute("SET TimeZone = 'UTC'; SET enable_progress_bar = false")
    db.execute(sql("staging/macros"))
    return db


@contextmanager
def transaction(db: Connection) -> Iterator[None]:
    """Commits the block's statements together, or none. That is quicker too, since each commit waits for the disk."""
    db.begin()
    try:
        yield
    except BaseException:
        db.rollback()
        raise
    db.commit()


def sql(name: str) -> str:
    """Returns the text of a file under sql/, such as "marts/runs"."""
    return (data_folder("sql") / f"{name}.sql").read_text(encoding="utf-8")


def set_variables(db: Connection, **variables: object) -> None:
    """Sets values that the SQL files read with getvariable()."""
    for name, value in variables.items():
        db.execute(f"SET VARIABLE {name} = ?", [value])


def insert(db: Connection, table: str, rows: Any) -> None:
    """Adds rows by column name, from anything that makes a DataFrame. NaN becomes NULL."""
    if not (frame := pd.DataFrame(rows)).empty:
        db.register("new_rows", frame)
        db.execute(f"INSERT INTO {table} BY NAME FROM new_rows")
        db.unregister("new_rows")


def literal(text: object) -> str:
    """Quotes text as an SQL string, for the statements that take no parameters."""
    return "'" + str(text).replace("'", "''") + "'"
