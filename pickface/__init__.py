"""Warehouse slotting. The names in `__all__` are the public library; all else may change."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.library.warehouse import Warehouse
    from pickface.batching.solver import form_batches
    from pickface.errors import InputError
    from pickface.estimates.classes import form_classes
    from pickface.estimates.distance import expected_distance
    from pickface.replenishment.sizing import allocate_space
    from pickface.routing.choice import choose_locations
    from pickface.routing.tours import tour_length, tour_lengths
    from pickface.settings.layout import Layout

__all__ = [
    "InputError",
    "Layout",
    "Warehouse",
    "allocate_space",
    "choose_locations",
    "expected_distance",
    "form_batches",
    "form_classes",
    "tour_length",
    "tour_lengths",
]

# `Warehouse` is in flows/library/. It is imported as pickface.library, since many Prefect users have a package of their
# own called `flows`, which hides ours. For the same reason, modules there import the rest of flows/ by relative paths.
__path__.append(str(Path(__file__).parents[1] / "flows"))

# Imported on first use: numba takes longer to load than `pickface --help` may.
_HOMES = {
    "InputError": "errors",
    "Layout": "settings.layout",
    "Warehouse": "library.warehouse",
    "allocate_space": "replenishment.sizing",
    "choose_locations": "routing.choice",
    "expected_distance": "estimates.distance",
    "form_batches": "batching.solver",
    "form_classes": "estimates.classes",
    "tour_length": "routing.tours",
    "tour_lengths": "routing.tours",
}


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("pickface")
    if name not in _HOMES:
        raise AttributeError(f"module 'pickface' has no attribute '{name}'")
    return getattr(import_module(f"pickface.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
