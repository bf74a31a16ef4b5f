"""Reads which SKU is in which bin from any table that says so: a plan, a stock export or a pick log."""

from pickface.errors import InputError
from pickface.settings import Inputs
from transforms.database import Connection, connect, sql
from transforms.inputs.orders import ORDERS
from transforms.inputs.packs import NO_PACKS, Packs
from transforms.inputs.stock import PLANS, LoggedPicks, Stock, read_stock_export
from transforms.reading.codes import clean
from transforms.reading.mapping import map_columns
from transforms.reading.raw import RawTable
from transforms.reading.records import Records, raw_tables
from transforms.reading.sources import PathOrFrame
from transforms.reading.values import MAJORITY, distinct
from transforms.store.load import LoadResult, load_parsed
from transforms.store.opening import migrate
from transforms.store.timed_picks import lacking_columns

PICK_LOG = ORDERS._replace(required=("order_id", "sku", "location"))
MIN_ROWS_A_HOME = 1.5  # a stock export has about one row for each SKU and bin, and a log has many


def picks_by_bin(
    db: Connection, settings: Inputs, after_file: int = 0, of: LoadResult | None = None
) -> list[LoggedPicks]:
    """Returns the picks by SKU and bin, latest first, in the files after `after_file` or in those `of` one load."""
    hashes = of and [*of.hashes.values()]
    given = {"after_file": after_file, "dormant_days": settings.orders.dormant_days, "hashes": hashes}
    rows = db.execute(sql("queries/logged_locations"), given).fetchall()
    return [LoggedPicks(origin, spelling, clean(location), *rest) for origin, spelling, location, *rest in rows]


def stock_of_log(db: Connection, path: PathOrFrame, settings: Inputs, loaded: LoadResult) -> Stock:
    """Returns the stock that a stored pick log implies, with a quantity of 1, or 0 for an SKU not picked lately."""
    if not (picks := picks_by_bin(db, settings, of=loaded)):
        raise InputError(f"{path} is an order file, but gives no pick a location. {lacking_columns(loaded.tables)}")
    cells = {
        "sku": [each.spelling for each in picks],
        "location": [each.location for each in picks],
        "quantity": ["0" if each.is_dormant else "1" for each in picks],
    }
    cells |= {role: [""] * len(picks) for role in ("site", "lot", "unit", "variant")}
    origins = [each.origin for each in picks]
    records = Records(path, loaded.tables, origins, cells, hashes=loaded.hashes, notices=loaded.notices)
    return Stock(**vars(records), picks=picks, quantities={"0": 0.0, "1": 1.0})


def is_pick_log(raw: RawTable, settings: Inputs) -> bool:
    """Returns whether most rows have an order or, with no known order column, the same SKUs and bins recur."""
    if not raw.header.row:
        return bool(settings.orders.columns) and not settings.plans.columns
    # A column's number would fit any table.
    by_header = {role: name for role, name in settings.orders.columns.items() if not str(name).isdecimal()}
    ignore = settings.orders.ignore + settings.plans.ignore
    reading = settings.orders.changed(columns=by_header, ignore=ignore, columns_required=False)
    table = map_columns(raw, PICK_LOG._replace(checks=()), reading)
    rows = max(raw.filled)
    if any("onhand" in key for key in table.keys):
        return False
    if "order_id" in table.columns and "order_id" not in table.questions:  # the order column is certain
        leaves_blanks = table.export or "destination" in table.columns  # a log of all movements has put-aways too
        return bool(leaves_blanks) or table.filled(table.columns["order_id"]) > MAJORITY * rows
    homes, has_lots = table.parts("sku") + table.parts("location"), not PLANS.names["lot"].keys().isdisjoint(table.keys)
    has_tours = table.may_have("order_id") or table.may_have("trip")
    return bool(has_tours and homes[1:] and not has_lots) and rows > MIN_ROWS_A_HOME * distinct(table, *homes)


def read_stock_rows(path: PathOrFrame, settings: Inputs, packs: Packs = NO_PACKS) -> Stock:
    """Reads a plan, a stock export or a pick log as stock. All of a log's rows count, in a temporary store."""
    records = Records(path)
    with connect() as db:
        raws = raw_tables(db, path, PLANS.header_finder(settings.plans), records.notices)
        if not (raws and all(is_pick_log(raw, settings) for raw in raws)):
            records.tables = [map_columns(raw, PLANS, settings.plans) for raw in raws]
            return read_stock_export(records, packs)
        if settings.plans.parsing != settings.orders.parsing:
            raws = raw_tables(db, path, ORDERS.header_finder(settings.orders), [])
        as_picks = settings.orders.changed(resent="add", daily_order_numbers=bool(settings.orders.daily_order_numbers))
        return stock_of_log(db, path, settings, load_parsed(migrate(db), raws, as_picks, packs))
