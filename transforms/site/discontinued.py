"""Decides which SKUs that vanished from the product list are discontinued, and which were left out by mistake."""

from typing import NamedTuple

from pickface.errors import a_few
from pickface.model.plan import RESERVE
from transforms.database import Connection, insert, sql
from transforms.inputs.catalog import Catalog
from transforms.reading.records import Records

# A list is taken to be cut short if it drops so much of what sold in the last days. These are judgements.
RECENT_DAYS = 14
SHORT_SHARE_OF_LINES = 0.1
SHORT_SHARE_OF_SKUS = 0.25


class DroppedSkus(NamedTuple):
    discontinued: set[str]
    left_out: set[str]  # these still sell, so they keep their bins


def record_product_list(db: Connection, listed: list[str], last_old_file: int) -> None:
    """Stores the listed SKUs, and marks those that only earlier lists had as dropped."""
    db.execute("DELETE FROM listed_skus WHERE sku IN (SELECT unnest(?))", [listed])
    db.execute(sql("staging/mark_dropped_skus"), {"last_old_file": last_old_file})
    insert(db, "listed_skus", {"sku": sorted(set(listed))})


def dropped_skus(db: Connection, catalog: Catalog, listed: set[str], dormant: set[str]) -> DroppedSkus:
    """Splits the dropped SKUs. Unless dormant, one is only left out if ordered since or if the list is cut short."""
    if not db.execute("FROM listed_skus WHERE dropped_after_file IS NOT NULL LIMIT 1").fetchall():
        return DroppedSkus(set(), set())
    dropped, ordered_since, in_last_run = set[str](), set[str](), set[str]()
    share_of_lines = share_of_skus = 0.0
    rows = db.execute(sql("queries/dropped_skus"), {"recent_days": RECENT_DAYS}).fetchall()
    for spelling, was_ordered, was_kept, of_lines, of_skus in rows:
        if (sku := catalog.sku(spelling)) in listed:
            continue
        dropped.add(sku)
        if was_ordered:
            ordered_since.add(sku)
        if was_kept:
            in_last_run.add(sku)
            share_of_lines, share_of_skus = share_of_lines + of_lines, share_of_skus + of_skus
    is_short = share_of_lines > SHORT_SHARE_OF_LINES or share_of_skus > SHORT_SHARE_OF_SKUS
    left_out = (ordered_since | in_last_run if is_short else ordered_since) - dormant
    return DroppedSkus(dropped - left_out, left_out)


def with_left_out(db: Connection, listed: Records, left_out: set[str]) -> Records:
    """Returns the product list plus the `left_out` SKUs, with the attributes that they had in the last run."""
    if not left_out:
        return listed
    rows = db.execute(sql("queries/listed_before"), {"skus": sorted(left_out), "reserve": RESERVE}).df()
    blank = [""] * len(rows)
    texts = {role: rows[role].tolist() for role in rows.columns.difference([*listed.values])}
    numbers = rows.reindex(columns=[*listed.values]).astype(float)
    notice = (
        f"{listed.path} leaves out {len(left_out):,} SKUs that still sell, so they keep their homes and what was "
        f"known of them: {a_few(sorted(left_out))}. Check that the file is whole. To take an SKU off the floor at "
        "once, list it with the pinned_location RESERVE."
    )
    return Records(
        listed.path,
        origins=listed.origins + [f"SKU {sku} of an earlier product list" for sku in rows["sku"]],
        cells={role: cells + texts.get(role, blank) for role, cells in listed.cells.items()},
        values={role: values + numbers[role].tolist() for role, values in listed.values.items()},
        notices=[notice],
    )
