"""What speaks for and against a column in each role, besides its usual names: words in its header, and its values."""

from transforms.reading import values
from transforms.reading.codes import BRACKETED
from transforms.reading.headers import any_of
from transforms.reading.points import parse_point
from transforms.reading.statuses import GOODS_FLAG, KIND, LINE, MOVEMENT, NOT_THE_STATUS, SERVICE_FLAG, STATUS
from transforms.reading.table import ALWAYS, NEVER, Clue
from transforms.reading.values import are_dates, are_numbers, is_number, measures, mostly

_ID = r"(\b(id|no|nr|n|num|number|numero|numer|ref|reference|code|codigo|kod|key)\b|nummer|(id|no|nr|num|number)$)"
_ORDER = "order|auftrag|bestell|commande|pedido|orden|ordine|zamowieni|zleceni"
_PRODUCT = "product|produ[ik]t|producto|prodotto|produto|item|arti[ck]|arty|material|towar"
_QUANTITY = r"qty|qnt|quant|menge|cantidad|ilosc|anzahl|aantal|antal|\b(qte|qtd|qta|units|pcs|pieces)\b"
_WEIGHT = r"weight|gewicht|poids|peso|waga|\b(masa|mass|wt|wgt|brgew|ntgew|grams?|kgs?|lbs?)\b"
_VOLUME = r"volum|objetosc|\b(vol|cube|cubage|cbm|m3|cm3|ml|lit(re|er)s)\b"
_NOT_A_CODE = "name|nombre|nazwa|desc|title|qty|quant|price|cost|categ|group|type|status|date|total|count$|weight"

_NOT_AN_SKU = rf"^(?!.*({_NOT_A_CODE}|parent|order item|supplier|vendor|tax|customer|bundle))"
_SELLER = "seller|merchant|custom|own|y?our|internal|verkaufer|handler|eigene|vendeur|vendedor|venditore|sprzedawcy"
_OWN_SKU = rf"{_NOT_AN_SKU}(.*(\bsku\b|sku$)|(?=.*\b({_SELLER})).*(code|codigo|kod|\bref|label|etiq|etich)|sygnatura)"
SKU = Clue(
    words=(_OWN_SKU, rf"{_NOT_AN_SKU}(?!.*\bline\b)(?=.*({_PRODUCT})).*{_ID}"),
    telling=mostly(lambda cell: (found := BRACKETED.fullmatch(cell)) and found[2]),
    doubts={"is blank in most rows": values.is_mostly_blank, "holds only ids": values.numbers_beside(_OWN_SKU)},
    sure=_OWN_SKU,
)
_BIN = (
    any_of(r"\b(bin|slot)\b,platz,plaats,plats,\bfach\b,casier,regál,ячейк,棚,库位,货位"),
    any_of(r"locat,\bloc\b,emplacement,ubica[cz],lo[ck]aliza[cç],miejsce"),
)
_NOT_A_BIN = (
    r"type|rank|qty|quant|desc|dest|\b(to|old|new)\b|previous|target|^nach|ziel|count|alloc|capac|weight|volum|status"
    r"|size|zip|post|date|time|deliver|ship|\blot\b|batch|charg|serial|tote|customer"
)
LOCATION = Clue(
    words=_BIN,
    unless=_NOT_A_BIN,
    telling=values.holds_bins,
    doubts={
        "only numbers the bins": values.is_record_id("|".join(_BIN), _NOT_A_BIN),
        "has too few values for bins": values.is_wider_than_bins("|".join(_BIN), _NOT_A_BIN),
    },
    sure=NEVER,
)

_NOT_A_CATEGORY = r"tax|customer|client|price|sale|payment|ship|order|storage|hazard|google|\bitem category group"
CATEGORIES = {
    "department": Clue(quiet=True),
    "category": Clue(words=(r"[ck]ategor",), unless=rf"{_NOT_A_CATEGORY}|sub", quiet=True, shares_with="group"),
    "subcategory": Clue(words=(r"sub ?[ck]ategor",), unless=_NOT_A_CATEGORY, quiet=True),
}

