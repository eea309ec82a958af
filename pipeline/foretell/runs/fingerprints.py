"""Knowing files by their content, without reading them again while they stay untouched."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from foretell.files import file_sha256


@dataclass(frozen=True)
class Fingerprint:
    """A file's hash, and its size and times (`stamp`) when it was hashed."""

    sha256: str
    stamp: str


def fingerprint(path: Path, earlier: Fingerprint | None = None) -> Fingerprint:
    """Hash a file, unless `earlier` shows that nothing has touched it since."""
    now = stamp(path)
    return earlier if earlier and earlier.stamp == now else Fingerprint(_sha256(path, now), now)


def stamp(path: Path) -> str:
    """A file's size and times. The change time tells of an edit whose date was put back."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


@lru_cache(maxsize=256)
def _sha256(path: Path, _stamp: str) -> str:
    return file_sha256(path)


def digest(content: Any) -> str:
    """A short hash of JSON data."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


def files_under(paths: Iterable[Path], excluding: Iterable[Path] = ()) -> list[Path]:
    """The given files, and the visible files within the given folders, in a fixed order."""
    excluded = tuple(excluding)
    found: list[Path] = []
    for path in paths:
        if not path.is_dir():
            found.append(path)
            continue
        for child in sorted(path.iterdir()):
            if child.exists() and not child.name.startswith((".", "~$")) and child not in excluded:
                found += files_under([child], excluded)
    return found
