"""What every section of the settings shares."""

import os
import re
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Annotated, Any, Literal

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, ConfigDict, ValidationInfo

import foretell_data

FIRST_YEAR = 1980
LAST_YEAR = 2100


class Section(BaseModel):
    """A group of settings: unchangeable, and strict about unknown keys."""

    model_config = ConfigDict(extra="forbid", frozen=True, validate_default=True)


@cache
def embedded_yaml(name: str) -> dict[str, Any]:
    """Read a file of settings that ships with foretell. It is cached: do not change it."""
    return yaml.safe_load(foretell_data.path(name).read_text(encoding="utf-8"))


def _beside_settings_file(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder", Path.cwd())
    # Path.expanduser raises for a name such as ~old.csv, which is no user's home.
    return (folder / os.path.expanduser(path)).resolve()  # noqa: PTH111


def _not_blank(path: Any) -> Any:
    if isinstance(path, str) and not path.strip():
        raise ValueError("the path is empty")
    return path


def as_list(value: Any) -> Any:
    """Let one value stand for a list of one, and null for an empty list."""
    if value is None:
        return []
    is_many = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping | Section)
    return list(value) if is_many else [value]


def _expand_years(value: Any) -> tuple[int, ...]:
    years: set[int] = set()
    for item in as_list(value):
        ends = [end.strip() for end in re.split("[:–-]", str(item))]
        if len(ends) > 2 or not all(end.isdecimal() for end in ends):
            raise ValueError(f"{item!r} is neither a year nor a range such as 2020:2100")
        first, last = int(ends[0]), int(ends[-1])
        for year in (first, last):
            if not FIRST_YEAR <= year <= LAST_YEAR:
                raise ValueError(f"year {year} is outside {FIRST_YEAR}-{LAST_YEAR}")
        if first > last:
            raise ValueError(f"the range {item} runs backwards")
        years.update(range(first, last + 1))
    if not years:
        raise ValueError("give at least one year")
    return tuple(sorted(years))


def any_case(value: Any) -> Any:
    """Let a choice be spelt in capitals."""
    return value.lower() if isinstance(value, str) else value


def _years_or_all(value: Any) -> Any:
    if value is None:
        return None
    items = [any_case(item) for item in as_list(value)]
    if items in ([], ["none"]):
        return ()
    return "all" if "all" in items else _expand_years(items)


SettingsPath = Annotated[Path, BeforeValidator(_not_blank), AfterValidator(_beside_settings_file)]
"""A path, made absolute from the settings file's folder."""

SettingsPaths = Annotated[tuple[SettingsPath, ...], BeforeValidator(as_list)]
"""A file, a folder, or a list of them."""

Years = Annotated[tuple[int, ...], BeforeValidator(_expand_years)]
"""A year, a range such as ``"2020:2100"``, or a list of both."""

WeatherYears = Annotated[tuple[int, ...] | Literal["all"] | None, BeforeValidator(_years_or_all)]
"""`Years`, ``"all"``, or ``"none"``, which becomes (). None means that nothing was said."""
