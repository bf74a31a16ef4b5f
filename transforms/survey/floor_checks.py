"""Infers the floor from the tables given to `init`, and checks that it is plausible and loses no bins or SKUs."""

import re
from collections.abc import Iterator, Sequence
from typing import NoReturn

import pandas as pd

from pickface.errors import InputError, a_few
from pickface.settings import Settings
from transforms.inputs.stock import PLANS
from transforms.reading import checks
from transforms.reading.questions import OpenQuestionsError, Question
from transforms.reading.rules import is_record_id
from transforms.reading.table import Table
from transforms.reading.values import distinct, is_row_number
from transforms.store.pick_logs import PICK_LOG
from transforms.survey.bin_codes import racks_among
from transforms.survey.bin_records import BINS, Bins, as_bins, read_bins, strip_affixes
from transforms.survey.floor_from_bins import FloorHints, InferredFloor, lay_out_bins
from transforms.survey.input_tables import InputTables
from transforms.survey.interview import Interview

MAX_SKUS_A_BIN = 8  # on average; with more, the column probably holds zones


def _ask_for_another_column(tables: Sequence[Table], problem: str, *, may_be_right: bool = False) -> NoReturn:
    answers = [answer for table in tables for answer in table.private_answers("location", table.unexplained()[:20])]
    answers += [table.column_answer("location", table.columns["location"]) for table in tables if may_be_right]
    cure = "Export the bins' codes, their aisles and bays, or their x and y; or name the right column."
    raise OpenQuestionsError([Question(f"{a_few(table.name for table in tables)}: {problem}. {cure}", answers)])


def _check_column(table: Table, as_bin_list: Table) -> None:
    """Asks for another column if "Location" seems to hold zones, or database ids whose digits would pass as aisles."""
    if "location" in table.settings.columns or as_bin_list.columns.keys() & {"bay", "x", "xy"}:
        return
    column, title = table.columns["location"], table.title("location")
    if is_row_number(table, column) or ("id" in table.words[column].split() and is_record_id(table, column)):
        problem = f"{title!r} only numbers the bins, as {table.examples(column)}"
        _ask_for_another_column([table], problem, may_be_right=True)
    bins, skus = distinct(table, column), distinct(table, *table.parts("sku")) if "sku" in table.columns else 0
    if bins > 1 and skus > MAX_SKUS_A_BIN * bins:
        _ask_for_another_column([table], f"{title!r} has {skus:,} SKUs in {bins} bins", may_be_right=True)


def _refuse_two_spellings(bins: Bins, files: str) -> None:
    pairs = [f"{code} and {bare}" for code in bins if (bare := re.sub(r"[\W_]", "", code)) != code and bare in bins]
    if len(pairs) >= max(checks.MIN_CASES, len(bins) / 10):
        raise InputError(f"{files}: bins are spelt in two ways, as {a_few(pairs, 2)}. Export them in one.")


def _left_out(floor: InferredFloor, bins: Bins, files: str, settings: Settings) -> Iterator[Question]:
    """Asks about locations without a position. It proposes to drop them, unless a likely bin is an SKU's only one."""
    placed = {row["location"] for row in floor.rows}
    codes, housed = [code for code in bins if code not in placed], set().union(*(bins[code].skus for code in placed))
    homeless = {sku: code for code in codes for sku in bins[code].skus - housed}
    may_be_bins = {code for code in codes if re.search(r"\d", code) and not checks.OFF_FLOOR.search(code)}
    is_harmless = not may_be_bins or (bool(housed) and may_be_bins.isdisjoint(homeless.values()))
    skus = len(housed) + len(homeless)
    questions = checks.left_off_the_floor(files, codes, placed, homeless, skus, settings.layout.off_floor)
    return (question._replace(has_proposal=is_harmless) for question in questions)


def infer_floor(
    given: InputTables, files: str, picks: pd.DataFrame, hints: FloorHints, interview: Interview
) -> InferredFloor:
    """Returns the floor, or raises OpenQuestionsError where the user must decide. `files` is for messages."""
    if not (tables := given.of(PICK_LOG, PLANS, BINS)):
        raise InputError(
            f"{files}: no column has bins. Give a bin list, a stock export or a pick log too. "
            "If one of these has bins, name their column in [locations] columns, or the columns that make their "
            'codes, as location = ["Aisle", "Bay", "Level"].'
        )
    floor, lists = InferredFloor(), [as_bins(table, interview.settings.locations) for table in tables]
    for table, as_bin_list in zip(tables, lists, strict=True):
        _check_column(table, as_bin_list)
    bins = strip_affixes(read_bins(lists), floor.export, floor.assumed, interview.settings.export)
    _refuse_two_spellings(bins, files)
    racks = racks_among(bins)
    bins = {code: record for code, record in bins.items() if record.skus or code not in racks}
    lay_out_bins(floor, bins, picks, hints, interview)
    if len(floor.rows) < 2:
        problem = "the floor would have one bin" if floor.rows else "no aisle and bay could be told"
        _ask_for_another_column(tables, f"{problem}, from codes such as {a_few(bins) or 'none at all'}")
    settings = interview.settings
    implausible = checks.implausible_floor(files, pd.DataFrame(floor.rows), settings.checks)
    tables[0].ask([*implausible, *_left_out(floor, bins, files, settings)])
    return floor
