"""Finds the package's data folders, and tracks the scratch folders and connections that a stopped process must tidy."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from weakref import WeakSet

SCRATCH_PREFIX = f"pickface-{os.urandom(4).hex()}-"  # of this process alone
CONNECTIONS = WeakSet[Any]()  # to DuckDB, so that a signal can interrupt their queries


def data_folder(name: str) -> Path:
    """Returns the path of sql/ or sample_data/, which lie beside the package in a checkout and in it in a wheel."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Yields a temporary folder. It is no fault if Windows cannot delete it, as during a virus scan."""
    with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def remove_scratch_folders() -> None:
    """Removes all that this process still has, such as one whose removal a signal cut short."""
    for folder in Path(tempfile.gettempdir()).glob(f"{SCRATCH_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)
