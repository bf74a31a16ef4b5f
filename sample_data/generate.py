"""Generates synthetic warehouses and their orders. Nothing here comes from a real site.

`pickface sample FOLDER` calls `write_site`, and crew.py for a pick log. The shipped samples are its output for seed 0.
The demo calls `write_site_with_rules`.
"""

from datetime import datetime, timedelta
from itertools import product
from pathlib import Path

import numpy as np

from pickface.jit import Array
from pickface.model.locations import Locations
from pickface.settings import Layout
from pickface.spreadsheets import write_csv

FIRST_DAY = datetime(2026, 1, 5)
SET_SIZE = 5
STYLES = "Amber Birch Cedar Dune Ember Fern Granite Harbour Iris Juniper Kelp Linen Moss Nutmeg Olive Pebble"
FINISHES = "matt gloss striped speckled"
THINGS = "mug plate bowl jug tray"
UNITS_A_LOCATION = {"mug": 48, "plate": 60, "bowl": 36, "jug": 18, "tray": 24}

PLAIN_SETTINGS = """# A made-up warehouse.
[layout]
aisles = 10
bays = 9
levels = 2
bay_length_m = 2.7

[orders]
sku_pattern = '^\\d{5}$'  # leaves postage out

[moves]
max_moves = 60

[gate]
stale_days = 36500  # the sample's dates never move
"""
L_SETTINGS = """# A made-up L-shaped warehouse, with limits.
[layout]
aisles = 6
bays = 12
levels = 2
bay_length_m = 2.0
locations = "locations.csv"

[[layout.wings]]
aisles = 3
bays = 9
direction = "horizontal"

[[separate]]
groups = ["food", "fuel"]
min_distance_m = 10

""" + PLAIN_SETTINGS[PLAIN_SETTINGS.index("[orders]") :]


def made_up_baskets(
    rng: np.random.Generator,
    orders: int,
    skus: int,
    set_share: float = 0.5,
    season: float = 0.0,
    skew: float = 0.9,
    most_lines: int = 12,
) -> list[list[int]]:
    """Returns orders of SKU numbers, oldest first. Each run of SET_SIZE numbers is a set that sells together.

    Popularity falls as rank ** -skew. After an order's first line, each line comes with the chance
    `set_share` from the set of the line before. With a `season`, each set has a peak in the history.
    """
    sets = np.arange(skus) // SET_SIZE
    popularity = (2.0 + rng.permutation(skus)) ** -skew
    phases, baskets = rng.uniform(0, 2 * np.pi, sets[-1] + 1)[sets], []
    for chunk in np.array_split(np.arange(orders), min(orders, 50)):
        weights = popularity * np.exp(season * np.cos(np.pi * chunk[0] / orders + phases))
        for draws in rng.choice(skus, (len(chunk), most_lines), p=weights / weights.sum()):
            basket = [int(draws[0])]
            for drawn in draws[1 : rng.integers(1, most_lines + 1)]:
                first = basket[-1] // SET_SIZE * SET_SIZE
                others = [sku for sku in range(first, min(first + SET_SIZE, skus)) if sku not in basket]
                basket.append(others[rng.integers(len(others))] if others and rng.random() < set_share else int(drawn))
            baskets.append(list(dict.fromkeys(basket)))
    return baskets


def made_up_family_baskets(
    rng: np.random.Generator, orders: int, skus: int, families: int, family_share: float
) -> list[list[int]]:
    """Returns long-tailed orders with many weak affinities between SKUs. Popularity falls as 1 / rank.

    Every SKU and every order belongs to a random family. A line comes from its order's family with the chance
    `family_share`, and otherwise from all SKUs.
    """
    popularity, sku_families = 1 / (2.0 + rng.permutation(skus)), rng.integers(families, size=skus)
    sizes = rng.geometric(0.1, orders)  # ten lines on average
    line_families = np.repeat(rng.integers(families, size=orders), sizes)
    lines = rng.choice(skus, sizes.sum(), p=popularity / popularity.sum())
    is_from_family = rng.random(sizes.sum()) < family_share
    for family in range(families):
        chosen, weights = is_from_family & (line_families == family), popularity * (sku_families == family)
        lines[chosen] = rng.choice(skus, chosen.sum(), p=weights / weights.sum())
    return [np.unique(basket).tolist() for basket in np.split(lines, np.cumsum(sizes)[:-1])]


