"""Presents a pandas DataFrame as a table of text, so that it passes the same checks as a file."""

import datetime
import hashlib
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from pickface.jit import Array

EXACT_BELOW = 1e15  # Excel keeps 15 digits, and a float hardly more


def cell_text(value: object) -> str:
    """Returns a value as text. A whole float that has lost digits gets an exponent, so that checks of codes see it."""
    if isinstance(value, float | np.floating) and float(value).is_integer():  # whole numbers with gaps become floats
        exact_below = 2**24 if isinstance(value, np.float32) else EXACT_BELOW
        return str(int(value)) if abs(float(value)) < exact_below else f"{value:.5E}"
    if isinstance(value, datetime.datetime):
        return (value + datetime.timedelta(milliseconds=500)).isoformat(" ", "seconds")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _texts(column: pd.Series) -> Array:
    """Converts a column to text, each distinct value once. Missing values become blank."""
    try:
        which, values = pd.factorize(column)
    except TypeError:  # lists and the like cannot be hashed
        which, values = pd.factorize(column.astype(str))
    distinct = values.to_numpy() if values.dtype.kind == "f" else values  # an index would widen float32
    return np.array([*map(cell_text, distinct), ""], object)[which]


@dataclass(frozen=True, eq=False)
class NamedDataFrame:
    """A DataFrame with a name for messages. It is accepted wherever the path of a table is."""

    name: str
    data: pd.DataFrame

    @classmethod
    def of(cls, name: str, data: pd.DataFrame) -> "NamedDataFrame":
        """Wraps a copy of the data, in which named index levels become columns."""
        named = [level for level in data.index.names if level is not None and level not in data.columns]
        return cls(f"the DataFrame of {name}", data.reset_index(named) if named else data.copy())

    def __str__(self) -> str:
        return self.name

    def resolve(self) -> "NamedDataFrame":
        return self

    @property
    def header(self) -> list[str]:
        return [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in self.data.columns]

    @cached_property
    def texts(self) -> pd.DataFrame:
        """Returns the data as text, in columns named c0, c1, …"""
        columns = {f"c{number}": _texts(self.data.iloc[:, number]) for number in range(len(self.header))}
        return pd.DataFrame(columns, dtype=object)

    def sha256(self) -> str:
        rows = pd.util.hash_pandas_object(self.texts).to_numpy().tobytes() if self.header else b""
        return hashlib.sha256(repr(self.header).encode() + rows).hexdigest()