_ORDER_ID = rf"(?=.*({_ORDER})).*{_ID}"
_NOT_AN_ORDER = rf"^(?!name$).*({_NOT_A_CODE}|line|item|\bpos|customer|user|reorder|product|zip|post)"
_TOUR = any_of(r"wave,batch,colli,\btote,\btrip,\btour,\bcart\b,welle,vague,oleada,\bonda\b,\bfala\b,pick ?(run|job)")
ORDER_ID = Clue(
    words=(_ORDER_ID, rf"(?=.*(invoice|pick ?list|deliver|shipment|receipt)).*{_ID}"),
    last_resort=rf"^(?!.*(size|seq|time|stock)).*{_TOUR}",
    unless=_NOT_AN_ORDER,
    doubts={"differs in every row": values.numbers_lines(_ORDER_ID, _NOT_AN_ORDER)},
    likely_cells=values.could_be_orders(_ORDER, _TOUR),
    sure=NEVER,
    unlikely=_NOT_AN_ORDER,
    shares_with="trip",
)
_CANCELLED = any_of(r"cancel,storn,\bann?ul,\bvoid,geannul,iptal,отмен,キャンセル,取消")
_COUNTED = rf"{_QUANTITY}|\bszt|количество|数"
_SHIPPED = "ship|pick|deliver|liefer|livr|entreg|envi|invoic|net|vsolm|lfimg"
_PICKED = r"(?=.*(pick|scan|confirm|kommission|closed))"
_NOT_PICKED = r"pick ?up|deliver|start|begin|\bdue\b|plan|expect|creat|releas|print|duration|elapsed|spent"
_IN_A_LOG = Clue(rules_out=values.is_outside_a_log, quiet=True)
TOURS = {
    "picked_at": Clue(
        words=(rf"{_PICKED}.*(dat|time|zeit|\b(at|on|ts)\b)|^qdatu$",),
        unless=_NOT_PICKED,
        fits=are_dates,
        rules_out=values.is_beside_no_bins,
        quiet=True,
        shares_with="ordered_at",
    ),
    "picked_time": Clue(
        words=(rf"{_PICKED}.*(time|zeit|\bat\b)|^qzeit$",),
        unless=_NOT_PICKED,
        fits=values.are_times_of_day,
        rules_out=values.is_beside_no_bins,
        quiet=True,
        shares_with="time",
    ),
    "trip": _IN_A_LOG,
    "picker": _IN_A_LOG._replace(
        words=(r"picker|kommissionierer|preparateur", r"operator|employee|worker|\buser|benutzer|mitarbeiter"),
        unless=r"pack|customer|creat|group|team|type|role|note|comment|count|\b(time|date)\b",
    ),
}

