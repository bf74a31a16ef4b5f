"""How a column is known when its header is none of the usual names: by words in it, and by what its cells hold."""

import re
from collections.abc import Callable

from transforms.reading.codes import BRACKETED, clean
from transforms.reading.dates import is_date, parse_clock
from transforms.reading.headers import plain
from transforms.reading.numbers import parse_number
from transforms.reading.points import parse_point
from transforms.reading.table import CellTest, Clue
from transforms.reading.units import split_unit

MOST = 0.8  # of a column's filled cells; the rest may be totals and typing errors
MOST_STATUSES = 12
STATUSES = {
    "cancelled": r"(wc)?(cancel.*|refunded|void(ed)?|failed|trash|anul.*|storn.*|annul.*|geannul.*|abgebrochen"
    "|reembolsad[oa])",
    "draft or quotation": r"draft|quotation(sent)?|sent|(wc)?checkoutdraft|oferta|angebot|devis|presupuesto|entwurf",
}
NO_VALUE = ("", "-", "na", "n/a", "nan", "null")


def mostly(test: Callable[[str], object]) -> CellTest:
    def passes(cells: list[str]) -> bool:
        filled = [cell for cell in map(clean, cells) if cell.lower() not in NO_VALUE]
        failing = sum(not test(cell) for cell in filled)
        return 2 * failing < len(filled) and failing <= max(1, (1 - MOST) * len(filled))

    return passes


def _is_number(cell: str) -> bool:
    return any(parse_number(cell, mark) is not None for mark in ".,")


def _is_clock(cell: str) -> bool:
    return ":" in cell and bool(parse_clock(cell))


def _measures(unit: str) -> CellTest:
    return mostly(lambda cell: _is_number(split_unit(cell.lower(), unit)[0]))


def _carry(unit: str) -> CellTest:
    return mostly(lambda cell: split_unit(cell.lower(), unit)[1])


def _has_cancellations(cells: list[str]) -> bool:
    """A few short words, one of which is a form of "cancelled"."""
    kinds = set(map(plain, cells))
    cancelled = r"(wc)?(cancell?(ed|ad[oa])|annul(e|ee|lat[oa])|anulad[oa]|anulowan[aey]|storniert|geannuleerd)"
    return len(kinds) <= MOST_STATUSES and any(re.fullmatch(cancelled, kind) for kind in kinds)


_ID = r"(\b(id|no|nr|n|num|number|numero|numer|ref|reference|code|codigo|kod|key)\b|nummer|(id|no|nr|num|number)$)"
_ORDER = "order|auftrag|bestell|commande|pedido|orden|ordine|zamowieni|zleceni"
_PRODUCT = "product|produ[ik]t|producto|prodotto|produto|item|arti[ck]|arty|material|towar"
_QUANTITY = r"qty|qnt|quant|menge|cantidad|ilosc|anzahl|aantal|antal|\b(qte|qtd|qta|units|pcs|pieces)\b"
_WEIGHT = r"weight|gewicht|poids|peso|waga|\b(masa|mass|wt|wgt|brgew|ntgew|grams?|kgs?|lbs?)\b"
_VOLUME = r"volum|objetosc|\b(vol|cube|cubage|cbm|m3|cm3|ml|lit(re|er)s)\b"
_NOT_A_CODE = "name|nombre|nazwa|desc|title|qty|quant|price|cost|categ|group|type|status|date|total|count$|weight"

_NOT_AN_SKU = rf"^(?!.*({_NOT_A_CODE}|parent|order item|supplier|vendor|tax))"
SKU = Clue(
    words=(rf"{_NOT_AN_SKU}.*(\bsku\b|sku$)", rf"{_NOT_AN_SKU}(?!.*\bline\b)(?=.*({_PRODUCT})).*{_ID}"),
    telling=mostly(lambda cell: (found := BRACKETED.fullmatch(cell)) and found[2]),
)
LOCATION = Clue(
    words=(r"\b(bin|slot)\b|platz", r"locat|\bloc\b|emplacement|ubicaci|lokalizac|\bfach\b"),
    unless=r"type|rank|qty|quant|desc|dest|\bto\b|count|alloc|capac|weight|volum|status",
)

