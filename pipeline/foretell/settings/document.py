"""Reading the settings file's YAML as people save it."""

import codecs
from pathlib import Path
from typing import Any

import yaml

from foretell.errors import InputError

MAX_SETTINGS_BYTES = 1_000_000
MAX_SETTINGS_DEPTH = 12
MAX_SETTINGS_VALUES = 200_000
_HINTS = {
    "\\t": " (indent with spaces, not tabs)",
    "escape": " (put a Windows path in single quotes, or write it with /)",
}


class _Loader(yaml.SafeLoader):
    """Refuses a key that is given twice, where YAML would silently take the last."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is given twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _integer(loader: _Loader, node: yaml.ScalarNode) -> int | str:
    # YAML 1.1 reads 2020:30 in base 60 and 01001 in base 8.
    text = node.value.replace("_", "")
    return int(text) if text.lstrip("+-").isdecimal() else node.value


_Loader.add_constructor("tag:yaml.org,2002:int", _integer)


def read_document(path: Path) -> dict[str, Any]:
    """The file's keys and values, not yet validated."""
    if not path.is_file():
        raise InputError(f"{path}: there is no such settings file")
    if path.stat().st_size > MAX_SETTINGS_BYTES:
        raise InputError(f"{path}: a settings file may hold {MAX_SETTINGS_BYTES:,} bytes at most")
    text = _decode(path)
    try:
        _check_extent(text)
        document = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        hint = "".join(text for sign, text in _HINTS.items() if sign in str(error.problem))
        raise InputError(f"{path}{line}: {error.problem}{hint}") from None
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: not a YAML file: {str(error).splitlines()[0]}") from None
    if document is not None and not isinstance(document, dict):
        raise InputError(f"{path}: expected lines of `key: value`, such as `years: [2050]`")
    return document or {}


def _decode(path: Path) -> str:
    content = path.read_bytes()
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None
    # Text pasted from a web page indents with no-break spaces.
    return text.replace("\N{NO-BREAK SPACE}", " ")


def _check_extent(text: str) -> None:
    """Refuse deep nesting, and aliases that multiply, before anything is built from them."""
    open_collections: list[tuple[str | None, int]] = []
    anchored_values: dict[str | None, int] = {}
    values = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, values))
            anchored_values[event.anchor] = MAX_SETTINGS_VALUES  # until closed: refers to itself
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, before = open_collections.pop()
            anchored_values[anchor] = values - before
        values += anchored_values.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if len(open_collections) > MAX_SETTINGS_DEPTH:
            problem = f"settings may nest {MAX_SETTINGS_DEPTH} levels deep at most"
        elif values > MAX_SETTINGS_VALUES:
            problem = f"settings may hold {MAX_SETTINGS_VALUES:,} values at most, aliases included"
        else:
            continue
        raise yaml.MarkedYAMLError(problem=problem, problem_mark=event.start_mark)  # type: ignore[arg-type]
