"""Finds the files that hold tables, in folders and archives too."""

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

from pickface.errors import InputError, a_few
from pickface.model.run_id import RUN_ID_GLOB
from transforms.reading.frames import NamedDataFrame

# By the kind of file. Workbooks and web pages are read into memory whole.
MAX_BYTES = {"text": 8 * 2**30, "parquet": 8 * 2**30, "archive": 8 * 2**30, "workbook": 2**30, "markup": 2**28}
SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".psv", ".dat", ".gz", ".zip", ".parquet", ".pq"}
SUFFIXES |= {".xlsx", ".xlsm", ".xlsb", ".xls", ".ods"}
ARCHIVE_FAULTS = (zipfile.BadZipFile, gzip.BadGzipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError)
MARKUP = re.compile(
    rb"\W*?(<[?!]|<(html|head|meta|body|style|table|div|center|span|font|[pb]|h\d|(\w+:)?workbook)[\s/>])"
    rb"|(.*\n){0,5}MIME-Version:",
    re.IGNORECASE,
)

PathOrFrame = Path | NamedDataFrame  # a table, as a user gives it


@dataclass(frozen=True, eq=False)
class Source:
    """One file or DataFrame that holds a table."""

    name: str  # as the user knows it
    path: Path  # unpacked
    kind: str  # text, markup, workbook, parquet or frame
    modified: float
    sha256: str
    frame: NamedDataFrame | None = None


def natural_key(text: str) -> list[tuple[int, int, str]]:
    """Returns a sort key that compares digits as numbers, so that "file 2" comes before "file 10"."""
    parts = re.findall(r"[0-9]+|[^0-9]+", text.casefold())
    return [(0, int(part), "") if part[0] in "0123456789" else (1, 0, part) for part in parts]


def _is_table(relative: Path) -> bool:
    return relative.suffix.lower() in SUFFIXES and relative.stem.lower() not in ("readme", "license", "notes")


def _is_hidden(relative: Path) -> bool:
    return any(part.startswith((".", "~$", "__MACOSX")) for part in relative.parts)


def _refuse_too_large(name: str, kind: str, size_bytes: int) -> None:
    if size_bytes > MAX_BYTES[kind]:
        advice = "Export it as CSV" if kind in ("workbook", "markup") else "Split it into smaller files"
        raise InputError(f"{name} holds more than {MAX_BYTES[kind] / 2**30:g} GiB. {advice}.")


def _unpacked(stream: IO[bytes] | gzip.GzipFile, name: str, scratch: Path) -> Path:
    with stream, tempfile.NamedTemporaryFile(dir=scratch, delete=False) as file:
        while chunk := stream.read(2**24):
            _refuse_too_large(name, "archive", file.tell() + len(chunk))
            file.write(chunk)
    return Path(file.name)


def _kind_and_size(path: Path) -> tuple[str, int]:
    """Returns a file's kind by its first bytes, as many an .xls is text, and its size in bytes, unpacked if known."""
    with path.open("rb") as file:
        start = file.read(2_000)
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        with zipfile.ZipFile(path) as archive:
            is_workbook = {"[Content_Types].xml", "content.xml"}.intersection(archive.namelist())
            return "workbook" if is_workbook else "archive", sum(each.file_size for each in archive.infolist())
    signatures = {b"\x1f\x8b": "archive", b"PAR1": "parquet", b"\xd0\xcf\x11\xe0": "workbook"}
    as_text = "markup" if MARKUP.match(start.replace(b"\0", b"")) else "text"  # UTF-16 has zero bytes
    return next((kind for magic, kind in signatures.items() if start.startswith(magic)), as_text), path.stat().st_size


def _members(name: str, path: Path, scratch: Path) -> Iterator[tuple[str, Path]]:
    """Yields the name and an unpacked copy of each table in a .gz or .zip."""
    if not zipfile.is_zipfile(path):
        yield name, _unpacked(gzip.GzipFile(path), name, scratch)
        return
    with zipfile.ZipFile(path) as archive:
        tables = [each for each in archive.namelist() if _is_table(Path(each)) and not _is_hidden(Path(each))]
        if not tables:
            raise InputError(f"{name} holds no table. Pack CSV, Excel or Parquet files into it.")
        for member in sorted(tables, key=natural_key):
            yield f"{name}/{member}", _unpacked(archive.open(member), name, scratch)


def _in_file(name: str, path: Path, modified: float, scratch: Path, is_packed: bool = False) -> Iterator[Source]:
    try:
        kind, size_bytes = _kind_and_size(path)
        _refuse_too_large(name, kind, size_bytes)
        if kind != "archive":
            with path.open("rb") as file:
                yield Source(name, path, kind, modified, hashlib.file_digest(file, "sha256").hexdigest())
        elif is_packed:
            raise InputError(f"{name} is an archive within an archive. Unpack the outer one first.")
        else:
            for member in _members(name, path, scratch):
                yield from _in_file(*member, modified, scratch, is_packed=True)
    except (*ARCHIVE_FAULTS, UnicodeError) as fault:
        raise InputError(f"{name} cannot be unpacked ({fault}). Export it again, without a password.") from None


def _in_folder(folder: Path, ignore: Collection[PathOrFrame], notices: list[str]) -> list[Path]:
    outputs = [run.parents[1] for run in folder.rglob(f"runs/{RUN_ID_GLOB}")]
    results = [out / part for out in outputs for part in ("runs", "latest", "exports")]
    visible = (path for path in folder.rglob("*") if path.is_file() and not _is_hidden(path.relative_to(folder)))
    wanted = (path for path in visible if not (ignore and path.resolve() in ignore))
    files = [path for path in wanted if not any(map(path.is_relative_to, results))]
    if others := [path for path in files if not _is_table(path)]:
        notices.append(f"By their names these are no tables, so they were passed over: {a_few(others)}.")
    return sorted(filter(_is_table, files), key=lambda path: natural_key(str(path)))


def find_sources(
    paths: Sequence[PathOrFrame], scratch: Path, notices: list[str], ignore: Collection[PathOrFrame] = ()
) -> Iterator[Source]:
    """Yields the tables in the order given, and by name within a folder or archive. Unpacks into `scratch`."""
    for given in paths:
        if isinstance(given, NamedDataFrame):
            yield Source(given.name, Path(), "frame", time.time(), given.sha256(), given)
            continue
        try:
            if not given.exists():
                raise InputError(f"{given}: no such file or folder. Check the path.")
            for path in _in_folder(given, ignore, notices) if given.is_dir() else [given]:
                regular = path if path.is_file() else _unpacked(path.open("rb"), str(path), scratch)  # a pipe
                name = str(path).encode(errors="surrogateescape").decode(errors="replace")
                yield from _in_file(name, regular, path.stat().st_mtime, scratch)
        except OSError as fault:
            raise InputError(f"{given} cannot be read ({fault}). Check the file and its permissions.") from None
