"""Remembers each SKU's case and pallet, since its stock may count in them after a product list has dropped it."""

from transforms.database import Connection, insert
from transforms.inputs.packs import Pack, Packs


def stored_packs(db: Connection) -> Packs:
    rows = db.execute(
        "SELECT sku, coalesce(case_units, 'nan'), coalesce(pallet_units, 'nan') FROM sku_packs"
    ).fetchall()
    return {sku: Pack(*units) for sku, *units in rows}


def store_packs(db: Connection, packs: Packs) -> None:
    """Replaces the stored packs."""
    db.execute("DELETE FROM sku_packs")
    rows = [
        {"sku": sku, "case_units": pack.case, "pallet_units": pack.pallet}
        for sku, pack in packs.items()
        if pack.case > 0 or pack.pallet > 0
    ]
    insert(db, "sku_packs", rows)
