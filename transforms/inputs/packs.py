"""Converts the unit of a row of orders or stock, such as EA, CS or PAL, to single units."""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from typing import NamedTuple

from pickface.errors import InputError, a_few
from pickface.model.products import Products
from transforms.reading.headers import plain
from transforms.reading.questions import Question
from transforms.reading.records import Records
from transforms.reading.table import Table
from transforms.reading.units import CASES, PALLETS, pieces_in

CASE, PALLET = "case", "pallet"
SkuAndUnit = tuple[str, str]


class Pack(NamedTuple):
    """The single units in one SKU's case and on its pallet. Each is NaN where it is not known."""

    case: float
    pallet: float


Packs = Mapping[str, Pack]  # by SKU
NO_PACKS: Packs = {}


def packs_of(products: Products) -> Packs:
    return dict(zip(products.codes, map(Pack, products.case_units, products.pallet_units), strict=True))


def listed_packs(product_list: Records | None) -> Packs:
    if not product_list:
        return {}
    packs = map(Pack, product_list.values["case_units"], product_list.values["pallet_units"])
    return dict(zip(product_list.cells["sku"], packs, strict=True))


def _pack_named(word: str) -> str | None:
    return CASE if re.fullmatch(CASES, word) else PALLET if re.fullmatch(PALLETS, word) else None


def _pack_in_header(table: Table, known: set[str]) -> str | None:
    """Returns the pack that a header such as "Qty (cases)" counts in, if the product list gives its size."""
    named = map(_pack_named, table.words[table.columns["quantity"]].split() if "quantity" in table.columns else ())
    return next((pack for pack in named if pack in known), None)


def _question(table: Table, unit: str, known: set[str]) -> Question:
    as_packs = [table.answer(f"it is each SKU's {pack}", "units", {unit: pack}) for pack in sorted(known)]
    return Question(
        f"{table.name}: the column {table.title('unit')!r} has the unit {unit[:40]!r}. How many pieces is one? "
        "If that depends on the SKU, give --products the columns case_units and pallet_units, or export a column "
        "unit_factor or base_quantity too.",
        [
            table.answer("write the number", "units", {unit: 12})._replace(needs_number=True),
            *as_packs,
            table.answer("it is its SKUs' own unit", "units", {unit: 1}),
            table.answer("the column holds no units", "columns", {"unit": ""}),
        ],
    )


def pieces_a_unit(table: Table, rows: Iterable[SkuAndUnit], packs: Packs) -> dict[SkuAndUnit, float]:
    """Returns how many single units one of each row's unit is. It asks about a unit that it cannot convert.

    The setting `units` counts first, and then the usual codes for a piece, a dozen, a case and a pallet.
    """
    given = {plain(unit): size for unit, size in table.settings.units.items()}
    known = {name for name in Pack._fields if any(getattr(pack, name) > 0 for pack in packs.values())}
    in_any_case = {sku.casefold(): pack for sku, pack in packs.items()}

    @cache
    def size_of(unit: str) -> float | str | None:
        if not unit:
            return _pack_in_header(table, known) or 1.0
        pack = _pack_named(plain(unit))
        return given.get(plain(unit)) or pieces_in(unit) or (pack if pack in known else None)

    sizes = {(sku, unit): size_of(unit) for sku, unit in rows if not unit or unit != table.title("unit")}
    unknown = {unit for (_, unit), size in sizes.items() if size is None}
    table.ask(_question(table, unit, known) for unit in sorted(unknown))

    found, lacking = {}, dict[str, set[str]]()
    for (sku, unit), size in sizes.items():
        pack = packs.get(sku) or in_any_case.get(sku.casefold())
        found[sku, unit] = getattr(pack, size, 0.0) if isinstance(size, str) else size or 0.0
        if not found[sku, unit] > 0:
            lacking.setdefault(str(size), set()).add(sku)
    if lacking:
        raise InputError(
            "\n".join(
                f"{table.name}: the column {table.title('unit') or table.title('quantity')!r} counts {len(skus):,} "
                f"SKUs in {name}s, but the product list does not say how many pieces that is: {a_few(sorted(skus))}. "
                f"Give them {name}_units in --products, or give these rows a unit_factor."
                for name, skus in sorted(lacking.items())
            )
        )
    return found
