"""The settings of a site, with one class for each section of the TOML file."""

from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, NonNegativeInt, PositiveFloat, PositiveInt

from pickface.settings.layout import Layout, Terminal
from pickface.settings.reading import Checks, FileSettings, OrderSettings
from pickface.settings.section import Section
from pickface.settings.times import Times

Percent = Annotated[float, Field(ge=0, le=100)]


class Picking(Section):
    routing: str | None = None
    """How pickers walk: sequence (in bin order), optimal, s-shape, return, midpoint, largest-gap or combined."""
    pickers: int = Field(default=4, ge=1, le=10_000)
    """Number of pickers at work at the same time."""
    cart_orders: int = Field(default=1, ge=1, le=10_000)
    """Most orders on one tour."""
    cart_units: PositiveFloat | None = None
    """Most units on one tour. A larger order takes several."""
    cart_volume_l: PositiveFloat | None = None
    """Most litres on one tour, going by the products' unit_volume_l."""
    batching: Literal["first-come", "shortest"] = "first-come"
    """Fill carts in order of arrival (first-come), or group the waiting orders into short tours (shortest)."""
    wave_minutes: float | None = Field(default=None, ge=1, le=1440)
    """Minutes between waves. If not set, first-come carts leave when full, and shortest ones are formed daily."""
    blocking: Literal["wide", "narrow", "none"] = "wide"
    """Only one picker at a time fits at a bay (wide) or in an aisle (narrow), or nobody ever waits (none)."""
    zoning: Literal["none", "parallel", "pass"] = "none"
    """Each zone's pickers pick its part of an order, side by side (parallel) or in turn (pass). none: any picks all."""
    pick_from: str = "best"
    """Which of an SKU's bins a picker uses: best, nearest, nearest-of-R (such as nearest-of-2) or random."""

    @property
    def has_carts(self) -> bool:
        return self.cart_orders > 1 or bool(self.cart_units or self.cart_volume_l)


class Zone(Section):
    name: str
    """A zone, as the locations' column zone has it. If all are listed, orders are passed on in this order."""
    pickers: int | None = Field(default=None, ge=1, le=10_000)
    """Its pickers. If not set, it has an even share of [picking] pickers, less those of other zones."""
    start: Terminal = None
    """Its tours begin and end at the aisle's end nearest this bin or [x, y]. If not set, its nearest to the depot."""


class Rules(Section):
    max_crushed_pct: Percent | Literal["off"] | None = None
    """Most pairs of lines in which the more fragile is picked first, in percent, or off. If not set, today's."""
    max_zone_pct: Percent | Literal["off"] | None = None
    """The busiest zone's largest share of the lines, allowing for its pickers, or off. If not set, today's."""
    max_look_alike_pairs: NonNegativeInt | Literal["off"] = 0
    """Most pairs of look-alike SKUs in the same or adjoining bays on one side of an aisle, or off."""


class Simulation(Section):
    replications: int = Field(default=5, ge=1, le=1000)
    """How often each day is simulated when orders have no time of day."""
    hourly_gaps_s: tuple[PositiveFloat, ...] = Field(
        default=(211, 255, 241, 419, 612, 612, 301, 245), min_length=1, max_length=24
    )
    """Mean gap between orders in each working hour, used when orders have no time of day."""


class Mining(Section):
    min_pair_orders: PositiveInt = 2
    """Number of orders that must contain a pair for it to be listed in sku_pairs."""
    max_pair_lines: int = Field(default=2000, ge=2)
    """Orders with more lines than this are left out of pairs and sets."""
    min_set_support: float = Field(default=0.005, gt=0, le=1)
    """Share of orders that must contain a set for it to be listed. It is raised if too many SKUs qualify."""
    max_set_size: int = Field(default=4, ge=3, le=6)
    """Most SKUs in a set."""
    abc_by: Literal["picks", "skus"] = "picks"
    """Divide the ABC classes at 80/15/5% of picks (picks), or at 20/30/50% of SKUs (skus)."""
    xyz_period: Literal["day", "week", "month"] = "week"
    """The period for measuring how much demand varies: day, week or month."""
    xyz_cuts: tuple[PositiveFloat, PositiveFloat] = (0.5, 1.0)
    """The highest coefficient of variation in class X and in class Y."""


class Assign(Section):
    methods: tuple[str, ...] = ()
    """The slotting methods that a run tries. Empty means all."""
    half_life: Literal["auto", "off"] | PositiveFloat = "auto"
    """The age at which an order counts half, in days (in orders if there are no dates), or auto or off."""
    affinity: Literal["joint", "conditional"] = "joint"
    """Rank pairs of SKUs by P(B|A)·P(A) (joint), or by P(B|A) as published (conditional)."""
    classes: Literal["abc", "cheapest"] = "abc"
    """The classes that the class-based method uses: abc, or the cheapest storage classes (cheapest)."""
    seed: NonNegativeInt = 0
    """The random seed. The same input and seed give the same plan."""


