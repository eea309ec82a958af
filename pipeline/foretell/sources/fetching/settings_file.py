"""Pointing a settings file at fetched inputs, keeping all that it said before, comments too."""

import io
import shutil
from pathlib import Path

from ruamel.yaml import YAML, YAMLError

from foretell.errors import InputError, listing, note
from foretell.files import atomic_path
from foretell.settings.base import as_list
from foretell.settings.document import read_document
from foretell.sources.fetching.inventory import InputPaths

# Two sets of these for one scenario would contradict each other, where the rest merge.
_NEVER_ADDED_TO = ("weather", "future_weather", "gcam")


def point_settings_at(settings_file: Path, inputs: InputPaths) -> None:
    """Add paths to `inputs` in the file. It is made if absent, and untouched if it has them."""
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

    merged = {key: [*as_list(current.get(key)), *fresh] for key, fresh in additions.items()}
    # The file may be a link to one that is kept elsewhere.
    with atomic_path(settings_file.resolve()) as temporary:
        try:
            temporary.write_text(_with_inputs(settings_file, additions), encoding="utf-8")
            is_faithful = read_document(temporary) == document | {"inputs": current | merged}
        except (YAMLError, InputError):
            is_faithful = False
        if not is_faithful:
            lines = "; ".join(f"{key}: {paths}" for key, paths in additions.items())
            raise InputError(
                f"{settings_file}: cannot be edited without changing what it says. "
                f"The files were fetched; add these to its `inputs`: {lines}"
            )
        if settings_file.exists():
            shutil.copymode(settings_file, temporary)


def _with_inputs(settings_file: Path, additions: dict[str, list[str]]) -> str:
    content = settings_file.read_bytes() if settings_file.exists() else b""
    editor = YAML()
    editor.preserve_quotes, editor.width = True, 4096
    editor.indent(mapping=2, sequence=4, offset=2)
    document, text = editor.load(content), io.StringIO()
    if document is None:  # It is empty, or nothing but comments.
        comments = content.decode("utf-16" if b"\0" in content else "utf-8-sig")
        text.writelines(f"{line}\n" for line in comments.splitlines() if "#" in line)
        document = {}
    if not document.get("inputs"):
        document["inputs"] = {}
    for key, fresh in additions.items():
        old = document["inputs"].get(key)
        if isinstance(old, list):
            old.extend(fresh)
        else:
            document["inputs"][key] = [*as_list(old), *fresh]
    editor.dump(document, text)
    return text.getvalue()
