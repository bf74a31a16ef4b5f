"""Queries the store's order lines, and reads them out as the arrays of `Orders`.

A spelling is an SKU's code as one file wrote it. Several spellings, such as 85123A and 85123a, may be one SKU.
"""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
import pandas as pd

from pickface.errors import InputError, a_few
from pickface.model.orders import Orders
from pickface.settings.reading import OrderSettings
from transforms.database import Connection, sql
from transforms.inputs.catalog import Catalog

MAX_LINES_AN_ORDER = 50_000


def resolve_resent(db: Connection, settings: OrderSettings) -> None:
    """Makes the view `history_lines`: the stored rows, less those of orders that a later file sent again."""
    db.execute("SET VARIABLE resent = ?", [settings.resent])
    db.execute("SET VARIABLE daily_order_numbers = ?", [bool(settings.daily_order_numbers)])
    db.execute("SET VARIABLE timezone = ?::VARCHAR", [settings.timezone])
    for step in ("local_times", "history_period", "order_keys", "replaced_lines", "history_lines"):
        db.execute(sql(f"staging/{step}"))


def dormant_skus(db: Connection, catalog: Catalog, settings: OrderSettings) -> set[str]:
    """Returns the SKUs that were once ordered, but under none of their spellings lately."""
    found = db.execute(sql("queries/dormant_spellings"), {"dormant_days": settings.dormant_days}).fetchall()
    goods = [(catalog.sku(spelling), dormant) for spelling, dormant in found if settings.is_goods(spelling)]
    return {sku for sku, dormant in goods if dormant} - {sku for sku, dormant in goods if not dormant}


def spellings_by_use(db: Connection) -> list[str]:
    """Returns the spellings in the history, the most used first."""
    query = "SELECT spelling FROM history_lines WHERE reason IS NULL GROUP BY spelling ORDER BY count(*) DESC, spelling"
    return [spelling for (spelling,) in db.execute(query).fetchall()]


def number_like_spellings(db: Connection) -> dict[str, set[str]]:
    """Returns the spellings that look like numbers, by file. A reused file name's earlier contents stay apart."""
    found = defaultdict(set)
    for file, spelling in db.execute(sql("queries/number_like_spellings")).fetchall():
        found[file].add(spelling)
    return found


def number_skus(
    db: Connection, spellings: list[str], catalog: Catalog, codes: Sequence[str], settings: OrderSettings
) -> None:
    """Makes the views `merged_lines` and `left_out`. An SKU's number is its index in `codes`."""
    numbers = {code: number for number, code in enumerate(codes)}
    goods = [settings.is_goods(spelling) for spelling in spellings]
    found = [numbers[catalog.sku(spelling)] if kept else -1 for spelling, kept in zip(spellings, goods, strict=True)]
    given_spellings = pd.DataFrame({"spelling": spellings, "sku_number": found, "is_goods": goods}, dtype=object)
    db.register("given_spellings", given_spellings)
    db.register("given_codes", pd.DataFrame({"sku_number": range(len(codes)), "sku": codes}, dtype=object))
    db.execute(
        """CREATE OR REPLACE TEMP TABLE spellings AS
        SELECT spelling::VARCHAR AS spelling, sku_number::INTEGER AS sku_number, is_goods::BOOLEAN AS is_goods
        FROM given_spellings;
        CREATE OR REPLACE TEMP TABLE sku_codes AS
        SELECT sku_number::INTEGER AS sku_number, sku::VARCHAR AS sku FROM given_codes"""
    )
    db.execute(sql("staging/order_lines"))


def left_out_counts(db: Connection) -> dict[str, int]:
    """Returns how many rows were left out of the history, by reason."""
    return dict(db.execute("SELECT reason, count(*) FROM left_out GROUP BY reason ORDER BY 2 DESC, 1").fetchall())


def _date_notices(db: Connection, undated: int, orders: int) -> list[str]:
    query = """SELECT order_key, stray_at::DATE FROM order_times
        WHERE stray_at IS NOT NULL OR own_at IS NULL AND ordered_at IS NOT NULL ORDER BY position"""
    estimated, notices = db.execute(query).fetchall(), []
    cure = "They count at the time of the lines beside them. Check their files"
    if outliers := [f"{order_id} ({day})" for order_id, day in estimated if day]:
        examples = a_few(outliers, 10)
        notices.append(f"{len(outliers):,} orders have a stray date, far from all the others. {cure}: {examples}.")
    if 0 < undated < orders:
        notices.append(f"{undated:,} orders have no date, so dates were ignored and the files' order was used.")
    elif blanks := [order_id for order_id, day in estimated if not day]:
        notices.append(f"{len(blanks):,} orders have no date. {cure}: {a_few(blanks, 10)}.")
    return notices


def read_history(db: Connection, given: str, notices: list[str]) -> Orders:
    """Returns all orders, oldest first, once `number_skus` has run. `given` names their files in errors."""
    db.execute(sql("queries/history"))
    orders = db.execute("SELECT order_id, ordered_at, lines FROM numbered_orders ORDER BY order_number").df()
    if orders.empty:
        left_out = left_out_counts(db)
        counts = ", ".join(f"{count:,} × {reason}" for reason, count in left_out.items())
        is_unmatched = "not goods" in left_out
        cure = "No SKU matches [orders] sku_pattern: mend it." if is_unmatched else "Give a file of order lines."
        reasons = f" (left out: {counts})" if counts else ""
        raise InputError(f"{given}: no usable rows{reasons}. {' '.join([*notices, cure])}")
    if len(huge := orders.order_id[orders.lines > MAX_LINES_AN_ORDER]):
        cure = "Check that [orders] columns takes the right column as order_id."
        raise InputError(f"{given}: order {a_few(huge)} has more than {MAX_LINES_AN_ORDER:,} SKUs. {cure}")
    undated = int(orders.ordered_at.isna().sum())
    notices += _date_notices(db, undated, len(orders))
    query = """SELECT sku_number, quantity FROM numbered_lines JOIN numbered_orders USING (order_id)
        ORDER BY order_number, sku_number"""
    lines = db.execute(query).fetchnumpy()
    return Orders(
        offsets=np.concatenate([[0], np.cumsum(orders.lines)]),
        skus=np.asarray(lines["sku_number"], np.int32),
        quantities=np.asarray(lines["quantity"]),
        ids=orders.order_id.to_numpy(object),
        times=None if undated else orders.ordered_at.to_numpy("datetime64[s]"),
    )


def described(db: Connection, spellings: list[str], catalog: Catalog) -> dict[str, dict[str, str]]:
    """Returns the names and the categories that order files gave, by SKU. Its most used spelling counts."""
    texts = {}
    for field, table in (("names", "spelling_names"), ("category", "spelling_categories")):
        found = dict(db.execute(f"FROM {table}").fetchall())
        texts[field] = {catalog.sku(each): found[each] for each in reversed(spellings) if each in found}
    return texts
