"""A clean file with its columns renamed, reordered and joined by decoys reads alike, or the doubt is named."""

import os
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from tests.helpers import first_quick, pickface, read_csv
from tests.made_up_files import HOMES, SKUS, made_up_lines, read, table

SEEDS = max(40, int(os.environ.get("PICKFACE_EXAMPLES", 0)))
# For each true column: usual names, headers with telling words, and headers that say nothing to us.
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


def disguised(seed):
    """The file, the true lines, and the true columns' headers."""
    rng, lines = np.random.default_rng(seed), made_up_lines(seed, orders=60)
    headers = {role: str(rng.choice(names)) for role, names in NAMES.items()}
    true_cells = [*zip(*lines, strict=True), [HOMES[line[1]] for line in lines]]
    columns, choices = dict(zip(headers.values(), true_cells, strict=True)), decoys(lines, rng)
    for number in rng.choice(len(choices), rng.integers(1, 6), replace=False):
        columns.setdefault(str(rng.choice(choices[number][0])), choices[number][1])
    order = [str(header) for header in rng.permutation(list(columns))]
    return table("picks.csv", order, zip(*(columns[header] for header in order), strict=True)), lines, headers


def doubts(result):
    return "\n".join(line for line in result.stderr.splitlines() if line.startswith(("Notice", "Error")))


@pytest.mark.parametrize("seed", [*range(7), *first_quick(range(7, SEEDS))])
def test_order_lines(seed):
    file, lines, headers = disguised(seed)
    result = read(file)
    if result.exit_code:
        assert (result.exit_code, "[orders] columns = {" in result.stderr) == (2, True)
        return
    for place, role in enumerate(["order", "sku", "quantity", "date"]):
        is_same = {line[place] for line in result.lines} == {line[place] for line in lines}
        if not is_same:
            assert f"'{headers[role]}'" in doubts(result), result.stderr
            return
    assert result.lines == sorted(lines)


@pytest.mark.parametrize("seed", first_quick(range(SEEDS // 4)))
def test_bins(seed):
    file, lines, headers = disguised(seed)
    result = pickface("init", "--from", file)
    found = {row["location"] for row in read_csv(Path("locations.csv"))} if result.exit_code == 0 else None
    assert found == {HOMES[line[1]] for line in lines} or f"'{headers['bin']}'" in doubts(result), result.stderr
    assert result.exit_code in (0, 2)
