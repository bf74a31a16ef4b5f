"""Data-quality checks of orders and bins: a result that is more likely misread than true becomes a question.

The thresholds are judgements. Each question's answer is a setting that lifts its threshold.
"""

import math
import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence

import pandas as pd

from pickface.errors import a_few
from pickface.settings.reading import Checks
from transforms.database import Connection, connect, sql
from transforms.reading.proposals import look_alikes
from transforms.reading.questions import Answer, Question
from transforms.reading.table import Table

MIN_CASES = 3  # fewer may be typing errors
RESTARTED_SHARE = 0.15  # of the orders
LARGE_ORDER_LINES, FEW_ORDERS_LINES = 100, 20
LONG_AISLE_BAYS, FEW_BINS = 40, 40  # on a smaller floor, many empty bays may be chance
DROPPED_SHARE, UNPLACED_SHARE = 0.2, 0.05
# Names that say that a location is no pick bin: the reserve, and areas for goods on their way in or out. SAP names
# one of the latter after a document's number.
OFF_FLOOR = re.compile(
    r"(?i)(?<![a-z])(dock|recei|return|stag|pack|scrap|damag|ship|quarant|qc\b|input|output|wareneingang)|\b\d{10}$"
    r"|reserv|bulk|overst|\b(tote|cart)s?(?![a-z])"
)


def _about_orders(tables: Sequence[Table], text: str, answers: list[Answer]) -> Question:
    """Returns the question, with further answers that take another column as order_id, in case that is the cause."""
    if not tables:
        return Question(text, answers)
    table = tables[0]
    known = [column for column in table.unexplained() if table.keys[column] in table.kind.names["order_id"]]
    likely = known + table.parts("trip") + look_alikes(table, "order_id")
    others = table.private_answers("order_id", [column for column in table.unexplained() if column not in likely])
    return Question(text, answers + [table.column_answer("order_id", column) for column in likely], unlikely=others)


def restarted_numbers(db: Connection, tables: Sequence[Table], read_with: str) -> Iterator[Question]:
    """Asks whether order numbers start again each day, as pick lists' often do, if many recur on several dates."""
    [(repeats, examples, numbers)] = db.execute(sql("checks/restarted_numbers"), {"read_with": read_with}).fetchall()
    if repeats < max(MIN_CASES, RESTARTED_SHARE * (numbers + repeats)):
        return
    table = tables[0]
    answers = [Answer("they start again each day", "orders", "daily_order_numbers", True)]
    if "ordered_at" in table.columns and not any(":" in cell for cell in table.sample_of("ordered_at")):
        key = [*map(table.as_setting, table.parts("ordered_at") + table.parts("order_id"))]
        answers.append(table.answer("the same, as a key of date and number", "columns", {"order_id": key}))
    answers.append(Answer("no, an order is picked over several days", "orders", "daily_order_numbers", False))
    text = (
        f"{table.name}: the numbers in {table.title('order_id')!r} come back on a later day with other lines, "
        f"{repeats:,} times, as {a_few(map(repr, examples))} do. Are those different orders?"
    )
    yield _about_orders(tables, text, answers)


def large_orders(db: Connection, given: str, tables: Sequence[Table], settings: Checks) -> Iterator[Question]:
    """Asks about the order_id column if orders are few and large: they may be waves, days or customers."""
    counted_above = min(FEW_ORDERS_LINES, settings.max_lines_an_order or math.inf)
    [(orders, lines)] = db.execute(sql("checks/order_sizes"), [counted_above]).fetchall()
    threshold = min(max(orders, FEW_ORDERS_LINES), LARGE_ORDER_LINES)  # the fewer the orders, the lower
    if lines and lines > (settings.max_lines_an_order or threshold):
        finding = f"there are {orders:,} orders, and the middle one has {lines:,} lines"
        advice = "If the column that was taken as order_id holds waves, days or customers, name another."
        answer = Answer("orders are that large", "checks", "max_lines_an_order", 2 * lines)
        yield _about_orders(tables, f"{given}: {finding}. {advice}", [answer])


