"""Sections that say how to read the users' files."""

import codecs
from typing import Annotated, Literal

from pydantic import Field, field_validator

from pickface.settings.section import Section

Column = str | Annotated[int, Field(ge=1, strict=True)]  # a header, or a number counted from 1


def parts_of(mapped: Column | tuple[Column, ...]) -> tuple[Column, ...]:
    """The columns that one entry of the setting `columns` names."""
    return mapped if isinstance(mapped, tuple) else (mapped,) if mapped else ()


class FileSettings(Section):
    encoding: str | None = None
    """Such as "cp1250". Detected if not set."""
    separator: str | None = Field(default=None, min_length=1, max_length=1)
    """The character between cells. Detected if not set."""
    sheet: str | None = None
    """The workbook sheet to read, where several could be meant."""
    decimal_mark: Literal[".", ","] | None = None
    """Settles numbers such as 1.234."""
    columns: dict[str, Column | Annotated[tuple[Column, ...], Field(min_length=1)]] = {}
    """The header or number of a role's column, such as { sku = "Art" }. A list joins columns; "" means none."""
    columns_required: bool = True
    """Refuse a file that lacks one of those columns. If false, a known header may stand in for it."""
    aliases: dict[str, str] = {}
    """Further headers and their roles, for files of a second form, such as { Tuote = "sku" }."""
    keep: dict[str, Annotated[tuple[str | int, ...], Field(min_length=1)]] = {}
    """Read only the rows with these values in a column, such as { Status = ["Shipped", "Packed"] }."""
    ignore: tuple[str, ...] = ()
    """Headers of columns that do not matter. They are neither read nor asked about."""
    units: dict[str, Annotated[float, Field(gt=0)]] = {}
    """What one of a unit is in pieces or, for a measure, in kg, litres or cm, such as { Box = 12 }."""

    @property
    def parsing(self) -> tuple[str | None, ...]:
        """The settings that decide how a file is cut into cells."""
        return self.encoding, self.separator, self.sheet

    @property
    def named_headers(self) -> dict[str, list[str]]:
        """The headers that these settings give for each role."""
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
    """Keep only SKUs that match this regular expression; the rest are fees and postage."""
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    """Settles dates such as 01/02/2024."""
    timezone: str | None = None
    """Convert times with an offset to this zone. If not set, they are converted to the files' commonest offset."""
    fill_down: bool = False
    """A row without an order id belongs to the order above."""
    picked: dict[str, bool] = {}
    """Whether rows of a status or a kind of line were picked, such as { "On call" = true, Fraud = false }."""
    daily_order_numbers: bool | None = None
    """Order numbers start again each day. If false, an order may span days. If not set, that is asked when it shows."""
    max_unreadable_pct: float = Field(default=5.0, ge=0, le=100)
    """Stop if more of a file's rows than this cannot be read."""
    max_left_out_pct: float = Field(default=50.0, ge=0, le=100)
    """Stop if more of all rows than this are cancelled, returned, or lack an SKU or a quantity."""
    resent: Literal["auto", "replace", "add"] = "auto"
    """For an order met again in another file. auto adds picks of other times, and lines where no SKU repeats."""
    dormant_days: int = Field(default=90, ge=1)
    """An SKU that is neither listed nor on the floor needs no location after so long without an order."""
    keep_days: int | None = Field(default=None, ge=1)
    """Drop orders this much older than the newest. If not set, all history is kept."""


class Checks(Section):
    """Limits beyond which a result is more likely misread than true, so that a night stops."""

    max_lines_an_order: float | None = Field(default=None, ge=1)
    """Of the median order. If not set, 100; where there are fewer orders than that, their number, but at least 20."""
    max_level: int = Field(default=15, ge=1)
    """The highest level of a bin."""
    max_bins_a_bay: int = Field(default=60, ge=1)
    """On one side of a bay, over all its levels."""
    max_empty_bays_pct: float = Field(default=60.0, ge=0, le=100)
    """Of the bay numbers up to the highest, those that no aisle has a bin in."""