_NOT_A_CATEGORY = r"tax|customer|client|price|sale|payment|ship|order|storage|hazard|google|\bitem category group"
CATEGORIES = {
    "department": Clue(quiet=True),
    "category": Clue(words=(r"[ck]ategor",), unless=rf"{_NOT_A_CATEGORY}|sub", quiet=True, shares_with="group"),
    "subcategory": Clue(words=(r"sub ?[ck]ategor",), unless=_NOT_A_CATEGORY, quiet=True),
}

ORDERS = {
    "order_id": Clue(
        words=(rf"(?=.*({_ORDER})).*{_ID}", rf"(?=.*(invoice|pick ?list|deliver|shipment|receipt)).*{_ID}"),
        unless=rf"{_NOT_A_CODE}|line|item|\bpos|customer|reorder|product|zip|post",
    ),
    "sku": SKU,
    "quantity": Clue(
        words=(rf"(?=.*({_ORDER}|purchas|pick|sold)).*({_QUANTITY})", _QUANTITY),
        unless=r"refund|return|cancel|back ?order|price|in stock|on hand|avail|\b(min|max|per)\b|reorder",
        fits=mostly(_is_number),
        # Small counts, under a header that is none of the usual things to count or number.
        likely_cells=mostly(lambda cell: re.fullmatch(r"[1-9]\d{0,3}([.,]0+)?", cell)),
        unlikely=rf"{_ID}|line|\bpos|price|cost|total|tax|year|month|week|day|hour|index|customer|size|aisle|bay"
        r"|level|mandt|\b[xyz]\b|^$|unnamed|zip",
    ),
    "ordered_at": Clue(
        words=(rf"(?=.*({_ORDER}|creat|purchas|plac)).*(dat|fecha|time|\b(at|on|dt)\b)", r"dat|fecha|time|\b(at|dt)\b"),
        unless=r"birth|expir|best before|\bdue\b|cancel|refund|return|updat|modif|valid",
        fits=mostly(is_date),
        telling=mostly(lambda cell: is_date(cell) and not _is_number(cell)),
    ),
    "time": Clue(unless="lead|slot|deliver|duration|elapsed|spent", telling=mostly(_is_clock), quiet=True),
    "name": Clue(words=(rf"(?=.*({_PRODUCT}|sku)).*(name|title|desc|nombre|nome|nazwa)",), unless="categ", quiet=True),
    "status": Clue(
        words=(rf"(?=.*({_ORDER})).*(status|estado|statut|etat|stato|state)", r"status|estado|statut|stato|^state$"),
        unless="bill|address|marital|stock|sync|tax|mail|print",
        telling=_has_cancellations,
    ),
    # A "cancel date" may be a deadline that every order has, so such columns are only named.
    "cancelled": Clue(likely=r"cancel|storn|\bann?ul", unlikely="qty|quant|reason|amount|fee"),
    "returned": Clue(words=(rf"(?=.*(refund|return)).*({_QUANTITY})",), fits=mostly(_is_number)),
    "location": LOCATION._replace(quiet=True),
    "customer_id": Clue(
        words=(rf"(?=.*(customer|client|buyer|kunde|household)).*{_ID}", r"e ?mail"),
        unless=rf"{_ORDER}|{_PRODUCT}|\bpo\b|\bref|tax|vat|phone|zip|post|sent|status|accept|seller|sales|user|by$",
        quiet=True,
    ),
} | CATEGORIES
PICK_LOG = {
    "picked_at": Clue(
        words=(r"(?=.*(pick|scan|confirm|kommission)).*(dat|time|zeit|\b(at|on|ts)\b)",), fits=mostly(is_date)
    ),
    **{role: ORDERS[role]._replace(quiet=True) for role in ("order_id", "location", "ordered_at", "time")},
    "line": Clue(words=(r"(?=.*(line|pick)).*\b(no|nr|num|number|seq|sequence|index)\b",), fits=mostly(_is_number)),
}
_STORAGE_CLASS = Clue(likely=r"storage|hazard|hazmat|temperat|lagerklasse")
_OF_A_UNIT = r"\b(unit|each|piece)\b(?!$)|per (unit|piece)|each$"
_NOT_A_SIDE = "name|desc|title|cable|cord|sleeve|case|carton|pallet|bin|shelf|unit$"
PRODUCTS = {
    "sku": SKU,
    "name": ORDERS["name"],
    "unit_weight_kg": Clue(
        words=(rf"(?=.*({_OF_A_UNIT})).*({_WEIGHT})",), unless="uom|price|cost", fits=_measures("kg")
    ),
    "unit_volume_l": Clue(
        words=(rf"(?=.*({_OF_A_UNIT})).*({_VOLUME})",), unless="uom|price|cost|sales", fits=_measures("l")
    ),
    "length_cm": Clue(words=(r"length|lenght|depth",), unless=_NOT_A_SIDE, fits=_measures("cm")),
    "width_cm": Clue(words=(r"width",), unless=_NOT_A_SIDE, fits=_measures("cm")),
    "height_cm": Clue(words=(r"height",), unless=_NOT_A_SIDE, fits=_measures("cm")),
    "weight_kg": Clue(
        words=(rf"(?=.*(gross|brut|brgew)).*({_WEIGHT})", _WEIGHT),
        unless=r"volumetric|dimensional|\b(max|price|cost)\b",
        fits=_measures("kg"),
        telling=_carry("kg"),
        unlikely="unit$|uom",
    ),
    "volume_l": Clue(
        words=(_VOLUME,),
        unless="sales|annual|order|weight|volumetric|price",
        fits=_measures("l"),
        likely=r"dimensions",
        unlikely="unit$|uom|name|desc",
    ),
    "storage_class": _STORAGE_CLASS,
} | CATEGORIES


