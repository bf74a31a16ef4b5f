"""Reads the TOML file that lists the sites of a chain of warehouses, so that one command can run them all."""

from pathlib import Path
from typing import Annotated

from pydantic import BeforeValidator, Field, TypeAdapter, ValidationError, ValidationInfo

from pickface.errors import InputError, suggestion
from pickface.settings.section import Section
from transforms.inputs.settings_file import input_error, parse_toml, path_beside


def _resolve_path(written: object, info: ValidationInfo) -> Path:
    if not isinstance(written, str) or not written.strip():
        raise ValueError("should be a path in quotes.")
    return path_beside(Path(str(info.context)), written)


RelativePath = Annotated[Path, BeforeValidator(_resolve_path)]
ONE_OR_MORE = BeforeValidator(lambda given: [given] if isinstance(given, str) else given)


class ChainSite(Section):
    """Holds one site's paths, which stand for the ORDERS argument and the file options of `pickface run`."""

    orders: Annotated[list[RelativePath], ONE_OR_MORE, Field(min_length=1)]
    config: RelativePath
    out: RelativePath
    products: RelativePath | None = None
    current: RelativePath | None = None


def read_chain(path: Path) -> dict[str, ChainSite]:
    """Returns the sites by name. Relative paths start from the chain file's folder."""
    if not path.is_file():
        raise InputError(f"{path}: no such file. Check the path.")
    given = parse_toml(path)
    if not given or not all(isinstance(table, dict) for table in given.values()):
        raise InputError(f"{path} is not a list of sites. Give each site a [table] with orders, config and out.")
    try:
        sites = TypeAdapter(dict[str, ChainSite]).validate_python(given, context=path)
    except ValidationError as fault:
        raise input_error(fault, path, lambda keys: suggestion(keys[-1], ChainSite.model_fields)) from None
    owners: dict[Path, str] = {}
    for name, site in sites.items():
        if (owner := owners.setdefault(site.out.resolve(), name)) != name:
            raise InputError(f"{path}: [{owner}] and [{name}] would mix their histories. Give each its own out.")
    return sites