def _order_rows(rng: np.random.Generator, codes: list[str], days: int) -> list[tuple[object, ...]]:
    """Returns the rows of orders.csv: weekdays only, with the odd postage line and return."""
    working_days = [FIRST_DAY + timedelta(day) for day in range(days) if day % 7 < 5]
    times = [
        day + timedelta(minutes=int(minute))
        for day in working_days
        for minute in np.sort(rng.uniform(8 * 60, 16 * 60, rng.poisson(40)))
    ]
    rows: list[tuple[object, ...]] = []
    for number, basket in enumerate(made_up_baskets(rng, len(times), len(codes), season=1.0, most_lines=9)):
        lines = [(codes[sku], int(rng.geometric(0.4))) for sku in basket]
        lines += [("POSTAGE", 1)] if rng.random() < 0.03 else []
        lines += [(codes[basket[0]], -1)] if rng.random() < 0.01 else []
        rows += [(50001 + number, sku, quantity, f"{times[number]:%Y-%m-%d %H:%M}") for sku, quantity in lines]
    return rows


def _write_l_shaped(folder: Path, rng: np.random.Generator, codes: list[str], names: list[str]) -> Array:
    """Writes locations and products with constraints. Returns each SKU's present bin, of which two are violations."""
    grid = Locations.grid(Layout(aisles=6, bays=12, levels=2, wings=[{"aisles": 3, "bays": 9}]))  # type: ignore[arg-type]
    letters = np.array(list("ABCDEFGHJ"))[grid.aisle - 1]
    sides = np.array(["L", "R"])[grid.side]
    places = np.array([f"{a}{b:02}{s}{v}" for a, b, s, v in zip(letters, grid.bay, sides, grid.level, strict=True)])
    caged, blocked = (grid.aisle == 9) & (grid.bay > 4), (grid.aisle == 3) & (grid.bay == 6)
    columns = {"location": places, "aisle": letters, "bay": grid.bay, "side": sides, "level": grid.level}
    columns["max_weight_kg"] = np.where(grid.level == 1, 400, 25)
    columns |= {"storage_class": np.where(caged, "flammable", ""), "blocked": np.where(blocked, "yes", "")}
    write_csv(folder / "locations.csv", list(columns), zip(*columns.values(), strict=True))

    number = np.arange(len(codes))
    fuel, food = number < 15, (number >= 15) & (number < 75)
    heavy = ~fuel & (rng.random(len(codes)) < 0.2)
    weights_kg = np.where(heavy, rng.integers(30, 200, len(codes)), rng.integers(2, 20, len(codes)))
    names = [f"{names[n].split()[0]} {'lamp oil' if fuel[n] else 'tea'} no. {n + 1}" for n in range(75)] + names[75:]
    volumes_l, classes = rng.integers(20, 300, len(codes)), np.where(fuel, "flammable", "")
    groups, faces = np.select([fuel, food], ["fuel", "food"], ""), np.where(number == 100, 2, 1)
    rows = zip(codes, names, weights_kg, volumes_l, classes, groups, faces, strict=True)
    header = ["sku", "name", "weight_kg", "volume_l", "storage_class", "group", "faces"]
    write_csv(folder / "products.csv", header, rows)

    current, free = np.empty(len(codes), int), ~blocked
    for sku in np.lexsort((-weights_kg, ~food & ~heavy)):
        fits = free & (caged == fuel[sku]) & ((grid.level == 1) | ~heavy[sku]) & (~food[sku] | (grid.aisle < 6))
        current[sku] = rng.choice(np.flatnonzero(fits))
        free[current[sku]] = False
    current[np.argsort(weights_kg)[-2:]] = np.flatnonzero(free & ~caged & (grid.level == 2) & (grid.aisle < 6))[:2]
    return places[current]