class Search(Section):
    steps: PositiveInt | None = None
    """Number of swaps that search tries. If not set, it follows from the size of the site and its history."""
    seconds: PositiveFloat | None = None
    """Search for this long, in place of a number of steps. The result then depends on the machine."""
    seeds: int = Field(default=1, ge=1, le=1_000)
    """Number of searches to run, each with its own seed; the best is kept. On Dask they run side by side."""


class Moves(Section):
    max_moves: NonNegativeInt | None = None
    """Most SKUs that may change location in a run."""
    minutes_a_move: NonNegativeFloat = 3.0
    """Crew time for one step of the work list, to or from STAGING too."""
    horizon_days: PositiveFloat = 60.0
    """Moves must repay their time within this many days."""
    batch_steps: int = Field(default=10, ge=4)
    """Most steps in a batch of the work list, where the constraints allow."""


class Replenishment(Section):
    restock_s: NonNegativeFloat = 120.0
    """Crew time for one trip from reserve to a pick location."""
    lead_minutes: NonNegativeFloat = 30.0
    """Time from when a bin reaches its minimum until it is full again."""
    spare_pct: float = Field(default=2.0, ge=0, le=90)
    """The share of bins that is kept free for new SKUs when others get extra bins."""
    reserve_pick_s: NonNegativeFloat = 90.0
    """Extra time for a line picked from reserve."""


class GateSettings(Section):
    holdout_pct: float = Field(default=10.0, gt=0, le=50)
    """The share of the newest orders that is held out to test plans on."""
    min_orders: int = Field(default=50, ge=10)
    """With fewer held-out orders than this, no saving is claimed."""
    stale_days: PositiveFloat = 7.0
    """Warn if the newest order is more than this many days old."""


class Separation(Section):
    groups: tuple[str, str]
    """Two product groups that may not share an aisle."""
    min_distance_m: PositiveFloat | None = None
    """Keep them this far apart in a straight line instead."""


class ClassSettings(Section):
    space_cost: NonNegativeFloat = 20.0
    """For `pickface classes`: the cost of one location over the whole history."""
    travel_cost: NonNegativeFloat = 0.01
    """The cost of one metre of travel, in the same currency."""
    stock: Path | None = None
    """A table of sku,period,stock, with stock in locations."""


class Publish(Section):
    keep_runs: PositiveInt = 30
    """Number of run folders to keep. The database keeps every run's plan and moves."""
    exports: tuple[str, ...] = ()
    """WMS formats that every run writes. A run stops if one lacks a setting or file that it needs."""


class ExportSettings(Section):
    warehouse: str | None = None
    """The warehouse's code or name in the WMS. If a stock export covers several, only this one is read."""
    company: str | None = None
    """The company's name. Other companies' rules are left alone."""
    location_format: str = ""
    """How the WMS spells every location, such as "WH/Stock/{location}". If blank, each is written as it was read."""
    unit: str | None = None
    """The unit of measure, where the WMS's own exports give none."""
    transfer_type: str | None = None
    """Transfers: Odoo's operation type, Dynamics 365's journal name, or Business Central's journal template."""
    journal_batch: str | None = None
    """Transfers: Business Central's journal batch."""
    site: str | None = None
    """Transfers: the site that Dynamics 365 has the warehouse in."""
    capacity: PositiveInt = 1_000_000
    """ERPNext: the capacity of each rule."""
    existing: Path | None = None
    """The WMS's own export of its rules, for ids and values that an import must keep."""
    template: dict[str, str] = {}
    """The columns of the template format, such as { Item = "{sku}", Bin = "{location}" }."""


class Inputs(Section):
    """Holds the sections that are needed to read input files. It does not require a floor."""

    orders: OrderSettings = OrderSettings()
    products: FileSettings = FileSettings()
    locations: FileSettings = FileSettings()
    walkways: FileSettings = FileSettings()
    plans: FileSettings = FileSettings()
    checks: Checks = Checks()


class Settings(Inputs):
    layout: Layout
    picking: Picking = Picking()
    zones: tuple[Zone, ...] = ()
    rules: Rules = Rules()
    times: Times = Times()
    simulation: Simulation = Simulation()
    mining: Mining = Mining()
    assign: Assign = Assign()
    search: Search = Search()
    moves: Moves = Moves()
    replenishment: Replenishment = Replenishment()
    gate: GateSettings = GateSettings()
    separate: tuple[Separation, ...] = ()
    classes: ClassSettings = ClassSettings()
    publish: Publish = Publish()
    export: ExportSettings = ExportSettings()

    def overridden(self, **sections: dict[str, object]) -> "Settings":
        """Returns a copy with some keys changed, as in `overridden(picking={"routing": "optimal"})`."""
        return self.changed(**{name: getattr(self, name).changed(**keys) for name, keys in sections.items()})
