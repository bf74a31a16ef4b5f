"""A small made-up site's tables as columns, for tests that rename them and add others."""

import csv
import re
from contextlib import contextmanager
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
import pytest
import tomlkit

from tests.helpers import pickface, write
from transforms.database import prepared
from transforms.inputs.orders import ORDERS, Conventions, OrderFile, stage_orders
from transforms.inputs.settings_file import read_input_settings
from transforms.reading.mapping import map_columns
from transforms.reading.questions import OpenQuestionsError
from transforms.reading.records import raw_tables
from transforms.store.load import load_orders
from transforms.store.opening import open_store
from transforms.survey.floor_checks import infer_floor
from transforms.survey.floor_from_bins import FloorHints
from transforms.survey.input_tables import InputTables
from transforms.survey.interview import Interview, take_proposal
from transforms.survey.routing_policy import NO_PICKS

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


_shared_store = cache(open_store)


@contextmanager
def trial_of(store):
    """A new connection to a store that tests share. Its changes are never committed, so no other test sees them."""
    with prepared(store.cursor()) as db:
        db.begin()
        yield db


def empty_store():
    """Serves as `with open_store()` does, without the time that the migrations take."""
    return trial_of(_shared_store())


def read(*words):
    """The command's result, with the lines as `made_up_lines` has them, and its notices."""
    result = pickface("check", *words, "--lines")
    result.lines = sorted((r["order_id"], r["sku"], int(r["quantity"]), r["ordered_at"][:10]) for r in result.rows)
    result.notices = [line for line in result.stderr.splitlines() if line.startswith("Notice")]
    return result


def parse_rows(path):
    """Returns one file's order lines from the reader alone, which takes a third of the time of `check`.

    No history is built, so spellings are not merged and offsets from UTC are not applied. A question is raised, and
    a notice or an unreadable row fails the test.
    """
    settings, notices = read_input_settings(None).orders, []
    query = """SELECT reason, order_id, sku, sum(quantity), coalesce(strftime(min(ordered_at), '%Y-%m-%dT%H:%M:%S'), '')
        FROM staged_lines GROUP BY reason, order_id, sku ORDER BY min("row"), sku"""
    with empty_store() as db:
        [raw] = raw_tables(db, path, ORDERS.header_finder(settings), notices)
        stage_orders(db, file := OrderFile(map_columns(raw, ORDERS, settings), settings), Conventions())
        rows = db.execute(query).fetchall()
    assert notices + file.notices + file.table.problems + [row for row in rows if "unreadable" in (row[0] or "")] == []
    return [row[1:] for row in rows if not row[0]]


def parse_lines(path):
    """Returns the rows of `parse_rows` sorted, and with days for times, as `made_up_lines` has them."""
    return sorted((order, sku, units, time[:10]) for order, sku, units, time in parse_rows(path))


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


def question_about(path):
    """Returns what the loader must ask about an order file."""
    with empty_store() as db, pytest.raises(OpenQuestionsError) as asked:
        load_orders(db, [path], read_input_settings(None).orders)
    return str(asked.value)


def parse_answering(having, path):
    """Returns `parse_lines` after the question that the loader must ask has been given that answer."""
    answer(question_about(path), having)
    return parse_lines(path)


def inferred_floor(path):
    """Returns the floor that `init` finds in a file of bins, without writing its files and reading them back."""
    interview = Interview(Path("pickface.toml"), {"layout": {}}, take_proposal)
    with empty_store() as db:
        tables = InputTables(db, [path], interview, [])
        tables.resolve_questions()
        return interview.retry(lambda: infer_floor(tables, str(path), NO_PICKS, FloorHints(), interview))


def mapping(result):
    """The header of each role, from the table that `check` or `init` printed last for it."""
    return dict(re.findall(r"(?m)^  (\w+) +'(.*?)'(?: \(.*?\))?(?:  |$)", result.output))
