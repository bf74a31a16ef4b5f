"""The `[layout]` section of the settings, which gives the floor's shape and measurements."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Literal, Self

from pydantic import Field, ValidationError, field_validator, model_validator

from pickface.settings.section import Section

MAX_LOCATIONS = 2_000_000
MAX_SKUS_A_LOCATION = 1_000
MAX_AISLE_ENDS = 5_000
MAX_WALKWAYS = 5_000
MAX_JUNCTIONS = 6_000  # a table of the ways between them grows with their square
FARTHEST_FROM_WALKWAY_M = 10
LARGEST_COORDINATE_M = 10_000_000  # map grids go this far
SHORTEST_MEASURE_M = 0.01
LONGEST_WALKWAY_M = 10_000  # a longer one is in the wrong unit
ALL_WALKWAYS_KM = 5_000  # a tour may go there and back, and routers take twice this for no way at all

Coordinate = Annotated[float, Field(ge=-LARGEST_COORDINATE_M, le=LARGEST_COORDINATE_M)]
Terminal = tuple[Coordinate, Coordinate] | str | None


class Rectangle(Section):
    aisles: int = Field(ge=1)
    """Number of aisles."""
    bays: int = Field(ge=1, le=10_000)
    """Number of bays along each aisle, counting all blocks."""
    blocks: int = Field(default=1, ge=1)
    """Number of blocks, which is one more than the cross aisles that cut through the racks."""
    direction: Literal["vertical", "horizontal"] = "vertical"
    """Aisles run front to rear (vertical) or left to right (horizontal)."""

    @model_validator(mode="after")
    def _blocks_hold_bays(self) -> Self:
        if self.blocks > self.bays:
            raise ValueError(f"{self.blocks} blocks need at least {self.blocks} bays")
        return self


class Wing(Rectangle):
    """A wing is a further rectangle of the floor. Its aisle numbers continue from the rectangle before it."""

    joins: int = Field(default=0, ge=0)
    """The rectangle that this wing adjoins: 0 is the main one, 1 the first wing."""
    side: Literal["right", "left", "rear", "front"] = "right"
    """The side of that rectangle on which the wing lies: right, left, rear or front."""
    align: Literal["start", "end"] = "start"
    """The wing is flush with that side's front or left end (start), or with the other (end)."""
    offset_m: float = Field(default=0.0, ge=-LONGEST_WALKWAY_M, le=LONGEST_WALKWAY_M)
    """Metres to shift the wing along that side, towards the rear or right."""


class Layout(Rectangle):
    """Describes a warehouse floor, either as walkways or as a rectangle of parallel aisles with optional wings."""

    levels: int = Field(default=1, ge=1, le=100)
    """Number of shelf levels on each side of a bay."""
    skus_a_location: int = Field(default=1, ge=1, le=MAX_SKUS_A_LOCATION)
    """Number of SKUs that may share a bin. The column max_skus of the locations table overrides it."""
    aisle_pitch_m: float = Field(default=4.0, ge=SHORTEST_MEASURE_M, le=1000)
    """Distance from one aisle's centre line to the next."""
    bay_length_m: float = Field(default=1.0, ge=SHORTEST_MEASURE_M, le=1000)
    """Length of a bay along its aisle."""
    cross_aisle_m: float = Field(default=3.0, ge=0, le=1000)
    """Width of a cross aisle."""
    depot_aisle: int = Field(default=1, ge=1)
    """The aisle at whose end every tour starts and ends."""
    depot_side: Literal["front", "rear"] = "front"
    """The end of that aisle at which the depot is: front or rear."""
    start: Terminal = None
    """Where tours begin, if not at the depot: [x, y] in metres, or the code of the nearest bin."""
    end: Terminal = None
    """Where tours end, as [x, y] or a bin's code. If not set, they end where they begin."""
    walkways: Path | None = None
    """A table of x1,y1,x2,y2, for a floor of any shape. It replaces aisles, bays and their measurements."""
    locations: Path | None = None
    """A table of your own bin codes and their positions."""
    location_pattern: str | tuple[str, ...] | None = None
    """A regular expression with groups named aisle, bay, side and level, or a list with one for each form of code."""
    off_floor: tuple[str, ...] = ()
    """Regular expressions for the codes of locations that nobody picks from, such as ['BULK-.*']."""
    aisle_names: tuple[str, ...] = ()
    """The site's aisle names from left to right, where natural order is wrong."""
    wings: tuple[Wing, ...] = ()
    """Further rectangles, for an L, U or T."""

    @property
    def rectangles(self) -> tuple[Rectangle, ...]:
        return (self, *self.wings)

    @property
    def location_patterns(self) -> tuple[str, ...]:
        return (self.location_pattern,) if isinstance(self.location_pattern, str) else self.location_pattern or ()

    @property
    def depends_on_bins(self) -> bool:
        """Tells whether building the floor needs the table of bins as well as these settings."""
        return bool(self.walkways) or isinstance(self.start, str) or isinstance(self.end, str)

    @property
    def aisle_bays(self) -> list[int]:
        """Returns the number of bays in each aisle of the floor, wings included."""
        return [part.bays for part in self.rectangles for _ in range(part.aisles)]

    @field_validator("start", "end", mode="wrap")
    @classmethod
    def _is_a_point_or_a_code(cls, given: Any, checked: Callable[[Any], Terminal]) -> Terminal:
        try:
            return checked(given)
        except ValidationError:
            raise ValueError(f"should be [x, y] in metres, or a bin's code in quotes, but is {given!r}") from None

    @model_validator(mode="before")
    @classmethod
    def _walkways_need_no_aisles(cls, given: Any) -> Any:
        return {"aisles": 1, "bays": 1} | given if isinstance(given, dict) and given.get("walkways") else given

    @model_validator(mode="after")
    def _is_a_floor(self) -> Self:
        parts = self.rectangles
        if (aisles := sum(part.aisles for part in parts)) < self.depot_aisle:
            raise ValueError(f"depot_aisle is {self.depot_aisle}, but the floor has {aisles} aisles")
        if sum(part.aisles * (part.blocks + 1) for part in parts) > MAX_AISLE_ENDS:
            raise ValueError(f"aisles × (blocks + 1) may be at most {MAX_AISLE_ENDS:,}")
        if sum(self.aisle_bays) * 2 * self.levels > MAX_LOCATIONS:
            raise ValueError(f"aisles × bays × 2 sides × levels may be at most {MAX_LOCATIONS:,} locations")
        aisles_m = sum(
            part.aisles * (part.bays * self.bay_length_m + part.blocks * self.cross_aisle_m) for part in parts
        )
        cross_aisles_m = sum(part.aisles * (part.blocks + 1) * self.aisle_pitch_m for part in parts)
        if aisles_m + cross_aisles_m > 1000 * ALL_WALKWAYS_KM:
            problem = f"the aisles and cross aisles are over {ALL_WALKWAYS_KM:,} km long together"
            raise ValueError(f"{problem}: give bay_length_m, aisle_pitch_m and cross_aisle_m in metres")
        for number, wing in enumerate(self.wings, start=1):
            if wing.joins >= number:
                raise ValueError(f"wing {number} must join an earlier rectangle: set joins below {number}")
        return self
