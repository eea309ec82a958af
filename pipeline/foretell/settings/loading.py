"""From a file or a mapping to validated settings, or to one clear message."""

import difflib
import typing
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from pydantic import ValidationError

from foretell.errors import InputError, listing
from foretell.settings.base import Section
from foretell.settings.document import read_document
from foretell.settings.root import Settings

DEFAULT_FILE = "foretell.yaml"

Config = str | PathLike[str] | Mapping[str, Any] | None
"""A settings file, a mapping with the same keys, or None for `foretell.yaml` if there is one."""


def settings_file(config: str | PathLike[str] | None) -> Path | None:
    """The file that `config` names, or the default one if it exists."""
    if config is not None:
        return Path(config)
    return Path(DEFAULT_FILE) if Path(DEFAULT_FILE).exists() else None


def load_settings(
    config: Config = None, unless_set: Mapping[str, Any] | None = None, **overrides: Any
) -> Settings:
    """Read and validate the settings.

    Args:
        config: A settings file, a mapping with the same keys, or None for `foretell.yaml` if the
            current folder has one.
        unless_set: Values for top-level keys that `config` leaves out, in place of the defaults.
        **overrides: Values that replace top-level keys, as flags do. Those that are None do not.

    Raises:
        InputError: A setting is wrong. The message names the first one, and its file.
    """
    path = None if isinstance(config, Mapping) else settings_file(config)
    document = dict(config) if isinstance(config, Mapping) else read_document(path) if path else {}
    overrides = {key: value for key, value in overrides.items() if value is not None}
    folder = (path.parent if path else Path()).resolve()
    sources = {key: path for key in document if path and key not in overrides}
    context = {}
    if "weather_years" in overrides:
        in_file = {"weather_years": document.get("weather_years")}
        in_file_sources = dict.fromkeys(in_file, path) if path else None
        context["weather_years_in_file"] = validate_settings(
            in_file, folder, in_file_sources
        ).weather_years
    unset = {key: each for key, each in (unless_set or {}).items() if document.get(key) is None}
    return validate_settings(document | unset | overrides, folder, sources, **context)


def validate_settings(
    document: Mapping[str, Any],
    folder: Path,
    sources: Mapping[Any, Path] | None = None,
    **context: Any,
) -> Settings:
    """Validate settings whose paths start from `folder`. `sources` gives each key's file."""
    try:
        return Settings.model_validate(dict(document), context={"folder": folder, **context})
    except ValidationError as error:
        first = error.errors()[0]
        source = (sources or {}).get(next(iter(first["loc"]), None))
        raise InputError((f"{source}: " if source else "") + _explain(first)) from None


def _explain(error: Mapping[str, Any]) -> str:
    place = ".".join(str(part) for part in error["loc"])
    if error["type"] == "extra_forbidden":
        keys = _keys_at(error["loc"][:-1])
        if len(error["loc"]) == 1:  # perhaps its indent was lost
            for section in Settings.model_fields:
                if place in _keys_at((section,)):
                    return f"unknown setting `{place}`; indent it under `{section}`"
        close = difflib.get_close_matches(str(error["loc"][-1]).lower(), keys, n=1)
        hint = f"did you mean `{close[0]}`?" if close else f"the keys here are {listing(keys, 30)}"
        return f"unknown setting `{place}`; {hint}"
    if error["type"] == "value_error":
        return f"{place}: {error['ctx']['error']}" if place else str(error["ctx"]["error"])
    if error["type"] == "missing":
        return f"{place} is required"
    if error["type"] == "model_type":
        named = listing(_keys_at(error["loc"]), 30)
        return f"{place}: expected keys and values ({named}), not {error['input']!r:.80}"
    return f"{place}: {error['msg'].removeprefix('Input ')}, not {error['input']!r:.80}"


def _keys_at(location: tuple[Any, ...]) -> list[str]:
    section: type[Section] = Settings
    for part in location:
        if part in section.model_fields:
            section = _section_in(section.model_fields[part].annotation) or section
    return list(section.model_fields)


def _section_in(annotation: Any) -> type[Section] | None:
    if typing.get_origin(annotation) is None:
        is_section = isinstance(annotation, type) and issubclass(annotation, Section)
        return annotation if is_section else None
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
