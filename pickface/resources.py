"""Finds the top-level data folders, which a wheel carries inside this package."""

from pathlib import Path


def data_folder(name: str) -> Path:
    package = Path(__file__).parent
    return package / name if (package / name).is_dir() else package.parent / name
