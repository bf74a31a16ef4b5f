"""The sections of the settings that say how to read input files, and when their data is implausible."""

import codecs
import re
from typing import Annotated, Literal

from pydantic import Field, field_validator

from pickface.settings.section import Section

Column = str | Annotated[int, Field(ge=1, strict=True)]  # a header, or a number counted from 1


def parts_of(mapped: Column | tuple[Column, ...]) -> tuple[Column, ...]:
    """Returns the columns that one entry of the setting `columns` names."""
    return mapped if isinstance(mapped, tuple) else (mapped,) if mapped else ()


class FileSettings(Section):
    encoding: str | None = None
    """The text encoding. It is detected if not set."""
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    """The character between cells. It is detected if not set."""
    sheet: str | None = None
    """The workbook sheet to read."""
    decimal_mark: Literal[".", ","] | None = None
    """The decimal mark, for ambiguous numbers such as 1.234."""
    columns: dict[str, Column | Annotated[tuple[Column, ...], Field(min_length=1)]] = {}
    """Each role's column, by header or number, such as { sku = "Art" }. A list joins columns; "" means none."""
    columns_required: bool = True
    """Refuse a file that lacks one of those columns. If false, a recognised header is used instead."""
    aliases: dict[str, str] = {}
    """Further headers to recognise, with their roles, such as { Tuote = "sku" }."""
    keep: dict[str, Annotated[tuple[str | int, ...], Field(min_length=1)]] = {}
    """Read only the rows with these values in a column, such as { Status = ["Shipped", "Packed"] }."""
    ignore: tuple[str, ...] = ()
    """Headers of columns that are neither read nor asked about."""
    units: dict[str, Annotated[float, Field(gt=0)] | Literal["case", "pallet"]] = {}
    """Other units, in pieces, kg, litres or cm, or as each SKU's "case" or "pallet": { Pair = 2, Box = "case" }."""

    @property
    def parsing(self) -> tuple[str | None, ...]:
        """Returns the settings that decide how a file is split into cells."""
        return self.encoding, self.separator, self.sheet

    @property
    def named_headers(self) -> dict[str, list[str]]:
        """Returns the headers that these settings give for each role (what a column holds, such as the SKU)."""
        named = {role: [*map(str, parts_of(mapped))] for role, mapped in self.columns.items()}
        for header, role in self.aliases.items():
            named.setdefault(role, []).append(header)
        return named

    @field_validator("encoding")
    @classmethod
    def _is_known(cls, encoding: str | None) -> str | None:
        try:
            "".encode(encoding or "utf-8")
            return encoding and codecs.lookup(encoding).name
        except LookupError:
            raise ValueError('no such encoding; try "utf-8", "cp1252" or "cp1250"') from None


class OrderSettings(FileSettings):
    sku_pattern: str | None = None
    """Keep only SKUs that match this regular expression, to leave out fees and postage."""
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    """How to read ambiguous dates such as 01/02/2024: day-first, month-first or year-first."""
    timezone: str | None = None
    """Convert times with an offset to this zone. If not set, they are converted to the files' commonest offset."""
    fill_down: bool = False
    """A row without an order id belongs to the order above."""
    picked: dict[str, bool] = {}
    """Whether rows of a status or a kind of line were picked, such as { "On call" = true, Fraud = false }."""
    daily_order_numbers: bool | None = None
    """Whether order numbers restart each day. If not set, pickface asks when they seem to."""
    max_unreadable_pct: float = Field(default=5.0, ge=0, le=100)
    """Stop if more of a file's rows than this cannot be read."""
    max_left_out_pct: float = Field(default=50.0, ge=0, le=100)
    """Stop if more of all rows than this are cancelled, returned, or lack an SKU or a quantity."""
    resent: Literal["auto", "replace", "add"] = "auto"
    """Whether an order's lines in a later file replace or add to its earlier ones. auto adds if no SKU repeats."""
    dormant_days: int = Field(default=90, ge=1)
    """Days without an order after which an SKU that is neither listed nor on the floor needs no bin."""
    keep_days: int | None = Field(default=None, ge=1)
    """Drop orders this many days older than the newest. If not set, all history is kept."""

    def is_goods(self, sku: str) -> bool:
        """Returns whether a code is of goods, and not of a fee or postage."""
        return not self.sku_pattern or bool(re.search(self.sku_pattern, sku, re.IGNORECASE))


class Checks(Section):
    """Holds the thresholds of the data-quality checks. Beyond them the input was probably misread, so a run stops."""

    max_lines_an_order: float | None = Field(default=None, ge=1)
    """Stop if the median order has more lines. If not set, it is the number of orders, kept within 20 to 100."""
    max_level: int = Field(default=15, ge=1)
    """Stop if a bin's level is higher than this."""
    max_bins_a_bay: int = Field(default=60, ge=1)
    """Stop if one side of a bay has more bins than this, over all its levels."""
    max_empty_bays_pct: float = Field(default=60.0, ge=0, le=100)
    """Stop if a larger share of the bay numbers has no bin in any aisle."""
