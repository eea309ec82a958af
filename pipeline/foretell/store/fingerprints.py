"""Hashes of files, which are not computed again while a file stays untouched."""

import hashlib
import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from foretell.files import file_sha256
from foretell.settings.root import Settings
from foretell.sources.paths import files_under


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
    """A file's size and times. The ctime shows an edit even if the mtime was put back."""
    status = path.stat()
    return f"{status.st_size}:{status.st_mtime_ns}:{status.st_ctime_ns}"


@lru_cache(maxsize=65_536)
def _sha256(path: Path, _stamp: str) -> str:
    return file_sha256(path)


def digest(content: Any) -> str:
    """A short hash of JSON data."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:24]


def input_files(paths: Iterable[Path], settings: Settings) -> Iterator[Path]:
    """The given files, and those in the given folders that are not foretell's own."""
    for path in paths:
        if path.is_dir():
            found = files_under(path, excluding=(settings.store, settings.output_dir))
            yield from filter(Path.exists, found)  # a link may lead nowhere
        else:
            yield path