ORDERS = {
    "order_id": ORDER_ID,
    "sku": SKU._replace(
        doubts={
            **SKU.doubts,
            "counts the rows": values.counts_rows,
            "is the same on all lines of an order": values.is_of_the_order,
        },
        likely_cells=values.could_be_skus,
        unlikely=rf"{_NOT_A_CODE}|{_TOUR}|{_ORDER}|line|\blot|charg|serial|track|\b(ean|upc|asin|isbn|hs|uom|unit|user|by)\b"
        r"|picker|operator|locat|bin|zone|parent|supplier|vendor|seller|tax|customer|size|colou?r|brand",
    ),
    "quantity": Clue(
        words=(rf"(?=.*({_ORDER}|purchas|pick|sold)).*({_QUANTITY})", _QUANTITY),
        unless=rf"refund|return|retour|{_CANCELLED}|back ?order|price|in stock|on hand|avail|reorder"
        r"|\b(min|max|per|is)\b",
        fits=are_numbers,
        telling=values.makes_the_total,
        doubts={
            "holds no numbers": lambda table, column: not are_numbers(table, column),
            "is the same on all lines of an order": values.is_order_total,
            "is the same wherever an SKU is ordered": values.is_of_the_sku,
        },
        # Small counts, under a header that is none of the usual things to count or number.
        likely_cells=values.could_be_quantities,
        unlikely=rf"{_ID}|line|\bpos|price|cost|total|tax|year|month|week|day|hour|index|customer|size|aisle|bay"
        r"|level|mandt|\b[xyz]\b|^$|unnamed|zip|seq|weight|" + _CANCELLED,
        sure=r"^(quantity|qty|menge|ilosc|quantite|cantidad)$",
        asks=True,
    ),
    "ordered_at": Clue(
        words=(rf"(?=.*({_ORDER}|creat|purchas|plac)).*(dat|fecha|time|\b(at|on|dt)\b)", r"dat|fecha|time|\b(at|dt)\b"),
        unless=r"birth|expir|best before|\bdue\b|cancel|refund|return|updat|modif|valid",
        fits=are_dates,
        telling=values.are_written_dates,
        sure=_ORDER,
    ),
    "time": Clue(unless="lead|slot|deliver|duration|elapsed|spent", telling=values.are_clocks, quiet=True),
    "name": Clue(words=(rf"(?=.*({_PRODUCT}|sku)).*(name|title|desc|nombre|nome|nazwa)",), unless="categ", quiet=True),
    "status": Clue(
        words=(rf"(?=.*({_ORDER})).*({STATUS}|etat|state)", STATUS),
        unless=f"{NOT_THE_STATUS}|return|refund",
        telling=values.has_cancellations,
        rules_out=values.is_region,
    ),
    "line_status": Clue(
        words=(rf"(?=.*{LINE}).*{STATUS}",),
        unless=f"{NOT_THE_STATUS}|return|refund|invoice|pay",
        fits=values.has_cancellations,
        telling=values.has_cancellations,
        unlikely=ALWAYS,
    ),
    "line_kind": Clue(
        words=(f"^({SERVICE_FLAG}|{GOODS_FLAG})$", rf"(?=.*{LINE}).*{KIND}|^{KIND}$"),
        fits=values.sorts_lines,
        rules_out=values.leaves_nothing,
        unlikely=ALWAYS,
        shares_with="category",
    ),
    "operation": Clue(
        words=(rf"(?=.*({MOVEMENT}|{_ORDER}|document)).*{KIND}",), fits=values.sorts_lines, unlikely=ALWAYS
    ),
    # A "cancel date" may be a deadline that every order has, so only yes or no counts, and the rest is named.
    "cancelled": Clue(
        words=(_CANCELLED,),
        unless=r"able|allow|\bcan\b|request|\bnot\b",
        fits=values.are_flags,
        rules_out=values.counts_units,
        unlikely=f"{_COUNTED}|reason|amount|fee|total|tax",
    ),
    "returned": Clue(
        words=(rf"(?=.*(refund|return|retour|zwro|devuel|devol)).*({_COUNTED})",),
        fits=are_numbers,
        rules_out=values.is_net_of("refund|net"),
    ),
    "cancelled_quantity": Clue(
        words=(rf"(?=.*{_CANCELLED}).*({_COUNTED})",),
        last_resort=rf"^{_CANCELLED}\w*$",
        fits=values.are_cancelled_units,
        rules_out=values.is_net_of(_SHIPPED),
        shares_with="cancelled",
    ),
    "parent_line": Clue(
        words=(r"parent|eltern|vater|padre|\bpai\b|nadrzedn",),
        unless=f"{_NOT_A_CODE}|asin",
        fits=values.names_parents,
        unlikely=ALWAYS,
    ),
    "line_id": Clue(telling=values.is_named_by_children, quiet=True, shares_with="sku"),
    "location": LOCATION._replace(unlikely=ALWAYS),
    "destination": Clue(
        words=(rf"(?=.*(dest|\bto\b|target|^nach|ziel)).*({'|'.join(_BIN)})",), unless="ship|type", quiet=True
    ),
    "customer_id": Clue(
        words=(rf"(?=.*(customer|client|buyer|kunde|household)).*{_ID}", r"e ?mail"),
        unless=rf"{_ORDER}|{_PRODUCT}|\bpo\b|\bref|tax|vat|phone|zip|post|sent|status|accept|seller|sales|user|by$",
        quiet=True,
    ),
    **CATEGORIES,
    **TOURS,
}
PICK_LOG = {
    **TOURS,
    **{role: ORDERS[role]._replace(quiet=True) for role in ("order_id", "location", "ordered_at", "time")},
    "line": Clue(words=(r"(?=.*(line|pick)).*\b(no|nr|num|number|seq|sequence|index)\b",), fits=are_numbers),
}
_STORAGE_CLASS = Clue(likely=r"storage|hazard|hazmat|temperat|lagerklasse", unlikely="locat|bin")
_OF_A_UNIT = r"\b(unit|each|piece)\b(?!$)|per (unit|piece)|each$"
_NOT_A_SIDE = "name|desc|title|cable|cord|sleeve|case|carton|pallet|bin|shelf|unit$"
PRODUCTS = {
    "sku": SKU,
    "name": ORDERS["name"],
    "unit_weight_kg": Clue(
        words=(rf"(?=.*({_OF_A_UNIT})).*({_WEIGHT})",), unless="uom|price|cost", fits=measures("kg")
    ),
    "unit_volume_l": Clue(
        words=(rf"(?=.*({_OF_A_UNIT})).*({_VOLUME})",), unless="uom|price|cost|sales", fits=measures("l")
    ),
    "length_cm": Clue(words=(r"length|lenght|depth",), unless=_NOT_A_SIDE, fits=measures("cm")),
    "width_cm": Clue(words=(r"width",), unless=_NOT_A_SIDE, fits=measures("cm")),
    "height_cm": Clue(words=(r"height",), unless=_NOT_A_SIDE, fits=measures("cm")),
    "weight_kg": Clue(
        words=(rf"(?=.*(gross|brut|brgew)).*({_WEIGHT})", _WEIGHT),
        unless=r"volumetric|dimensional|\b(max|price|cost)\b",
        fits=measures("kg"),
        telling=values.carry("kg"),
        unlikely="unit$|uom",
    ),
    "volume_l": Clue(
        words=(_VOLUME,),
        unless="sales|annual|order|weight|volumetric|price",
        fits=measures("l"),
        likely=r"dimensions",
        unlikely="unit$|uom|name|desc",
    ),
    "storage_class": _STORAGE_CLASS,
} | CATEGORIES


