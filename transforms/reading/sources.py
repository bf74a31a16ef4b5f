"""Finds the tables in files, folders and archives."""

import gzip
import hashlib
import lzma
import re
import tempfile
import time
import zipfile
import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import IO

from pickface.errors import InputError
from pickface.publishing.folder import RUN_FOLDERS
from transforms.reading.frames import Frame

MOST_UNPACKED_BYTES = 8 * 2**30
MOST_WORKBOOK_BYTES = 2**30  # a workbook is read into memory whole
MOST_NESTING = 3
SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".psv", ".dat", ".gz", ".zip", ".parquet", ".pq"}
SUFFIXES |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
ARCHIVE_FAULTS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)

Given = Path | Frame  # a table, as a user gives it


@dataclass(frozen=True)
class Source:
    name: str  # as the user knows it
    path: Path  # unpacked
    kind: str  # text, workbook, parquet or frame
    modified: float
    frame: Frame | None = None

    def sha256(self) -> str:
        if self.frame:
            return self.frame.sha256()
        with self.path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()


def natural_key(text: str) -> list[tuple[int, int, str]]:
    """Sorts file 2 before file 10."""
    parts = re.findall(r"[0-9]+|[^0-9]+", text.casefold())
    return [(0, int(part), "") if part[0] in "0123456789" else (1, 0, part) for part in parts]


def scratch_file(scratch: Path, suffix: str = "") -> Path:
    """A new name without the characters that DuckDB would take for a pattern."""
    return Path(tempfile.mkdtemp(dir=scratch), f"table{suffix}")


def _is_hidden(relative: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in relative.parts)


def _too_large(name: str, most_bytes: int) -> InputError:
    return InputError(f"{name} unpacks to more than {most_bytes / 2**30:g} GiB. Split it into smaller files.")


def _unpacked(stream: IO[bytes] | gzip.GzipFile, name: str, scratch: Path) -> Path:
    path = scratch_file(scratch)
    with stream, path.open("wb") as file:
        while chunk := stream.read(2**24):
            if file.tell() + len(chunk) > MOST_UNPACKED_BYTES:
                raise _too_large(name, MOST_UNPACKED_BYTES)
            file.write(chunk)
    return path


def _in_zip(name: str, path: Path, modified: float, scratch: Path, depth: int) -> Iterator[Source]:
    with zipfile.ZipFile(path) as archive:
        members = archive.namelist()
        is_workbook = "[Content_Types].xml" in members or "content.xml" in members
        most_bytes = MOST_WORKBOOK_BYTES if is_workbook else MOST_UNPACKED_BYTES
        if sum(member.file_size for member in archive.infolist()) > most_bytes:
            raise _too_large(name, most_bytes)
        if is_workbook:
            yield Source(name, path, "workbook", modified)
            return
        tables = [m for m in members if Path(m).suffix.lower() in SUFFIXES and not _is_hidden(Path(m))]
        if not tables:
            raise InputError(f"{name} holds no table. Pack CSV, Excel or Parquet files into it.")
        for member in sorted(_without_notes(tables), key=natural_key):
            inner = _unpacked(archive.open(member), name, scratch)
            yield from _in_file(f"{name}/{member}", inner, modified, scratch, depth + 1)


def _without_notes(names: list[str]) -> list[str]:
    return [name for name in names if Path(name).stem.lower() not in ("readme", "license", "notes")]


def _in_file(name: str, path: Path, modified: float, scratch: Path, depth: int = 0) -> Iterator[Source]:
    """The first bytes say what a file is: many an .xls is really text."""
    if depth > MOST_NESTING:
        raise InputError(f"{name} is packed more than {MOST_NESTING} times over. Unpack it first.")
    with path.open("rb") as file:
        magic = file.read(4)
    try:
        if magic[:2] == b"\x1f\x8b":
            yield from _in_file(name, _unpacked(gzip.GzipFile(path), name, scratch), modified, scratch, depth + 1)
        elif magic in (b"PK\x03\x04", b"PK\x05\x06"):
            yield from _in_zip(name, path, modified, scratch, depth)
        else:
            kind = {b"PAR1": "parquet", b"\xd0\xcf\x11\xe0": "workbook"}.get(magic, "text")
            yield Source(name, path, kind, modified)
    except (*ARCHIVE_FAULTS, NotImplementedError, UnicodeError) as fault:
        raise InputError(f"{name} cannot be unpacked ({fault}). Export it again, without a password.") from None


def _in_folder(folder: Path, ignore: Collection[Given], notices: list[str]) -> list[Path]:
    outputs = [run.parents[1] for run in folder.rglob(f"runs/{RUN_FOLDERS}")]
    files = [
        path
        for path in folder.rglob("*")
        if path.is_file()
        and not _is_hidden(path.relative_to(folder))
        and path.resolve() not in ignore
        and not any(path.is_relative_to(out / part) for out in outputs for part in ("runs", "latest", "exports"))
    ]
    tables = _without_notes([str(path) for path in files if path.suffix.lower() in SUFFIXES])
    notices += [f"{path} was passed over: by its name it is no table." for path in files if str(path) not in tables]
    return [Path(name) for name in sorted(tables, key=natural_key)]


def find_sources(
    paths: Sequence[Given], scratch: Path, notices: list[str], ignore: Collection[Given] = ()
) -> Iterator[Source]:
    """The tables in the order given; in a folder or archive, by name."""
    for given in paths:
        if isinstance(given, Frame):
            yield Source(given.name, Path(), "frame", time.time(), given)
            continue
        try:
            if not given.exists():
                raise InputError(f"{given}: no such file or folder. Check the path.")
            for path in _in_folder(given, ignore, notices) if given.is_dir() else [given]:
                plain = path if path.is_file() else _unpacked(path.open("rb"), str(path), scratch)  # a pipe
                name = str(path).encode(errors="surrogateescape").decode(errors="replace")
                yield from _in_file(name, plain, path.stat().st_mtime, scratch)
        except OSError as fault:
            raise InputError(f"{given} cannot be read ({fault}). Check the file and its permissions.") from None
