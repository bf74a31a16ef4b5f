"""Data-quality checks for results so unlikely that a column was probably misread.

A check raises an error or a question where it is sure, and returns notices where it is less so.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence

import pandas as pd

from pickface.errors import InputError, a_few
from pickface.model.locations import RESERVE_CODE, STAGING
from pickface.settings import Inputs, Settings
from pickface.settings.reading import OrderSettings
from transforms.database import Connection, sql
from transforms.inputs.bin_finder import BinFinder
from transforms.inputs.catalog import Catalog
from transforms.inputs.locations import FloorFiles
from transforms.inputs.stock import Stock, StockByBin
from transforms.reading import checks
from transforms.reading.cells import refuse_blank
from transforms.reading.codes import clean, unbracketed
from transforms.reading.questions import Answer, OpenQuestionsError, Question
from transforms.reading.records import Records
from transforms.reading.table import Table
from transforms.reading.values import grouped

# Judgements: no real file was at hand to fit them to.
MIN_SKUS = 5  # with fewer, anything may be chance
MIN_ROWS = 20
NEARLY_ALL = 0.9
NEARLY_NONE = 0.05
# Rows that are left out for these reasons were never meant as picks, or were left out on request.
NO_PICKS = {"not kept", "not outgoing", "not goods", "fulfilled by Amazon"}
NO_PICKS |= {"parent or child row", "repeated header", "totals row"}


def _summary(where: str, kept: int, reasons: Mapping[str, int]) -> str:
    rows, counts = kept + sum(reasons.values()), ", ".join(f"{count:,} × {why}" for why, count in reasons.items())
    return f"{where}: {rows - kept:,} of {rows:,} rows ({1 - kept / rows:.0%}) were left out: {counts}."


def _exceeds(share: float, kept: int, reasons: Mapping[str, int], expected: Collection[str]) -> bool:
    others = sum(count for reason, count in reasons.items() if reason not in expected)
    return others >= MIN_ROWS and others > share * (kept + others)


def check_left_out(db: Connection, table: Table) -> list[str]:
    """Returns a notice if nearly all rows just stored were left out. No error: a file may be all cancellations."""
    query = """SELECT reason, count(*), count(spelling) FROM input_lines SEMI JOIN file_ids USING (file_id)
        GROUP BY reason ORDER BY 2 DESC, 1"""
    found = db.execute(query).fetchall()
    if found and not any(skus for *_, skus in found):
        refuse_blank(table, "sku")
    reasons = {reason: rows for reason, rows, _ in found}
    kept = reasons.pop(None, 0)
    if _exceeds(NEARLY_ALL, kept, reasons, ()):
        return [f"{_summary(table.name, kept, reasons)} If that is too many, check [orders] columns and keep."]
    return []


def check_left_out_of_history(
    db: Connection, given: str, left_out: Mapping[str, int], settings: OrderSettings
) -> list[str]:
    """Refuses a history of which too many rows were left out. `left_out` counts those rows by reason."""
    reasons = {reason: count for reason, count in left_out.items() if reason != "replaced"}
    if sum(reasons.values()) < MIN_ROWS:
        return []
    [(rows,)] = db.execute("SELECT count(*) FROM input_lines").fetchall()
    kept = max(0, rows - sum(left_out.values()))
    if _exceeds(settings.max_left_out_pct / 100, kept, reasons, NO_PICKS):
        raise InputError(
            f"{_summary(given, kept, reasons)} Check that [orders] columns takes the right SKU, quantity and status. "
            f"If so many are rightly left out, raise [orders] max_left_out_pct, which is {settings.max_left_out_pct:g}."
        )
    if settings.sku_pattern and reasons.get("not goods", 0) > kept:
        return [f"{_summary(given, kept, reasons)} Check [orders] sku_pattern."]
    return []


def columns_with(tables: Sequence[Table], role: str, codes: Iterable[str]) -> list[Answer]:
    """Returns answers that give the role another column, one whose values are mostly among the codes."""
    folded, answers = {code.casefold() for code in codes}, []
    for table in tables:
        for column in sorted({*range(len(table.header))} - {*table.parts(role)}):
            values = {unbracketed(clean(cell)).casefold() for cell in table.sample(column) if cell}
            if 2 * len(values & folded) > min(len(values), len(folded)):
                answers.append(table.column_answer(role, column))
    return answers


def _unshared_skus(records: Records, ordered: Collection[str], catalog: Catalog, orders: Sequence[Table]) -> list[str]:
    skus = {catalog.sku(sku) for sku in records.cells["sku"] if sku}
    fewer, shared = min(len(skus), len(ordered)), len(skus.intersection(ordered))
    if not fewer or shared > NEARLY_NONE * fewer:
        return []
    answers = columns_with(records.tables, "sku", ordered) + columns_with(orders, "sku", skus)
    finding = f"{records.path} shares {f'only {shared:,}' if shared else 'no'} SKUs with the orders."
    examples = f"It has such as {a_few(sorted(skus), 3)}, and the orders have {a_few(sorted(ordered), 3)}."
    advice = "Another column has the right codes." if answers else "Give files of one site, with one kind of code."
    question = Question(f"{finding} {examples} {advice}", answers)
    if fewer >= MIN_SKUS:
        raise OpenQuestionsError([question], [*records.tables, *orders])
    return [str(question)]


def _check_single_bin(stock: Stock, finder: BinFinder | None) -> list[str]:
    bins_by_sku = [set(bins) for bins in grouped(stock.cells["sku"], stock.cells["location"]).values()]
    placed = [homes for bins in bins_by_sku if (homes := bins - {"", RESERVE_CODE, STAGING})]
    only_homes = Counter(min(homes) for homes in placed if len(homes) == 1)
    [(code, count)] = only_homes.most_common(1) or [("", 0)]
    if count < MIN_SKUS or count < NEARLY_ALL * len(placed):
        return []
    question = Question(
        f"{stock.path} has {count:,} of its {len(placed):,} SKUs in one bin, '{code}', so the column that was taken "
        "as location is probably the site. Export the bins, or name their column.",
        [answer for table in stock.tables for answer in table.private_answers("location", table.unexplained()[:20])],
    )
    if finder and len(finder.codes) > 1 and finder.find(code):
        return [str(question)]
    raise OpenQuestionsError([question], stock.tables)


def check_new_skus(db: Connection, last_old_file: int) -> list[str]:
    """Returns a notice for each file after `last_old_file` of whose SKUs none was ordered before."""
    found = db.execute(sql("queries/files_of_new_skus"), {"last_old_file": last_old_file}).fetchall()
    return [
        f"None of the {skus:,} SKUs of {file} was ever ordered before. If its codes are of another kind, take it out "
        "with `pickface forget`, and name the right SKU column in [orders] columns."
        for file, skus in found
        if skus >= MIN_SKUS
    ]


def check_tables(
    listed: Records | None,
    stock: Stock | None,
    finder: BinFinder | None,
    ordered: Collection[str],
    catalog: Catalog,
    of_orders: Sequence[Table],
) -> list[str]:
    """Checks that the product list and the stock share SKUs with the orders, and that the stock is not in one bin."""
    given = [records for records in (listed, stock) if records]
    notices = [notice for records in given for notice in _unshared_skus(records, ordered, catalog, of_orders)]
    return notices + (_check_single_bin(stock, finder) if stock else [])


def skus_off_the_floor(
    stock: Stock | None, found: StockByBin, catalog: Catalog, finder: BinFinder, among: Collection[str]
) -> dict[str, str]:
    """Returns the location of each SKU `among` these that is stocked only outside the pick bins, at this site."""
    rows = [[stock.cells[role][row] for role in ("sku", "location", "quantity")] for row in found.off_floor if stock]
    return {
        sku: code
        for spelling, code, quantity in rows
        if (sku := catalog.sku(spelling)) in among and not found.homes.get(sku) and not finder.find(code)
        if stock and stock.quantities.get(quantity, 1) > 0
    }


def check_results(
    db: Connection,
    orders: str,
    tables: Sequence[Table],
    settings: Inputs,
    floor: FloorFiles | None,
    stock: Stock | None,
    unplaced: Mapping[str, str],
) -> None:
    """Raises questions about orders, a floor or put-aways that are more likely misread than true."""
    questions = [*checks.large_orders(db, orders, tables, settings.checks)]
    off_floor = settings.layout.off_floor if isinstance(settings, Settings) else ()
    if floor and floor.tables:
        bins, records = floor.locations.one_place_a_bin(), floor.tables[0]
        positions = {"aisle": bins.aisle, "bay": bins.bay, "side": bins.side, "level": bins.level}
        frame = pd.DataFrame({"location": bins.codes, **positions})
        questions += checks.implausible_floor(records.path, frame, settings.checks)
        questions += checks.left_off_the_floor(records.path, records.left_out, bins.codes, {}, 0, off_floor)
    if stock and floor:
        codes, skus = floor.locations.bin_codes, len(set(stock.cells["sku"]))
        for question in checks.left_off_the_floor(stock.path, [], codes, unplaced, skus, off_floor):
            floor_tables = [table for each in floor.tables[:1] for table in each.tables]
            others = columns_with(stock.tables, "location", codes)
            others += columns_with(floor_tables, "location", unplaced.values())
            questions.append(question._replace(answers=[*others, *question.answers]))
    if questions:
        raise OpenQuestionsError(questions)
