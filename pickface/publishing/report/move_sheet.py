"""Writes the move sheet: the work list as a page for the crew to print, with a barcode for each SKU and bin."""

import re
from pathlib import Path
from typing import NamedTuple

from barcode import Code128

from pickface.publishing.report.templates import case_units_by_sku, fill, first_batches, made_at
from pickface.publishing.result import RunResult

QUIET_MODULES = 10  # the blank that Code 128 needs on either side


class _Code128(Code128):
    def _try_to_optimize(self, encoded: list[int]) -> list[int]:
        """The library takes a leading 99 for a switch of character set, and drops it."""
        return encoded


class Bars(NamedTuple):
    modules: int
    path: str  # in SVG, one unit high


def bars(code: str) -> Bars | None:
    """Returns a code's barcode, or None if Code 128 cannot hold it."""
    if not (code.isascii() and code.isprintable()):
        return None
    [modules] = _Code128(code).build()
    runs = [(QUIET_MODULES + bar.start(), len(bar[0])) for bar in re.finditer("1+", modules)]
    return Bars(len(modules) + 2 * QUIET_MODULES, "".join(f"M{x} 0h{width}v1H{x}z" for x, width in runs))


def write_move_sheet(path: Path, result: RunResult, run_id: str) -> None:
    products, all_steps = result.site.products, result.steps
    steps = first_batches(all_steps)
    codes = {code for step in steps for code in (step.sku, step.from_location, step.to_location)}
    fill(
        "moves.html",
        path,
        made_at=made_at(run_id),
        steps=steps,
        step_count=len(all_steps),
        names=dict(zip(products.codes, products.names, strict=True)),
        case_units=case_units_by_sku(products),
        barcodes={code: bars(code) for code in codes},
    )
