"""The `[times]` section of the settings, which says how long a picker's actions take."""

from typing import Any, Literal

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from pickface.settings.section import Section

# Where the walker with a cart differs from the forklift below. Its speed and level time are assumed.
CART = {"travel_s_per_m": 1.0, "line_s": 7.0, "level_s": 1.0, "order_start_s": 5.0} | dict.fromkeys(
    ["accelerate_s", "stop_empty_s", "stop_loaded_s", "turn_s", "reverse_s", "wrap_s", "set_down_s"], 0.0
)
MEASURED = "measured"
# Measured times leave nothing to a preset, or what a log could not tell apart would count twice.
PRESETS = {"cart": CART, MEASURED: CART | dict.fromkeys(["line_s", "level_s", "order_start_s"], 0.0)}


class Times(Section):
    """Holds times in seconds. The defaults are Fijałkowski's (2003) for forklifts, except the assumed level time."""

    model: Literal["forklift", "cart", "measured"] = "forklift"
    """The preset that fills the keys below: forklift or cart. `pickface calibrate` writes measured."""
    travel_s_per_m: PositiveFloat = 1.2
    """Seconds to travel one metre."""
    accelerate_s: NonNegativeFloat = 1.8
    """Seconds to move off after a stop."""
    stop_empty_s: NonNegativeFloat = 1.2
    """Seconds to stop at the first pick."""
    stop_loaded_s: NonNegativeFloat = 2.16
    """Seconds to stop at a later pick, or at the depot."""
    turn_s: NonNegativeFloat = 3.3
    """Seconds to turn left or right."""
    reverse_s: NonNegativeFloat = 4.5
    """Seconds to turn back."""
    trip_s: NonNegativeFloat = 0.0
    """Seconds to start and end a tour, however many orders it has, such as to change the cart."""
    order_start_s: NonNegativeFloat = 7.998
    """Seconds to start an order, such as to take an empty pallet."""
    line_s: NonNegativeFloat = 10.398
    """Seconds to scan and place one line."""
    unit_s: NonNegativeFloat = 0.0
    """Extra seconds for each unit picked."""
    litre_s: NonNegativeFloat = 0.0
    """Extra seconds for each litre picked, going by the products' unit_volume_l."""
    wrap_s: NonNegativeFloat = 21.198
    """Seconds to wrap and label an order."""
    set_down_s: NonNegativeFloat = 12.0
    """Seconds to set the pallet down."""
    hand_over_s: NonNegativeFloat = 45.0
    """Under pick-and-pass, seconds to hand a cart over to the next zone."""
    consolidate_s: NonNegativeFloat = 90.0
    """Under parallel zone picking, seconds to bring an order's parts together."""
    level_s: NonNegativeFloat = 2.0
    """Extra seconds a line for each level above the first."""
    each_level_s: tuple[NonNegativeFloat, ...] = ()
    """Extra seconds a line at levels 1, 2 and so on, in place of level_s. [3, 0, 2] favours waist height."""
    heavy_kg: PositiveFloat = 25.0
    """Level times grow with an SKU's weight, and are double from this weight on."""

    @property
    def order_end_s(self) -> float:
        return self.wrap_s + self.set_down_s

    @property
    def are_measured(self) -> bool:
        return self.model == MEASURED

    @model_validator(mode="before")
    @classmethod
    def _fill_from_preset(cls, given: Any) -> Any:
        return PRESETS.get(str(given.get("model")).lower(), {}) | given if isinstance(given, dict) else given
