"""Recognises and converts units of weight, length, volume and quantity, in a cell, a header or a column of units."""

import re

from transforms.reading.headers import any_of, plain, words

KG_A_POUND = 0.45359237
LITRES_A_CUBIC_INCH = 0.016387064

# For each base unit, which ends the name of a role such as weight_kg: what one of each other unit is in it.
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
# Units of a quantity. The patterns match a whole cell, in lower case and without accents or punctuation.
PIECES = any_of(
    ",e?a,each,eaches,pce?s?,pieces?,units?,u,un,und,nos?,st,stk,stück,szt,sztuka,uds?,unidad(e|es)?,unités?,pz,stuks?,"
    "шт,個,个,件"
)
CASES = any_of("cs,cse,cas?,cases?,ctns?,cartons?,kar(tons?)?,cajas?,colis")
PALLETS = any_of("pal,pl,plts?,pallets?,palett?(en?|es|a)?")
PACKS = any_of(f"{CASES},{PALLETS},box(es)?,bx,pk,packs?,opak")  # a box or a pack may be less than a case
DOZENS = any_of("dz,doz,dozens?,dutzend")


def base_unit_of(role: str) -> str | None:
    """Returns the unit in which a role is kept, such as kg for weight_kg, or None."""
    return next((unit for unit in FACTORS if role.endswith(f"_{unit}")), None)


def unit_in(text: str, base: str) -> tuple[str, float] | None:
    """Returns the unit that a header or cell names and its factor to the `base` unit, or None."""
    for pattern, factor in FACTORS[base].items():
        if found := re.search(rf"\b({pattern})\b", words(text.replace("/", " "))):
            return found[0], factor
    return None


def without_unit(header: str, role: str) -> str:
    """Returns the normalized header without its unit, as "weight" for "Weight in lb". Blank if it names none."""
    found = (base := base_unit_of(role)) and unit_in(header, base)
    return plain(re.sub(rf"\b(in )?{found[0]}\b", "", words(header.replace("/", " ")))) if found else ""


def pieces_in(unit: str) -> float | None:
    """Returns how many pieces the unit is, if that is the same everywhere, as for each and dozen."""
    return 1.0 if re.fullmatch(PIECES, plain(unit)) else 12.0 if re.fullmatch(DOZENS, plain(unit)) else None


def is_measure(unit: str) -> bool:
    return any(split_unit(f"1 {unit.lower()}", base)[1] for base in FACTORS)


def split_unit(cell: str, base: str) -> tuple[str, float | None]:
    """Splits '500 g' into '500' and 0.001, its factor to the `base` unit kg. Without a known unit, that is None."""
    if parts := re.fullmatch(r"([\d.,' ]*\d) ?([^\W\d].*)", cell):
        for pattern, factor in FACTORS[base].items():
            if re.fullmatch(pattern, words(parts[2])):
                return parts[1], factor
    return cell, None
