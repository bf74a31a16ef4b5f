"""A small made-up site's tables as columns, for tests that rename them and add others."""

import csv
import re
from itertools import product
from pathlib import Path

import numpy as np
import tomlkit

from tests.helpers import pickface, write

BINS = [f"{aisle}-{bay:02}-{level}" for aisle, bay, level in product("ABC", range(1, 5), (1, 2))]
SKUS = [f"{thing}-{number}" for thing, number in product(("CAP", "MUG", "PEN", "JUG"), range(101, 107))]
HOMES = dict(zip(SKUS, BINS, strict=True))


def made_up_lines(seed=0, orders=30):
    """Rows of order, SKU, quantity and day."""
    rng = np.random.default_rng(seed)
    return [
        (f"SO{7000 + order}", str(sku), int(rng.integers(1, 9)), f"2026-03-{1 + order % 28:02}")
        for order in range(orders)
        for sku in rng.choice(SKUS, rng.integers(1, 5), replace=False)
    ]


def table(name, header, rows, separator=",", encoding="utf-8"):
    with Path(name).open("w", encoding=encoding, newline="") as file:
        csv.writer(file, delimiter=separator).writerows(
            [header.split(",") if isinstance(header, str) else header, *rows]
        )
    return Path(name)


def read(*words):
    """The command's result, with the lines as `made_up_lines` has them, and its notices."""
    result = pickface("check", *words, "--lines")
    result.lines = sorted((r["order_id"], r["sku"], int(r["quantity"]), r["ordered_at"][:10]) for r in result.rows)
    result.notices = [line for line in result.stderr.splitlines() if line.startswith("Notice")]
    return result


def answer(said, having=""):
    """Puts the first of a message's lines that has this text into the settings file."""
    section, line = next(found for found in re.findall(r"\[(\w+)\] (\w+ = .*)", said) if having in found[1])
    path = Path("pickface.toml")
    settings = tomlkit.parse(path.read_text() if path.exists() else "")
    settings.setdefault(section, {}).update(tomlkit.parse(line))
    write(path, settings.as_string())


def read_answering(having, *words):
    """The result after the question that the command must ask has been given that answer."""
    asked = read(*words)
    assert (asked.exit_code, asked.lines) == (2, []), asked.stderr
    answer(asked.stderr.partition("Error:")[2], having)
    return read(*words)


def mapping(result):
    """The header of each role, from the table that `check` or `init` printed last for it."""
    return dict(re.findall(r"(?m)^  (\w+) +'(.*?)'(?: \(.*?\))?(?:  |$)", result.output))
