"""Reads and validates the TOML settings file, and words its faults for the user."""

import re
import tomllib
import zoneinfo
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError

from pickface.errors import InputError, suggestion
from pickface.settings import Inputs, Settings
from pickface.settings.times import MEASURED
from transforms.reading.text import encoding_of, open_text

DEFAULT_FILE = Path("pickface.toml")
PATH_KEYS = [("layout", "locations"), ("layout", "walkways"), ("classes", "stock"), ("export", "existing")]
PATTERN_KEYS = [("layout", "location_pattern"), ("layout", "off_floor"), ("orders", "sku_pattern")]
TIMES_HEADER = re.compile(r"(?m)^[ \t]*\[ *times *\]")
# The first group is text in straight quotes, or a comment, which stays as it is.
PASTED = re.compile(r"""("(?:\\.|[^"\n])*"|'[^'\n]*'|#.*)|[“„][^"\n]*?[“”]|[‘’\xa0\u200b]|```.*""")
AS_TYPED = str.maketrans("“”„‘’\xa0", '"""\'\' ', "\u200b")
REPLACED_TIMES = "replaced_times"
Model = TypeVar("Model", bound=Inputs)


def _parse(text: str) -> dict[str, Any]:
    """Parses TOML. Measured [times] may be appended to a file that has that section already, and then replace it."""
    renamed = text
    for header in reversed([*TIMES_HEADER.finditer(text)][:-1]):  # in place, so that a fault keeps its line number
        renamed = f"{renamed[: header.start()]}[[{REPLACED_TIMES}]]{renamed[header.end() :]}"
    sections = tomllib.loads(renamed)
    if sections.pop(REPLACED_TIMES, None) and sections["times"].get("model") != MEASURED:
        return tomllib.loads(text)  # which says that [times] stands twice
    return sections


def settings_text(path: Path) -> str:
    """Returns the file's text, without the curly quotes, no-break spaces and code fences that pasting brings in."""
    try:
        with open_text(path, str(path), encoding_of(path)) as file:
            return PASTED.sub(lambda found: found[1] or found[0].translate(AS_TYPED).partition("```")[0], file.read())
    except OSError as fault:
        raise InputError(f"{path} cannot be read ({fault}). Check its permissions.") from None


def parse_toml(path: Path) -> dict[str, Any]:
    if not path.is_file():
        raise InputError(f"{path}: no such settings file. Write one with `pickface init`, or name one with --config.")
    try:
        return _parse(settings_text(path))
    except tomllib.TOMLDecodeError as fault:
        raise InputError(
            f"{path} is not valid TOML: {fault}. Put text in straight quotes, write decimals with a point, "
            "and put patterns and Windows paths in single quotes."
        ) from None


def section_model(model: type[BaseModel], key: str) -> type[BaseModel] | None:
    """Returns the pydantic model of a field that is a section or a list of sections, or None for a plain setting."""
    annotation = model.model_fields[key].annotation
    types = (annotation, *get_args(annotation))
    return next((each for each in types if isinstance(each, type) and issubclass(each, BaseModel)), None)


def _advice(keys: list[str]) -> str:
    model: type[BaseModel] = Settings
    for key in keys[:-1]:
        model = section_model(model, key) or model
    for name in Settings.model_fields:
        if keys[-1] in (section_model(Settings, name) or model).model_fields:
            return f"It belongs under [{name}]."
    return suggestion(keys[-1], model.model_fields)


def input_error(fault: ValidationError, origin: object, advise: Callable[[list[str]], str] = _advice) -> InputError:
    """Rewords pydantic's errors, with a line for each setting. `advise` gives the advice for an unknown key."""
    problems: dict[str, list[str]] = {}
    for error in fault.errors():
        keys = [key for key in error["loc"] if isinstance(key, str) and re.fullmatch(r"[\w -]+", key)]
        keys = [key for key in keys if not key.startswith("constrained-")]
        setting = f"[{keys[0]}] {'.'.join(keys[1:])}".strip() if keys else "settings"
        if error["type"] == "extra_forbidden":
            problem = f"there is no such setting. {advise(keys)}"
        elif error["type"] == "missing":
            problem = "is missing." + (" [layout] needs aisles and bays, or walkways." if keys[0] == "layout" else "")
        elif error["type"] == "value_error":
            problem = error["msg"].removeprefix("Value error, ")
        else:
            problem = f"{error['msg'].replace('Input should', 'should')}, but is {error['input']!r}."
        problems.setdefault(setting, []).append(problem)
    return InputError("\n".join(f"{origin}: {setting}: {' Or it '.join(found)}" for setting, found in problems.items()))


def path_beside(file: Path, written: str) -> Path:
    return file.parent / Path(written.replace("\\", "/")).expanduser()


def _validate(model: type[Model], given: dict[str, Any], path: Path) -> Model:
    """Builds the settings. `path` is named in messages, and relative paths start from its folder."""
    for section, key in PATH_KEYS:
        if isinstance(given.get(section), dict) and isinstance(given[section].get(key), str):
            given[section][key] = path_beside(path, given[section][key])
    try:
        settings = model(**given)
    except ValidationError as fault:
        raise input_error(fault, path) from None
    for section, key in PATTERN_KEYS:
        try:
            patterns = getattr(getattr(settings, section, None), key, None) or ()
            for pattern in [patterns] if isinstance(patterns, str) else patterns:
                re.compile(pattern)
        except re.error as fault:
            raise InputError(f"{path}: [{section}] {key} is no regular expression: {fault}. Mend it.") from None
    if (zone := settings.orders.timezone) and zone not in zoneinfo.available_timezones():
        raise InputError(f'{path}: [orders] timezone: there is no zone "{zone}". Write one such as "Europe/Warsaw".')
    return settings


def read_settings(path: Path | None) -> Settings:
    path = path or DEFAULT_FILE
    return _validate(Settings, parse_toml(path), path)


def settings_from(sections: Mapping[str, Any], origin: Path = Path("settings")) -> Settings:
    """Builds the settings from a mapping of sections, with the same checks as a file gets."""
    copied = {name: dict(keys) if isinstance(keys, Mapping) else keys for name, keys in sections.items()}
    return _validate(Settings, copied, origin)


def read_input_settings(path: Path | None) -> Inputs:
    """Reads the settings for a command that needs no floor, so [layout] and even the default file may be missing."""
    if path is None and not DEFAULT_FILE.exists():
        return Inputs()
    given = parse_toml(path := path or DEFAULT_FILE)
    if "layout" in given:
        return _validate(Settings, given, path)
    unused = Settings.model_fields.keys() - Inputs.model_fields.keys()
    return _validate(Inputs, {key: value for key, value in given.items() if key not in unused}, path)