def write_site(folder: Path, seed: int = 0, days: int = 140, l_shaped: bool = False) -> None:
    """Writes orders.csv, products.csv, current.csv and pickface.toml; for an L-shaped site, locations.csv too."""
    rng = np.random.default_rng([seed, l_shaped])
    names = [" ".join(words) for words in product(STYLES.split(), FINISHES.split(), THINGS.split())]
    codes = [f"{number:05}" for number in range(101, 101 + len(names))]
    folder.mkdir(parents=True, exist_ok=True)
    if l_shaped:
        current = _write_l_shaped(folder, rng, codes, names)
    else:
        current = rng.permutation(Locations.grid(Layout(aisles=10, bays=9, levels=2)).codes)[: len(codes)]
        units = [UNITS_A_LOCATION[name.split()[-1]] for name in names]
        write_csv(folder / "products.csv", ["sku", "name", "units_a_location"], zip(codes, names, units, strict=True))
    write_csv(folder / "current.csv", ["sku", "location"], zip(codes, current, strict=True))
    write_csv(folder / "orders.csv", ["order_id", "sku", "quantity", "ordered_at"], _order_rows(rng, codes, days))
    (folder / "pickface.toml").write_text(L_SETTINGS if l_shaped else PLAIN_SETTINGS, encoding="utf-8")


def write_site_with_rules(folder: Path) -> None:
    """Writes the plain site's goods with cases, fragile ones and look-alikes, on a floor with zones and rack types.

    The files are locations.csv, products.csv, current.csv and pickface.toml. Today's layout keeps the look-alikes
    apart, and has most of the fragile goods late on the pick path.
    """
    rng, grid = np.random.default_rng(0), Locations.grid(Layout(aisles=10, bays=9, levels=2))
    zones, rack_types = np.where(grid.aisle <= 5, "West", "East"), np.where(grid.bay <= 3, "FLOW", "SHELF")
    bins = zip(
        grid.codes, grid.aisle, grid.bay, np.array(["L", "R"])[grid.side], grid.level, zones, rack_types, strict=True
    )
    write_csv(folder / "locations.csv", ["location", "aisle", "bay", "side", "level", "zone", "storage_class"], bins)

    styles, finishes, things = np.array([*product(STYLES.split(), FINISHES.split(), THINGS.split())]).T
    codes = [f"{number:05}" for number in range(101, 101 + len(styles))]
    is_fragile = things == "jug"
    along_path = np.argsort(np.argsort(rng.random(len(codes)) + 0.6 * is_fragile))
    places = np.sort(rng.choice(len(grid), len(codes), replace=False))[along_path]
    write_csv(folder / "current.csv", ["sku", "location"], zip(codes, grid.codes[places], strict=True))

    groups = np.full(len(codes), "", object)
    for style in STYLES.split():  # its striped and its speckled mug
        pair = np.flatnonzero((styles == style) & (things == "mug") & np.isin(finishes, ["striped", "speckled"]))
        groups[pair] = f"{style} mugs" if np.ptp(grid.aisle[places[pair]]) else ""
    columns = {
        "sku": codes,
        "name": [*map(" ".join, zip(styles, finishes, things, strict=True))],
        "units_a_location": [UNITS_A_LOCATION[thing] for thing in things],
        "case_units": np.where(things == "plate", 12, 6),
        "storage_class": np.where(np.isin(things, ["mug", "bowl"]), "FLOW;SHELF", ""),
        "fragile": np.where(is_fragile, "yes", "no"),
        "look_alike": groups,
    }
    write_csv(folder / "products.csv", list(columns), zip(*columns.values(), strict=True))
    settings = PLAIN_SETTINGS.replace("\n\n[orders]", '\nlocations = "locations.csv"\n\n[orders]')
    (folder / "pickface.toml").write_text(settings, encoding="utf-8")
