"""Unread columns that may change what counts. Each function has a notice about a column, or None, or refuses."""

import re
from collections import Counter
from itertools import zip_longest

from pickface.errors import InputError, some
from transforms.reading import statuses
from transforms.reading.codes import NO_VALUE, as_example
from transforms.reading.explaining import as_setting, setting_line, shown
from transforms.reading.headers import any_of, plain
from transforms.reading.statuses import KIND, LINE, MOVEMENT, NOT_THE_STATUS, STATUS
from transforms.reading.table import Table
from transforms.reading.values import (
    ENOUGH,
    MOST_KINDS,
    are_numbers,
    grouped,
    is_of_the_order,
    is_region,
    mostly,
    number_in,
)

# Judgements of what is too many to be a slip, and so stops a run: SKUs or bins, and their share of all bins.
SEVERAL = 3
NOTABLE_SHARE = 0.2

KIND_OF_LINE = rf"(?=.*({LINE}|{MOVEMENT})).*{KIND}|^{KIND}$|^(pstyv|bwart|bwlvs)$"
TAKEN_BACK = any_of(
    r"cancel,storn,\bann?ul,refund,return,retour,zwr[oó],devol,devuel,\bres[oia]\b,reject,возвр,отмен,返品"
)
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
# These differ between an SKU's bins, or between a bin's rows, as a matter of course.
OF_THE_STOCK = (
    r"aisle|bay|level|side|rack|shelf|\brow|\b[xyz]\b|locat|bin|site|warehouse|plant|\blot|batch|charg|serial|pallet|"
    r"date|time|qty|quant|unit|uom|price|cost|value|status|user|picker|\bby$|seq|rank|default|fixed|name|desc|categ|"
    r"group|class|face|action|\bid$|line|\bpos|trip|tour|tote|wave|reserv|avail|min|max|typ"
)
_are_sizes = mostly(lambda cell: re.fullmatch(r"[2-6]?X{0,3}[SL]|M", cell.upper()))


def _examples(table: Table, column: int) -> str:
    counts = Counter(filter(None, table.sample(column)))
    return some(as_example(value, 30) for value, _ in counts.most_common())


def _or_ignore(table: Table, column: int) -> str:
    return f"If it does not matter, set {setting_line(table, 'ignore', (str(as_setting(table, column)),))}."


def keep_line(table: Table, column: int, values: list[str]) -> str:
    return setting_line(table, "keep", {str(as_setting(table, column)): values})


def _flags_unpicked(table: Table, column: int) -> bool:
    says_so = re.search(f"servi[cz]|virtu|digital|dienst|uslug|drop ?ship|delet|{TAKEN_BACK}", table.words[column])
    return bool(says_so) and all(plain(value) in statuses.YES_NO for value in table.values(column))


def status_or_kind(table: Table, column: int) -> str | None:
    text, values = table.words[column], sorted(set(table.sample(column)))
    if re.search(STATUS, text) and not re.search(NOT_THE_STATUS, text) and not is_region(table, column):
        what, meaning = "a status", statuses.status_meaning
    elif re.search(KIND_OF_LINE, text) or _flags_unpicked(table, column):
        what, meaning = "a kind of line", statuses.kind_meaning
    else:
        return None
    if not 1 < len(values) <= MOST_KINDS or all(meaning(text, value) == statuses.COUNTS for value in values):
        return None
    counting = [value for value in values if not meaning(text, value) and "@" not in value]
    return (
        f"{table.source.name}: {shown(table, column)} looks like {what}, and went unread: it holds "
        f"{_examples(table, column)}. If some of these are not picked, take them out of this line and set it: "
        f"{keep_line(table, column, counting)}. {_or_ignore(table, column)}"
    )


def quantity_taken_back(table: Table, column: int) -> str | None:
    text = table.words[column]
    if not re.search(TAKEN_BACK, text) or re.search(r"amount|total|price|tax|fee|\bid\b|\bno\b|betrag|montant", text):
        return None
    rules_out = table.kind.clue("cancelled_quantity").rules_out
    is_net = (rules_out and rules_out(table, column)) or "refund" in plain(table.title("quantity"))
    if is_net or not are_numbers(table, column) or not any(map(number_in, table.values(column))):
        return None
    role = "cancelled_quantity" if "returned" in table.columns else "returned"
    return (
        f"{table.source.name}: {shown(table, column)} looks like cancelled or returned units, and went unread. "
        f"To take them off, set {setting_line(table, 'columns', {role: as_setting(table, column)})}. "
        f"{_or_ignore(table, column)}"
    )