def implausible_floor(given: object, bins: pd.DataFrame, settings: Checks) -> Iterator[Question]:
    """Asks about signs of wrongly split bin codes. `bins` has the columns location, aisle, bay, side and level."""
    with connect() as db:
        db.register("bins", bins)
        [figures] = db.execute(sql("checks/floor")).fetchall()
    top_level, top_bin, most_bins, crowded_bin, last_bay, last_bin, bays_used = figures
    empty_pct = 100 * (1 - bays_used / last_bay) if last_bay > LONG_AISLE_BAYS and len(bins) >= FEW_BINS else 0
    gaps = f"of the bays 1 to {last_bay:,}, only {bays_used:,} have a bin in any aisle, the last of them {last_bin}"
    for key, found, finding in (
        ("max_level", top_level, f"the bin {top_bin} is on level {top_level}"),
        ("max_bins_a_bay", most_bins, f"one side of the bay of {crowded_bin} has {most_bins:,} bins"),
        ("max_empty_bays_pct", math.ceil(empty_pct), gaps),
    ):
        if found > getattr(settings, key):
            advice = "If that is wrong, mend the bins' positions, or [layout] location_pattern."
            yield Question(f"{given}: {finding}. {advice}", [Answer("it is right", "checks", key, found)])


def escape_pattern(text: str) -> str:
    """Escapes text as `re.escape` does, but leaves spaces and dashes bare, since people read these patterns."""
    return re.sub(r"[^\w /-]", r"\\\g<0>", text)


def codes_matching(patterns: Sequence[str], codes: Iterable[str]) -> set[str]:
    return {code for code in codes if any(re.fullmatch(each, code) for each in patterns)}


def patterns_for(codes: Iterable[str]) -> list[str]:
    """Returns patterns for the 50 commonest forms of these codes. Codes of one form differ only in their numbers."""
    forms = Counter(re.sub(r"\d+", r"\\d+", escape_pattern(code)) for code in codes)
    return [form for form, _ in forms.most_common(50)]


def left_off_the_floor(
    given: object,
    codes: Collection[str],
    floor: Collection[str],
    unplaced: Mapping[str, str],
    skus: int,
    off_floor: Sequence[str],
) -> Iterator[Question]:
    """Asks if too many locations (`codes`), or the stock of too many SKUs, are outside the pick bins (`floor`).

    `unplaced` gives the location of each SKU that has no pick bin, of `skus` in all. Locations that match a pattern
    in `off_floor` are known to be no pick bins, and do not count.
    """
    left_off, bins = {*codes, *unplaced.values()}, len(floor)
    known = codes_matching(off_floor, left_off)
    if not all(map(OFF_FLOOR.search, floor)):  # or else that is just how this site names its bins
        known |= set(filter(OFF_FLOOR.search, left_off))
    codes = [code for code in codes if code not in known]
    unplaced = {sku: code for sku, code in unplaced.items() if code not in known}
    if len(unplaced) >= max(MIN_CASES, UNPLACED_SHARE * skus):
        codes = [*dict.fromkeys([*unplaced.values(), *codes])]
        share = f"{len(unplaced):,} of {skus:,} SKUs"
        finding = f"{share} would become put-aways, since they are only in locations that are"
    elif len(codes) >= max(2 * MIN_CASES, DROPPED_SHARE * (bins + len(codes))):
        finding = f"{len(codes):,} of {bins + len(codes):,} locations have no position, and so are"
    else:
        return
    yield Question(
        f"{given}: {finding} not on the floor: {a_few(codes)}. If goods are picked there, add those bins to the table "
        "of locations, or give their form a [layout] location_pattern.",
        [Answer("nobody picks there", "layout", "off_floor", patterns_for(codes), off_floor)],
    )
