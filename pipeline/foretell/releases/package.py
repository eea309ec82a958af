"""The Frictionless data package that lists a release's files with their hashes."""

import json
import re
from pathlib import Path
from typing import Any

from foretell.errors import ForetellError, InputError
from foretell.files import file_sha256, json_text, write_text

RELEASE_FORMAT_VERSION = 2
DESCRIPTOR = "datapackage.json"
SEAL = "datapackage.json.sha256"

# Version 2.0 has no `type` of "file". Without that, the Frictionless validator reads every row of
# every table, and takes a manifest for a checklist of its own.
_PROFILE = "https://datapackage.org/profiles/1.0/datapackage.json"
_MEDIA_TYPES = {
    ".csv": "text/csv",
    ".json": "application/json",
    ".nc": "application/x-netcdf",
    ".parquet": "application/vnd.apache.parquet",
    ".yaml": "application/yaml",
    ".zip": "application/zip",
}


def released_files(folder: Path) -> dict[str, Path]:
    """The files that the descriptor must list, by their path within the release."""
    files = {
        path.relative_to(folder).as_posix(): path for path in folder.rglob("*") if path.is_file()
    }
    return {name: files[name] for name in sorted(files) if name not in (DESCRIPTOR, SEAL)}


def write_descriptor(folder: Path, about: dict[str, Any], foretell: dict[str, Any]) -> None:
    """Describe every file in `folder`, and seal the description with its own hash."""
    resources = [
        {
            "name": slug(name),
            "path": name,
            "type": "file",
            "format": path.suffix.removeprefix(".") or "txt",
            "mediatype": _MEDIA_TYPES.get(path.suffix, "text/plain"),
            "bytes": path.stat().st_size,
            "hash": f"sha256:{file_sha256(path)}",
        }
        for name, path in released_files(folder).items()
    ]
    own = {"format_version": RELEASE_FORMAT_VERSION, **foretell}
    write_text(
        folder / DESCRIPTOR,
        json_text({"$schema": _PROFILE, **about, "foretell": own, "resources": resources}),
    )
    write_text(folder / SEAL, _seal(folder))


def read_descriptor(folder: Path) -> dict[str, Any]:
    """A release's descriptor, once its seal has been checked."""
    if not (folder / DESCRIPTOR).is_file():
        raise InputError(f"{folder} is not a release: it has no {DESCRIPTOR}")
    if not (folder / SEAL).is_file():
        raise ForetellError(f"{folder}: {SEAL} is missing")
    if (folder / SEAL).read_bytes() != _seal(folder).encode():
        raise ForetellError(f"{folder}: {DESCRIPTOR} or {SEAL} was altered")
    descriptor = json.loads((folder / DESCRIPTOR).read_text(encoding="utf-8"))
    version = descriptor.get("foretell", {}).get("format_version")
    if version not in range(1, RELEASE_FORMAT_VERSION + 1):
        raise InputError(
            f"{folder}: this release has format {version}, and this foretell reads formats up to "
            f"{RELEASE_FORMAT_VERSION}; upgrade foretell"
        )
    return descriptor


def slug(text: str) -> str:
    """`text` as a name that a data package allows."""
    return re.sub(r"[^a-z0-9._-]", "-", text.lower())


def _seal(folder: Path) -> str:
    return f"{file_sha256(folder / DESCRIPTOR)}  {DESCRIPTOR}\n"
