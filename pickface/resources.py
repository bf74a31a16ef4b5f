"""Folders of pickface's own: those of its data, and scratch ones."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


def data_folder(name: str) -> Path:
    """A top-level one, which a wheel carries inside this package."""
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """Windows deletes no file that is open, as in a virus scanner, and that is no reason to fail."""
    with tempfile.TemporaryDirectory(prefix="pickface-", ignore_cleanup_errors=True) as folder:
        yield Path(folder)
