"""Asks about an unused column that may be part of a key: a size that splits an SKU, or an area that splits a bin."""

import re

from pickface.errors import a_few
from transforms.reading.headers import any_of
from transforms.reading.questions import Question
from transforms.reading.table import Table
from transforms.reading.values import MIN_SAMPLE, count_groups, is_fixed_by, mostly, value_counts

MIN_CASES = 3  # SKUs or bins; fewer may be typing errors
NOTABLE_SHARE = 0.2
VARIANT = any_of(
    r"\bsize,variant,variation,\boption,colou?r,größe,groesse,farbe,taille,pointure,couleur,talla,tamanho,taglia,colore,"
    r"\bcor\b,rozmiar,kolor,wariant,\bmaat\b,kleur,storlek,velikost,\bbeden,размер,цвет,サイズ,カラー,尺码,颜色,사이즈"
)
NOT_A_VARIANT = r"pack|box|case|carton|pallet|\b(bin|lot|batch|slot)\b|locat|order|ship|deliver|pay|price|weight|qty"
AREA = any_of(
    r"lgtyp,vltyp,(storage|stor|stge|bin|location|slot) ?typ,\btyp$,zone,\barea,lagertyp,bereich,strefa,zona,"
    r"typ magazynu,type de magasin,tipo (de )?(alma|dep),building,\bhalle?\b,\bfloor,etage,\broom"
)
NOT_AN_AREA = r"dest|\bto\b|^nach|ziel|target|ship|deliver|time"
_are_sizes = mostly(lambda cell: re.fullmatch(r"[2-6]?X{0,3}[SL]|M", cell.upper()))


def check_variant(table: Table, column: int) -> Question | None:
    """Returns a question if the column is a size or a colour that varies within SKUs, making several goods of each."""
    text = table.words[column]
    if re.search(NOT_A_VARIANT, text) or not (re.search(VARIANT, text) or _are_sizes(table, column)):
        return None
    if (split := count_groups(table, table.sql("sku"), f"filled(c{column})")).varying < MIN_CASES:
        return None
    joined = {"sku": [*map(table.as_setting, [*table.parts("sku"), column])]}
    return Question(
        f"{table.name}: {table.header[column]!r} is not read, but tells the rows of {a_few(split.examples)} apart, as "
        f"{table.examples(column)}. Are those different goods?",
        [table.answer("yes; do the same for your other files", "columns", joined), table.ignore_answer(column)],
    )


def check_area(table: Table, column: int) -> Question | None:
    """Returns a question if the column is an area, and the same bin codes occur in several areas."""
    text, areas = table.words[column], sorted(value_counts(table, column)) if "location" in table.columns else []
    if not areas[1:] or not re.search(AREA, text) or re.search(NOT_AN_AREA, text):
        return None
    split = count_groups(table, f"(coalesce({table.sql('site')} || ' ', '') || {table.sql('location')})", f"c{column}")
    is_branch = is_fixed_by("order_id")(table, table.columns["location"])  # one location an order: a shop, not a bin
    if is_branch or split.groups < MIN_SAMPLE or split.varying < max(MIN_CASES, NOTABLE_SHARE * split.groups):
        return None
    header, joined = str(table.as_setting(column)), [*map(table.as_setting, [column, *table.parts("location")])]
    return Question(
        f"{table.name}: {table.header[column]!r} is not read, but the bins {a_few(split.examples)} stand under several "
        "of its values. Are those different bins?",
        [
            *(table.answer(f"yes, and only {area!r} is picked from", "keep", {header: [area]}) for area in areas),
            table.answer("yes, and all are picked from", "columns", {"location": joined}),
            table.ignore_answer(column),
        ],
    )
