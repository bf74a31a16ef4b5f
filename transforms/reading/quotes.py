"""Rewrites delimited text whose quotes break the rules, one faulty row at a time, so that good rows stay good."""

import csv
import re
from collections import deque
from collections.abc import Iterator
from pathlib import Path
from typing import TextIO


def _strictly(line: str, separator: str, escape: str | None = None) -> list[str] | None:
    try:
        return next(csv.reader([line], delimiter=separator, escapechar=escape, strict=True, skipinitialspace=True), [])
    except csv.Error:
        return None


def _leniently(line: str, separator: str) -> list[str]:
    """A quote counts only where it wraps a whole cell."""
    end = re.escape(separator)
    cells = re.findall(rf'(?: *"((?:[^"]|"")*)" *|([^{end}]*)){end}', line.rstrip("\n") + separator)
    return [quoted.replace('""', '"') or bare for quoted, bare in cells]


def _records(file: TextIO, separator: str, unread: deque[str]) -> Iterator[tuple[list[str], bool]]:
    """The lines of each record, and whether its quotes are in order. Lines put into `unread` are read again."""

    def lines_from(taken: list[str]) -> Iterator[str]:
        yield taken[0]
        while line := unread.popleft() if unread else file.readline():
            taken.append(line)
            yield line

    while line := unread.popleft() if unread else file.readline():
        taken, in_order = [line], True
        try:
            if '"' in line:
                next(csv.reader(lines_from(taken), delimiter=separator, strict=True, skipinitialspace=True))
        except csv.Error:
            in_order = False
        yield taken, in_order


def mend_quotes(path: Path, separator: str, width: int, target: Path) -> tuple[int, list[int]]:
    """Returns how many rows were mended, and those among them with a quote that is never closed.

    A quote may seem closed by a stray one further down. That shows when every line in between is a whole row.
    """
    mended, unclosed, unread = 0, [], deque[str]()
    with path.open(encoding="utf-8", newline="") as file, target.open("w", encoding="utf-8", newline="") as out:
        writer = csv.writer(out, delimiter=separator, lineterminator="\n")
        for row, (lines, in_order) in enumerate(_records(file, separator, unread), start=1):
            filled = [line for line in lines if line.strip()]
            swallows_rows = len(filled) > 1 and all(len(_leniently(line, separator)) >= width > 1 for line in filled)
            escaped = _strictly(lines[0], separator, "\\") if '\\"' in lines[0] else None
            if escaped and len(escaped) == width != len(_strictly(lines[0], separator) or ()):
                in_order = False
            if in_order and not swallows_rows:
                out.writelines(lines)
                continue
            writer.writerow(escaped or _leniently(lines[0], separator))
            unread.extendleft(reversed(lines[1:]))
            mended += 1
            if not escaped and len(lines) > 1:
                unclosed.append(row)
    return mended, unclosed