def _bin_side(names: str) -> Clue:
    """Only with a unit: a bare "Height" may be in metres, or be how high the shelf is."""
    with_unit = rf"(?=.*\b([cm]?m|in|inch|inches|ft)\b).*({names})"
    elsewhere = r"aisle|floor|ground|level|pallet|product|item|unit|\bz\b"
    return Clue(words=(with_unit,), unless=elsewhere, fits=_measures("cm"), likely=names, unlikely=elsewhere)


LOCATIONS = {
    "location": LOCATION,
    "aisle": Clue(words=(r"aisle|alley|\bgang\b|pasillo|allee",), unless="width|length|side|type"),
    "bay": Clue(words=(r"\bbay\b|cellule|\bsection\b",), unless="width|length|type"),
    "level": Clue(words=(r"level|ebene|nivel|niveau|\btier\b",), unless="stock|order|height|service|min|max"),
    "max_weight_kg": Clue(
        words=(rf"{_WEIGHT}|\bload\b|last\b",), unless="product|item|unit|current|used", fits=_measures("kg")
    ),
    "capacity_l": Clue(
        words=(rf"{_VOLUME}|capac|kapaz|pojemn",),
        unless="product|item|unit|current|used|pallet|pcs|case|sku",
        fits=_measures("l"),
    ),
    "width_cm": _bin_side("width|breite|largeur|ancho|szerokosc"),
    "depth_cm": _bin_side("depth|length|tiefe|profond|profund|glebokosc"),
    "height_cm": _bin_side("height|hohe|hoehe|hauteur|alto|wysokosc"),
    "storage_class": _STORAGE_CLASS,
    "blocked": Clue(likely=r"block|locked|disabled|active|sperr"),
    "xy": Clue(
        words=(r"coord|koord|posi[tcz]|\bxy|point",),
        fits=mostly(lambda cell: parse_point(cell) and not _is_number(cell)),
        telling=mostly(lambda cell: cell[0] in "[(" and parse_point(cell)),
        quiet=True,
    ),
}
WALKWAYS = {
    "one_way": Clue(words=(r"one ?way",), likely=r"direct|richtung"),
    "length_m": Clue(words=(r"length|distance",), fits=_measures("m")),
}
PLANS = {
    "sku": SKU,
    "location": LOCATION,
    "quantity": Clue(
        words=(r"on ?hand|\bqoh\b|physical|balance|in stock", rf"{_QUANTITY}|stock|invent|avail|bestand"),
        unless=r"\b(min|max|new|in|out|opening)\b(?! stock)|reserv|order|value|price|date|uom|commit|incoming|unavail",
        fits=mostly(_is_number),
    ),
    "order_id": ORDERS["order_id"]._replace(quiet=True),
}
