"""Pseudonymises pickers: the store keeps only a key, which is a salted hash of a picker's name or number."""

import hashlib
import re
from collections.abc import Callable
from functools import lru_cache

from transforms.database import Connection
from transforms.reading.proposals import has_words_of
from transforms.reading.table import Table

BLANK_NAMES = ("", "-", "unknown", "n/a", "nan", "null", "none")


def picker_hasher(db: Connection) -> Callable[[str], int]:
    """Returns the function that gives a name's key in this store. Case and outer spaces make no difference."""
    [(salt,)] = db.execute("FROM salt").fetchall()

    @lru_cache(maxsize=100_000)
    def key(name: str) -> int:
        return int(hashlib.sha256(f"{salt}picker{name.strip(' ').lower()}".encode()).hexdigest()[:16], 16)

    return key


def picker_keys(db: Connection, cells: list[str]) -> list[int | None]:
    key, names = picker_hasher(db), [re.sub(r"^(\d+)\.0$", r"\1", cell.strip(" ")) for cell in cells]
    return [None if name.lower() in BLANK_NAMES else key(name) for name in names]


def unmapped_picker_names(table: Table) -> set[str]:
    """Returns the names in a pick log's picker columns that are not mapped, as under the setting `picker = ""`."""
    is_log = table.columns.keys() & {"location", "picked_at"} or "location" in table.suggestions
    columns = [column for column in table.unused() if is_log and has_words_of(table, "picker", column)]
    query = "SELECT DISTINCT filled(c{}) AS name FROM raw WHERE name NOTNULL LIMIT 10000"
    names = {name for column in columns for (name,) in table.raw.query(query.format(column))}
    return {name for name in names if name.lower() not in BLANK_NAMES}
