"""Warehouse slotting. The names in `__all__` are the public library; all else may change."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from flows.library.warehouse import Warehouse as Warehouse
    from pickface.batching.solver import form_batches as form_batches
    from pickface.errors import InputError as InputError
    from pickface.estimates.classes import form_classes as form_classes
    from pickface.estimates.distance import expected_distance as expected_distance
    from pickface.replenishment.sizing import allocate_space as allocate_space
    from pickface.routing.choice import choose_locations as choose_locations
    from pickface.routing.tours import tour_length as tour_length
    from pickface.routing.tours import tour_lengths as tour_lengths
    from pickface.settings.layout import Layout as Layout

# `Warehouse` is in flows/library/. It is imported as pickface.library, since many Prefect users have a package of their
# own called `flows`, which hides ours. For the same reason, modules there import the rest of flows/ by relative paths.
__path__.append(str(Path(__file__).parents[1] / "flows"))

# Imported on first use: numba takes longer to load than `pickface --help` may.
_MODULES = {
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
if not TYPE_CHECKING:
    __all__ = list(_MODULES)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("pickface")
    if name not in _MODULES:
        raise AttributeError(f"module 'pickface' has no attribute '{name}'")
    return getattr(import_module(f"pickface.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return [*_MODULES, "__version__"]
