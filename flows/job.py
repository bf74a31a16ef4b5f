"""What a run is asked to do, in a form that can wait on a Prefect server until its night comes."""

from importlib.util import find_spec
from pathlib import Path

from pydantic import BaseModel

from flows.library.arguments import overridden
from pickface.errors import InputError
from pickface.settings import Settings
from transforms.inputs.chain_file import read_chain
from transforms.inputs.settings_file import read_settings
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
    """The settings file, overridden by the options given, with every name in it checked."""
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
        """Read anew for every run. Also fails on a missing file, before Prefect takes its time to start."""
        for path in filter(None, [*self.orders, self.products, self.current]):
            if not path.exists():
                raise InputError(f"{path}: no such file or folder. Check the path.")
        if self.dask and not find_spec("distributed"):
            raise InputError('--dask needs the dask extra. In the pickface folder, run: pip install ".[dask]"')
        return settings_with(self.config, self.options)

    def absolute(self) -> "Job":
        paths = {
            "out": self.out,
            "config": self.config or Path("pickface.toml"),
            "products": self.products,
            "current": self.current,
        }
        absolute = {name: path and path.absolute() for name, path in paths.items()}
        return self.model_copy(update={**absolute, "orders": [path.absolute() for path in self.orders]})


def chain_jobs(file: Path, dask: str | None) -> dict[str, Job]:
    return {name: Job(**site.model_dump(), dask=dask) for name, site in read_chain(file).items()}