def _bin_side(names: str) -> Clue:
    """Only with a unit: a bare "Height" may be in metres, or be how high the shelf is."""
    with_unit = rf"(?=.*\b([cm]?m|in|inch|inches|ft)\b).*({names})"
    elsewhere = r"aisle|floor|ground|level|pallet|product|item|unit|\bz\b"
    return Clue(words=(with_unit,), unless=elsewhere, fits=measures("cm"), likely=names, unlikely=elsewhere)


LOCATIONS = {
    "location": LOCATION,
    "aisle": Clue(words=(r"aisle|alley|\bgang\b|pasillo|allee",), unless="width|length|side|type"),
    "bay": Clue(words=(r"\bbay\b|cellule|\bsection\b",), unless="width|length|type"),
    "level": Clue(words=(r"level|ebene|nivel|niveau|\btier\b",), unless="stock|order|height|service|min|max"),
    "max_weight_kg": Clue(
        words=(rf"{_WEIGHT}|\bload\b|last\b",), unless="product|item|unit|current|used", fits=measures("kg")
    ),
    "capacity_l": Clue(
        words=(rf"{_VOLUME}|capac|kapaz|pojemn",),
        unless="product|item|unit|current|used|pallet|pcs|case|sku",
        fits=measures("l"),
    ),
    "width_cm": _bin_side("width|breite|largeur|ancho|szerokosc"),
    "depth_cm": _bin_side("depth|length|tiefe|profond|profund|glebokosc"),
    "height_cm": _bin_side("height|hohe|hoehe|hauteur|alto|wysokosc"),
    "storage_class": _STORAGE_CLASS,
    "blocked": Clue(likely=r"block|locked|disabled|active|sperr"),
    "xy": Clue(
        words=(r"coord|koord|posi[tcz]|\bxy|point",),
        fits=mostly(lambda cell: parse_point(cell) and not is_number(cell)),
        telling=mostly(lambda cell: cell[0] in "[(" and parse_point(cell)),
        quiet=True,
    ),
}
WALKWAYS = {
    "one_way": Clue(words=(r"one ?way",), likely=r"direct|richtung"),
    "length_m": Clue(words=(r"length|distance",), fits=measures("m")),
}
PLANS = {
    "sku": SKU,
    "location": LOCATION,
    "quantity": Clue(
        words=(r"on ?hand|\bqoh\b|physical|balance|in stock", rf"{_QUANTITY}|stock|invent|avail|bestand"),
        unless=r"\b(min|max|new|in|out|opening)\b(?! stock)|reserv|order|value|price|date|uom|commit|incoming|unavail",
        fits=are_numbers,
    ),
    "order_id": ORDER_ID._replace(rules_out=values.is_no_tour(_TOUR), quiet=True),
}
