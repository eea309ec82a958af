"""The folder of downloads, and its record of where each file came from."""

import json
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import filelock

from foretell.errors import ForetellError, note
from foretell.files import atomic_path, file_sha256, json_text, remove_unfinished, write_text

FORMAT_VERSION = 1
RECORD_NAME = "downloads.json"


@dataclass
class DownloadCache:
    """The files under `folder`, with their addresses and SHA-256. `refresh` fetches all again."""

    folder: Path
    refresh: bool
    _entries: dict[str, Any]

    def get(self, name: str, download: Callable[[Path], str], *, final: bool = True) -> Path:
        """Return the path of the file `name`, and fetch it first unless it is here intact.

        `download` saves the file at the path that it is given, and returns its address. A file that
        is not `final` is one that its publisher is still adding to, so it is fetched every time.
        """
        path = self.folder / name
        entry = self._entries.get(name, {})
        if self._is_intact(name):
            return path
        if entry.get("final") and path.is_file() and not self.refresh:
            note(f"{path} had changed since it was fetched, and was fetched again")
        remove_unfinished(path.parent)
        # A year that was fetched as a recent one may later be wanted for training.
        copies = (other for other in self._entries if Path(other).name == path.name)
        if copy := next((other for other in copies if self._is_intact(other)), None):
            with atomic_path(path) as temporary:
                shutil.copyfile(self.folder / copy, temporary)
            address = self._entries[copy].get("address")
        else:
            address = download(path)
        self._entries[name] = {"address": address, "sha256": file_sha256(path), "final": final}
        record = {"format_version": FORMAT_VERSION, "files": self._entries}
        write_text(self.folder / RECORD_NAME, json_text(record))
        return path

    def _is_intact(self, name: str) -> bool:
        path, entry = self.folder / name, self._entries.get(name, {})
        is_there = entry.get("final") and path.is_file() and not self.refresh
        return bool(is_there and file_sha256(path) == entry.get("sha256"))


@contextmanager
def open_cache(folder: Path, *, refresh: bool = False) -> Iterator[DownloadCache]:
    """Hold the folder for this process alone while the block runs."""
    folder.mkdir(parents=True, exist_ok=True)
    try:
        lock = filelock.FileLock(folder / ".lock").acquire(blocking=False)
    except filelock.Timeout:
        raise ForetellError(f"{folder}: another `foretell fetch` is using it") from None
    with lock:
        yield DownloadCache(folder, refresh, _read_entries(folder / RECORD_NAME))


def _read_entries(path: Path) -> dict[str, Any]:
    if not path.exists():
        return {}
    try:
        record = json.loads(path.read_bytes())
        if record["format_version"] == FORMAT_VERSION:
            return {name: dict(entry) for name, entry in record["files"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        pass
    note(f"{path} is damaged or of another format version, so the files are fetched again")
    return {}
