"""The store: a folder of records and intermediate results that several runs can share."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from foretell.errors import DamagedStore, InputError
from foretell.files import json_text, make_folder, write_text
from foretell.scenarios import Partition
from foretell.store.records import Record

STORE_FORMAT_VERSION = 3
"""The older formats are subsets. In 2, scenario-years keep no file of their weather years (see
`runs.remembered`). Format 1 also has fewer assets, and its records lack a code version."""


@dataclass(frozen=True)
class Store:
    """A store's layout. Opening one checks its format, and creates nothing."""

    root: Path

    def __post_init__(self) -> None:
        if (version := self._version()) not in (None, *range(1, STORE_FORMAT_VERSION + 1)):
            raise InputError(
                f"{self.root}: this store has format {version}, and this foretell reads "
                f"formats up to {STORE_FORMAT_VERSION}; upgrade foretell, or set another `store`"
            )

    def exists(self) -> bool:
        """Whether the store has been made."""
        return self._marker.exists()

    def create(self) -> None:
        """Make the store, or mark an older one as of today's format, before writing to it."""
        if self._version() != STORE_FORMAT_VERSION:
            write_text(self._marker, json_text({"format_version": STORE_FORMAT_VERSION}))

    def _version(self) -> object:
        try:
            return json.loads(self._marker.read_text(encoding="utf-8"))["format_version"]
        except (FileNotFoundError, NotADirectoryError):
            return None
        except (ValueError, KeyError, TypeError):
            raise InputError(
                f"{self._marker} is damaged; delete it to check the store afresh"
            ) from None

    @property
    def _marker(self) -> Path:
        return self.root / "store.json"

    @property
    def cache(self) -> Path:
        """For files that are safe to delete."""
        return self.root / "cache"

    @property
    def regional(self) -> Path:
        """What `foretell peaks` keeps: its answers, and a store for each set of BAs."""
        return self.cache / "peaks"

    @property
    def tuning(self) -> Path:
        """The results of the last hyperparameter search."""
        return self.root / "tuning.json"

    def folder(self, asset: str, partition: Partition | None) -> Path:
        """Where an asset's record and parts are kept. A partition's assets share one folder."""
        if partition is None:
            return self.root / "assets" / asset
        return self.root / "partitions" / partition.scenario / str(partition.year)

    def weather_years_asked(self, partition: Partition) -> Path:
        """The file in which a scenario-year remembers its weather years."""
        return self.folder("", partition) / "asked.json"

    def partitions(self) -> list[Partition]:
        """Every partition that a run has begun."""
        folders = (self.root / "partitions").glob("*/[0-9][0-9][0-9][0-9]")
        return sorted(Partition(folder.parent.name, int(folder.name)) for folder in folders)

    def has_run(self, scenario: str) -> bool:
        """Whether a run has begun any year of a scenario."""
        return (self.root / "partitions" / scenario).is_dir()

    @contextmanager
    def locked(self, folder: Path, waiting: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Be the only writer of one of the store's folders. A killed process loses its locks."""
        make_folder(folder)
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
        self,
        asset: str,
        partition: Partition | None = None,
        *,
        failed: bool = False,
        strict: bool = False,
    ) -> Record | None:
        """The last finished build, or with `failed` a later attempt that did not finish.

        Unless `strict`, a damaged record counts as none, so that the asset is built again.
        """
        path = self._record_path(asset, partition, failed)
        try:
            return Record.from_json(path.read_text("utf-8"))
        except FileNotFoundError:
            return None
        except (ValueError, KeyError, TypeError, AttributeError):
            if strict:
                raise DamagedStore(path, "is damaged", partition) from None
            return None

    def save(self, record: Record, partition: Partition | None) -> None:
        """Keep a record. A failure is kept beside the last finished build, not in its place."""
        failed = record.error is not None
        write_text(self._record_path(record.asset, partition, failed), record.to_json())
        if not failed:
            self._record_path(record.asset, partition, failed=True).unlink(missing_ok=True)

    def unused_parts(
        self, asset: str, partition: Partition | None, keep: list[Record] | None = None
    ) -> list[Path]:
        """An asset's parts, apart from those of the records in `keep`: by default, its last."""
        folder = self.folder(asset, partition)
        records = filter(None, [self.record(asset, partition)]) if keep is None else keep
        kept = {record.part_path(folder, part) for record in records for part in record.parts}
        return [path for path in folder.glob(f"{asset}.{'[0-9a-f]' * 16}.*") if path not in kept]

    def record_paths(self, asset: str, partition: Partition | None) -> list[Path]:
        """Where an asset's last finished build, and any later failure, are recorded."""
        return [self._record_path(asset, partition, failed) for failed in (False, True)]

    def _record_path(self, asset: str, partition: Partition | None, failed: bool) -> Path:
        return self.folder(asset, partition) / f"{asset}{'.failed' if failed else ''}.json"
