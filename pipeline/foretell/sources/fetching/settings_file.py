"""Pointing a settings file at fetched inputs, keeping all that it said before, comments too."""

import io
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ruamel.yaml import YAML, YAMLError

from foretell.errors import InputError, listing, note
from foretell.files import atomic_path
from foretell.settings.base import as_list
from foretell.settings.document import read_document
from foretell.sources.fetching.inventory import InputPaths

# Two sets of these for one scenario would contradict each other. Other inputs can be merged.
_NEVER_ADDED_TO = ("weather", "future_weather", "gcam")


def point_settings_at(settings_file: Path, inputs: InputPaths) -> None:
    """Add paths to `inputs` in a settings file, which is created if it does not exist."""
    folder = settings_file.parent.resolve()
    document = read_document(settings_file) if settings_file.exists() else {}
    current = document.get("inputs") or {}
    additions = {}
    for key, paths in inputs.items():
        given = [(folder / Path(old).expanduser()).resolve() for old in as_list(current.get(key))]
        fresh = [
            (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
            for path in paths
            if not any(map(path.resolve().is_relative_to, given))
        ]
        if fresh and given and key in _NEVER_ADDED_TO:
            note(f"inputs.{key} stays as you set it; what was fetched is at {listing(fresh)}")
        elif fresh:
            additions[key] = fresh
    if not additions:
        return

    def add(edited: dict[str, Any]) -> None:
        if not edited.get("inputs"):
            edited["inputs"] = {}
        for key, fresh in additions.items():
            old = edited["inputs"].get(key)
            if isinstance(old, list):
                old.extend(fresh)
            else:
                edited["inputs"][key] = [*as_list(old), *fresh]

    merged = {key: [*as_list(current.get(key)), *fresh] for key, fresh in additions.items()}
    lines = "; ".join(f"{key}: {paths}" for key, paths in additions.items())
    expected = document | {"inputs": current | merged}
    _edit(settings_file, add, expected, f"add these to its `inputs`: {lines}")


def set_where_unset(settings_file: Path, values: dict[str, Any]) -> None:
    """Give the file those of these top-level keys that it does not set itself."""
    document = read_document(settings_file)
    if unset := {key: value for key, value in values.items() if document.get(key) is None}:
        lines = "; ".join(f"{key}: {value}" for key, value in unset.items())
        _edit(settings_file, lambda edited: edited.update(unset), document | unset, f"set {lines}")


def _edit(
    settings_file: Path,
    change: Callable[[dict[str, Any]], None],
    expected: dict[str, Any],
    advice: str,
) -> None:
    """Apply `change`, but only if the file then reads as `expected`.

    A YAML alias can make one edit change other settings too. The user then gets `advice` instead.
    """
    # The file may be a link to one that is kept elsewhere.
    with atomic_path(settings_file.resolve()) as temporary:
        try:
            temporary.write_text(_changed_text(settings_file, change), encoding="utf-8")
            is_faithful = read_document(temporary) == expected
        except (YAMLError, InputError):
            is_faithful = False
        if not is_faithful:
            raise InputError(
                f"{settings_file}: cannot be edited without changing what it says. "
                f"The files were fetched; {advice}"
            )
        if settings_file.exists():
            shutil.copymode(settings_file, temporary)


def _changed_text(settings_file: Path, change: Callable[[dict[str, Any]], None]) -> str:
    content = settings_file.read_bytes() if settings_file.exists() else b""
    editor = YAML()
    editor.preserve_quotes, editor.width = True, 4096
    editor.indent(mapping=2, sequence=4, offset=2)
    document, text = editor.load(content), io.StringIO()
    if document is None:  # It is empty, or nothing but comments.
        comments = content.decode("utf-16" if b"\0" in content else "utf-8-sig")
        text.writelines(f"{line}\n" for line in comments.splitlines() if "#" in line)
        document = {}
    change(document)
    editor.dump(document, text)
    return text.getvalue()
