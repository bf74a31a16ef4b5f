"""A job is what a run is asked to do: its files and options. It is plain data, so a Prefect schedule can store it."""

from importlib.util import find_spec
from pathlib import Path

from pydantic import BaseModel

from flows.library.arguments import overridden
from pickface.errors import InputError
from pickface.settings import Settings
from transforms.inputs.chain_file import read_chain
from transforms.inputs.settings_file import DEFAULT_FILE, read_settings
from transforms.site.files import Files

# The section of each option that overrides a setting.
OPTIONS = {
    "routing": "picking",
    "pick_from": "picking",
    "cart_orders": "picking",
    "batching": "picking",
    "methods": "assign",
    "seed": "assign",
    "seconds": "search",
    "max_moves": "moves",
    "stock": "classes",
}


def settings_with(config: Path | None, options: dict[str, object]) -> Settings:
    """Returns the settings of the file, overridden by a command's options, with every name in them checked."""
    sections: dict[str, dict[str, object]] = {}
    for key, value in options.items():
        sections.setdefault(OPTIONS[key], {})[key] = value or None if key == "methods" else value
    return overridden(read_settings(config), **sections)


class Job(BaseModel):
    orders: list[Path]
    out: Path
    config: Path | None = None
    products: Path | None = None
    current: Path | None = None
    options: dict[str, object] = {}
    dask: str | None = None  # a scheduler's address, or a number of local workers

    @property
    def files(self) -> Files:
        return Files(self.orders, self.products, self.current)

    def settings(self) -> Settings:
        """Reads the settings anew for every run. It also refuses a missing file, before Prefect takes time to start."""
        for path in filter(None, [*self.orders, self.products, self.current]):
            if not path.exists():
                raise InputError(f"{path}: no such file or folder. Check the path.")
        if self.dask and not find_spec("distributed"):
            raise InputError('--dask needs the dask extra. In the pickface folder, run: pip install ".[dask]"')
        return settings_with(self.config, self.options)

    def absolute(self) -> "Job":
        """Returns the job with absolute paths, which a schedule can run from any folder."""
        paths = {name: value.absolute() for name, value in self if isinstance(value, Path)}
        paths.setdefault("config", DEFAULT_FILE.absolute())
        return self.model_copy(update={**paths, "orders": [path.absolute() for path in self.orders]})


def chain_jobs(file: Path, dask: str | None) -> dict[str, Job]:
    """Returns the job of each site in a chain's TOML file, by name."""
    return {name: Job(**site.model_dump(), dask=dask) for name, site in read_chain(file).items()}