def _has_bins(table: Table) -> bool:
    """In a shop's export, a location is the branch that took the order."""
    return "location" in table.columns and not is_of_the_order(table, table.columns["location"])


def _split_by(codes: list[str], cells: list[str]) -> list[str]:
    """The codes that stand beside several values."""
    return [code for code, own in grouped(codes, cells).items() if len(set(own).difference(NO_VALUE)) > 1]


def _spread_by(table: Table, column: int) -> list[str]:
    """The SKUs whose rows lie in other bins where the column has another value."""
    skus, cells, bins = table.sample_of("sku"), table.sample(column), table.sample_of("location")
    if not _has_bins(table) or len(set(bins)) < ENOUGH:
        return []
    values_in_bins = grouped((f"{sku}\0{code}" for sku, code in zip(skus, bins, strict=False)), cells)
    mixed = {home.partition("\0")[0] for home, values in values_in_bins.items() if len(set(values)) > 1}
    return [sku for sku in _split_by(skus, cells) if sku not in mixed]


def _joined_line(table: Table, role: str, first: list[int], last: list[int]) -> str:
    columns = [*first, table.columns[role], *table.joined.get(role, ()), *last]
    return setting_line(table, "columns", {role: [as_setting(table, column) for column in columns]})


def variant(table: Table, column: int) -> str | None:
    text, values = table.words[column], table.values(column)
    if len(values) < 2 or "sku" not in table.columns or re.search(NOT_A_VARIANT, text):
        return None
    is_variant = re.search(VARIANT, text) or _are_sizes(table, column)
    if not is_variant and (re.search(f"{OF_THE_STOCK}|{AREA}", text) or len(values) > 4 * MOST_KINDS):
        return None
    spread, skus = _spread_by(table, column), len(set(table.sample_of("sku")))
    split = _split_by(table.sample_of("sku"), table.sample(column)) if is_variant else spread
    # Under a header that says nothing, it must spread most SKUs, with values that they share.
    if not split or not (is_variant or (2 * len(spread) > max(ENOUGH, skus) and _is_shared(table, column))):
        return None
    said = (
        f"{table.source.name}: {shown(table, column)} went unread, but tells the rows of {some(split, 3)} apart"
        f"{', and they lie in different bins' * bool(spread)}: it holds {_examples(table, column)}. If those are "
        f"different goods, set {_joined_line(table, 'sku', [], [column])}, and the like for your other files. "
        f"{_or_ignore(table, column)}"
    )
    if is_variant and len(spread) >= SEVERAL:
        raise InputError(said)
    return said


def _is_shared(table: Table, column: int) -> bool:
    pairs = set(zip(table.sample_of("sku"), table.sample(column), strict=True))
    return len(pairs) >= 2 * len(table.values(column))


def storage_type(table: Table, column: int) -> str | None:
    """One code in two areas is two bins."""
    text, values = table.words[column], table.values(column)
    if not 1 < len(values) <= MOST_KINDS or not _has_bins(table) or re.search(NOT_AN_AREA, text):
        return None
    codes, sites = table.sample_of("location"), table.sample_of("site")
    bins = [code and f"{site} {code}".strip() for site, code in zip_longest(sites, codes, fillvalue="")]
    split = _split_by(bins, table.sample(column))
    share, is_area = len(split) / len(set(bins)), re.search(AREA, text)
    # Under a header that says nothing, it must split most bins, and be all that tells their rows apart.
    names_each_row = len(set(zip(bins, table.sample(column), strict=True))) == len(bins)
    is_telling = names_each_row and share > 0.5 and len(split) >= ENOUGH and not re.search(OF_THE_STOCK, text)
    if not split or not (is_area or is_telling):
        return None
    said = (
        f"{table.source.name}: {shown(table, column)} went unread, but the bins {some(split, 3)} stand under several "
        f"of its values: {_examples(table, column)}. If those are different bins, read only the pick floor's, as with "
        f"{keep_line(table, column, sorted(values)[:1])}, or all of them, with "
        f"{_joined_line(table, 'location', [column], [])}. {_or_ignore(table, column)}"
    )
    if is_area and len(split) >= SEVERAL and share > NOTABLE_SHARE:
        raise InputError(said)
    return said


OF_STOCK = (storage_type, variant)
OF_ORDERS = (*OF_STOCK, quantity_taken_back, status_or_kind)
