"""Opens text files, whatever their encoding."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TextIO

import chardet

from pickface.errors import InputError


def encoding_of(path: Path) -> str:
    content = path.read_bytes()
    found = chardet.detect(content, encoding_era=chardet.EncodingEra.MODERN_WEB, max_bytes=len(content) + 1)
    return found["encoding"] or "utf-8"


@contextmanager
def open_text(path: Path, name: str, encoding: str, advice: str = "Save it as UTF-8.") -> Iterator[TextIO]:
    """Opens a text file, and turns decoding errors into an InputError with the user's `name` for it and `advice`."""
    try:
        with path.open(encoding="utf-8-sig" if encoding == "utf-8" else encoding) as file:
            yield file
    except UnicodeError as fault:
        raise InputError(f"{name} is not valid {encoding} ({fault}). {advice}") from None
