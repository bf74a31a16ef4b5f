"""Gives a clear error where a user's own module called `assign` or `transforms` hides our package of that name."""

from importlib.util import find_spec
from pathlib import Path

NEEDED = {"assign": "selection", "transforms": "marts"}  # each with a folder that shows it to be ours


def refuse_hidden_packages() -> None:
    for name, folder in NEEDED.items():
        spec = find_spec(name)
        if not spec or not any(Path(path, folder).is_dir() for path in spec.submodule_search_locations or ()):
            culprit = spec and (spec.origin or next(iter(spec.submodule_search_locations or ()), name))
            raise ImportError(
                f"{culprit} hides pickface's own package '{name}'. Rename it, or start Python in another folder."
                if culprit
                else f"pickface's own package '{name}' is missing. Install pickface again."
            )
