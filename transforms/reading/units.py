"""Units of weight, length, volume and quantity, wherever a file gives them: in a cell, a header or a column."""

import re

from transforms.reading.headers import any_of, plain, words

KG_A_POUND = 0.45359237
LITRES_A_CUBIC_INCH = 0.016387064

# By the ending of a role: what one of each unit is in ours.
FACTORS = {
    "kg": {
        "kgs?|kgm|kilos?|kilogram(me)?s?": 1.0,
        "g|gr|grm|gms?|gram(me|m|o)?s?": 0.001,
        "mg": 1e-6,
        "t|tonnes?": 1000.0,
        "lbs?|pounds?": KG_A_POUND,
        "oz|ounces?": KG_A_POUND / 16,
    },
    "cm": {
        "cms?|centimet(re|er)s?": 1.0,
        "mm|millimet(re|er)s?": 0.1,
        "m|met(re|er)s?": 100.0,
        "inch(es)?|in$": 2.54,
        "ft|f[eo]+t": 30.48,
    },
    "l": {
        "l|ltrs?|lit(re|er|ro)s?|dm ?3|cdm|cd3": 1.0,
        "ml|cm ?3|ccm|cc|cubic (cm|centimet(re|er)s?)": 0.001,
        "cl": 0.01,
        "mm ?3": 1e-6,
        "m ?3|cbm|cubic (m|met(re|er)s?)": 1000.0,
        "in ?3|cu ?in|cubic inch(es)?": LITRES_A_CUBIC_INCH,
        "ft ?3|cu ?ft|cft|cubic f[eo]+t": 12**3 * LITRES_A_CUBIC_INCH,
        "gal|gallons?": 231 * LITRES_A_CUBIC_INCH,  # the US gallon
    },
}
FACTORS["m"] = {pattern: cm / 100 for pattern, cm in FACTORS["cm"].items()}
# Units of a quantity. The patterns match a whole cell, made plain.
PIECES = any_of(
    ",e?a,each,eaches,pce?s?,pieces?,units?,u,un,und,nos?,st,stk,stück,szt,sztuka,uds?,unidad(e|es)?,unités?,pz,stuks?,"
    "шт,個,个,件"
)
PACKS = any_of("cs,cases?,box(es)?,bx,ctn,cartons?,kar(ton)?,pal,plt,pallets?,pk,packs?,cajas?,colis,opak")
DOZENS = any_of("dz,doz,dozens?,dutzend")


def own_unit(role: str) -> str | None:
    return next((unit for unit in FACTORS if role.endswith(f"_{unit}")), None)


def unit_in(text: str, own: str) -> tuple[str, float] | None:
    """The unit that a header or cell names, and its factor."""
    for pattern, factor in FACTORS[own].items():
        if found := re.search(rf"\b({pattern})\b", words(text.replace("/", " "))):
            return found[0], factor
    return None


def without_unit(header: str, role: str) -> str:
    """The header made plain, less any unit of the role's measure: "weight" for "Weight in lb"."""
    found = (own := own_unit(role)) and unit_in(header, own)
    return plain(re.sub(rf"\b(in )?{found[0]}\b", "", words(header.replace("/", " ")))) if found else ""


def pieces_in(unit: str) -> float | None:
    """How many pieces one of the unit is, where that is the same everywhere."""
    return 1.0 if re.fullmatch(PIECES, plain(unit)) else 12.0 if re.fullmatch(DOZENS, plain(unit)) else None


def is_measure(unit: str) -> bool:
    return any(split_unit(f"1 {unit.lower()}", own)[1] for own in FACTORS)


def split_unit(cell: str, own: str) -> tuple[str, float | None]:
    """'500 g' as '500' and 0.001. A cell without a known unit stays whole."""
    if parts := re.fullmatch(r"([\d.,' ]*\d) ?([^\W\d].*)", cell):
        for pattern, factor in FACTORS[own].items():
            if re.fullmatch(pattern, words(parts[2])):
                return parts[1], factor
    return cell, None
