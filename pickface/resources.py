"""What a process holds: the folders of its data, its scratch folders and its database connections."""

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
    """A top-level one, which a wheel carries inside this package."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Windows deletes no file that is open, as in a virus scanner, and that is no reason to fail."""
    with tempfile.TemporaryDirectory(prefix=SCRATCH_PREFIX, ignore_cleanup_errors=True) as folder:
        yield Path(folder)


def remove_scratch_folders() -> None:
    """Removes all that this process still has, such as one whose removal a signal cut short."""
    for folder in Path(tempfile.gettempdir()).glob(f"{SCRATCH_PREFIX}*"):
        shutil.rmtree(folder, ignore_errors=True)
