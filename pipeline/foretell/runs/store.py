"""The store: a folder of records and intermediate results that several runs can share."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from foretell.errors import InputError
from foretell.files import json_text, write_text
from foretell.runs.records import Cell, Record

STORE_FORMAT_VERSION = 1


@dataclass(frozen=True)
class Store:
    """A store's layout. Opening one checks its format, and creates nothing."""

    root: Path

    def __post_init__(self) -> None:
        marker = self._marker
        if not marker.exists():
            return
        try:
            version = json.loads(marker.read_text(encoding="utf-8"))["format_version"]
        except (ValueError, KeyError, TypeError):
            raise InputError(f"{marker}: damaged; delete it to check the store afresh") from None
        if version != STORE_FORMAT_VERSION:
            raise InputError(
                f"{self.root}: this store has format {version}, and this foretell reads format "
                f"{STORE_FORMAT_VERSION}; upgrade foretell, or set `store` to another folder"
            )

    def exists(self) -> bool:
        """Whether the store has been made."""
        return self._marker.exists()

    def create(self) -> None:
        """Make the store, unless it is there."""
        if not self.exists():
            write_text(self._marker, json_text({"format_version": STORE_FORMAT_VERSION}))

    @property
    def _marker(self) -> Path:
        return self.root / "store.json"

    @property
    def cache(self) -> Path:
        """For files that are safe to delete."""
        return self.root / "cache"

    @property
    def tuning(self) -> Path:
        """The results of the last hyperparameter search."""
        return self.root / "tuning.json"

    def folder(self, asset: str, cell: Cell | None) -> Path:
        """Where an asset's record and parts are kept. A cell's assets share one folder."""
        if cell is None:
            return self.root / "assets" / asset
        return self.root / "partitions" / cell.scenario / str(cell.year)

    def cells(self) -> list[Cell]:
        """Every cell that a run has begun."""
        folders = (self.root / "partitions").glob("*/[0-9][0-9][0-9][0-9]")
        return sorted(Cell(folder.parent.name, int(folder.name)) for folder in folders)

    @contextmanager
    def locked(self, folder: Path, waiting: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Be the only writer of one of the store's folders. A killed process loses its locks."""
        folder.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder / ".lock")
        try:
            lock.acquire(blocking=False)
        except Timeout:
            waiting()
            lock.acquire()
        try:
            yield
        finally:
            lock.release()

    def record(
        self, asset: str, cell: Cell | None = None, *, failed: bool = False
    ) -> Record | None:
        """The last finished build, or with `failed` a later attempt that did not finish."""
        try:
            return Record.from_json(self._record_path(asset, cell, failed).read_text("utf-8"))
        except (FileNotFoundError, ValueError, KeyError, TypeError):
            return None  # A damaged record counts as none, so the asset is built again.

    def save(self, record: Record, cell: Cell | None) -> None:
        """Keep a record. A failure is kept beside the last finished build, not in its place."""
        failed = record.error is not None
        write_text(self._record_path(record.asset, cell, failed), record.to_json())
        if not failed:
            self._record_path(record.asset, cell, failed=True).unlink(missing_ok=True)

    def prune(self, asset: str, cell: Cell | None, keep: list[Record]) -> None:
        """Delete an asset's parts, apart from those of the records in `keep`."""
        folder = self.folder(asset, cell)
        kept = {record.part_path(folder, part) for record in keep for part in record.parts}
        for path in folder.glob(f"{asset}.{'[0-9a-f]' * 16}.*"):
            if path not in kept:
                path.unlink()

    def _record_path(self, asset: str, cell: Cell | None, failed: bool) -> Path:
        return self.folder(asset, cell) / f"{asset}{'.failed' if failed else ''}.json"
