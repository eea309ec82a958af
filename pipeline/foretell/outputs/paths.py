"""Validating a file to write that a user has named, before any work is done."""

from collections.abc import Collection
from pathlib import Path

from foretell.errors import InputError

EXPORTS = "exports"
"""The folder of exports, within the output folder or a release."""


def validate_output_path(
    target: Path, suffixes: Collection[str], source: Path | None = None
) -> None:
    """Refuse a `target` that is a folder, has none of these `suffixes`, or is the `source`."""
    if target.is_dir():
        raise InputError(f"{target}: is a folder. Name a file")
    if target.suffix.lower() not in suffixes:
        raise InputError(f"{target}: the name must end in {' or '.join(suffixes)}")
    if source and source.exists() and target.exists() and target.samefile(source):
        raise InputError(f"{target}: the command would overwrite its own input. Name another file")
