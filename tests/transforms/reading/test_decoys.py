"""A file with its columns renamed, reordered and joined by decoys reads alike, or a question names the true column.

Where only a decoy has a known header, and its values fit, nothing in the file can tell. Those few are misread.
"""

import os
import re
import tomllib
from collections import Counter
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

from pickface.errors import InputError
from tests.helpers import first_quick, pickface, read_csv, write
from tests.made_up_files import HOMES, SKUS, made_up_lines, parse_lines, read, table
from transforms.reading.questions import OpenQuestionsError, toml

SEEDS = max(40, int(os.environ.get("PICKFACE_EXAMPLES", 0)))
# For each true column: three known headers first, then also headers with telling words or with none.
NAMES = {
    "order": ["order_id", "Auftrag", "Delivery", "Document No", "SalesOrderRef", "Pedido", "waveNumber", "Tilaus"],
    "sku": ["SKU", "Artikel", "Item", "Seller SKU", "CatalogItemCode", "Código", "Référence", "Nimike"],
    "quantity": ["Qty", "Menge", "Pieces", "Item - Qty", "ShippedQtyEach", "Ilość", "Määrä"],
    "date": ["Order date", "Datum", "Ship date", "OrderPlacedUtc", "Fecha", "Päivä"],
    "bin": ["Bin", "Location", "Lagerplatz", "From loc", "Source slot name", "Ubicación", "Posição", "Hylla"],
}


def decoys(lines, rng):
    """Columns that real exports have, under the headers by which they could be mistaken."""
    totals, numbers, line_numbers = Counter(), Counter(), []
    for order, _, units, _ in lines:
        totals[order] += units
        numbers[order] += 1
        line_numbers.append(numbers[order])
    orders, skus, _, days = zip(*lines, strict=True)
    ranks = [SKUS.index(sku) for sku in skus]
    return [
        (["id", "Transaction ID", "Order line ID", "Item ID", "Bin ID", "Invoice"], range(5000, 5000 + len(lines))),
        (["Item No", "Item #", "Pos", "Line"], line_numbers),
        (["Total Order Qty", "Quantity", "Units", "Order quantity"], [totals[order] for order in orders]),
        (["Pcs", "Case qty", "Stock qty", "Anzahl"], [6 + 6 * (rank % 4) for rank in ranks]),
        (["Item Number", "Product ID", "Listing", "Material No"], [335001230000 + rank // 2 for rank in ranks]),
        (["Product code", "Supplier SKU", "EAN", "Article ref"], [f"Z{rank * 13}K" for rank in ranks]),
        (["Storage Location", "Lagerort", "Warehouse", "Plant"], ["0001"] * len(lines)),
        (["Location ID", "Slot no", "location_key"], [1001 + rank for rank in ranks]),
        (["Zone", "Emplacement", "Location group"], [HOMES[sku][0] for sku in skus]),
        (["Dest bin", "Overflow bin", "Bin code"], [f"R-{rank % 4 + 1:02}-{rank // 4 + 1}" for rank in ranks]),
        (["Customer order no", "Shipment", "Pick list", "Order No"], [f"P{int(order[2:]) // 3}" for order in orders]),
        (["Delivery date", "Paid at", "Created", "Due"], [day.replace("-03-", "-04-") for day in days]),
        (["Price", "Amount", "Weight"], rng.integers(100, 9999, len(lines)) / 100),
    ]


def disguised(seed, known_only=False):
    """The file, the true lines, and the true columns' headers."""
    rng, lines = np.random.default_rng(seed), made_up_lines(seed, orders=60)
    headers = {role: str(rng.choice(names[:3] if known_only else names)) for role, names in NAMES.items()}
    true_cells = [*zip(*lines, strict=True), [HOMES[line[1]] for line in lines]]
    columns, choices = dict(zip(headers.values(), true_cells, strict=True)), decoys(lines, rng)
    for number in rng.choice(len(choices), rng.integers(1, 6), replace=False):
        columns.setdefault(str(rng.choice(choices[number][0])), choices[number][1])
    order = [str(header) for header in rng.permutation(list(columns))]
    return table("picks.csv", order, zip(*(columns[header] for header in order), strict=True)), lines, headers


def lines_or_question(file, true_lines):
    """Unless the reader alone is right, or asks, the whole command must judge."""
    with suppress(InputError, AssertionError):
        try:
            if parse_lines(file) == true_lines:
                return true_lines, ""
        except OpenQuestionsError as asked:
            return [], str(asked)
    result = read(file)
    return result.lines, result.stderr.partition("Error:")[2]


def outcome(seed, known_only=False):
    """How the file fares when each question gets the true column for its answer, which it must offer."""
    file, lines, headers = disguised(seed, known_only)
    Path("pickface.toml").unlink(missing_ok=True)
    roles = {"order_id": "order", "sku": "sku", "quantity": "quantity", "ordered_at": "date"}
    for questions in range(len(roles) + 1):
        found, asked = lines_or_question(file, sorted(lines))
        if not asked:
            return "misread" if found != sorted(lines) else "asked" if questions else "read"
        role = (re.findall(r"which column is the (\w+)", asked) or ["order_id"])[0]
        assert f"'{headers[roles[role]]}'" in asked, asked
        settings = tomllib.loads(Path("pickface.toml").read_text())["orders"]["columns"] if questions else {}
        write(Path("pickface.toml"), f"[orders]\ncolumns = {toml(settings | {role: headers[roles[role]]})}")
    raise AssertionError(asked)


@pytest.mark.slow
def test_most_files_with_known_headers_are_read_with_no_question():
    outcomes = Counter(outcome(seed, known_only=True) for seed in range(SEEDS))
    assert (outcomes["read"] >= 0.6 * SEEDS, outcomes["misread"]) == (True, 0), outcomes


@pytest.mark.slow
def test_files_with_any_headers_are_read_or_asked_about():
    outcomes = Counter(outcome(seed) for seed in range(SEEDS))
    assert (outcomes["read"] >= 0.1 * SEEDS, outcomes["misread"] <= 0.1 * SEEDS) == (True, True), outcomes


@pytest.mark.parametrize("seed", first_quick(range(SEEDS // 4)))
def test_bins(seed):
    file, lines, headers = disguised(seed)
    result = pickface("init", "--from", file)
    found = {row["location"] for row in read_csv(Path("locations.csv"))} if result.exit_code == 0 else None
    assert found == {HOMES[line[1]] for line in lines} or f'location = "{headers["bin"]}"' in result.stderr
