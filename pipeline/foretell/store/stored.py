"""One build of one asset: writing its parts, and reading them back unharmed."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, field, replace
from functools import lru_cache
from pathlib import Path
from typing import Any

from foretell.errors import DamagedStore
from foretell.files import file_sha256, unfinished_path
from foretell.scenarios import Partition
from foretell.store.fingerprints import Fingerprint, fingerprint, stamp
from foretell.store.records import Record, stored_path


@dataclass(frozen=True)
class Stored:
    """A record, with the `folder` of its parts and the `output_dir` of its files for users."""

    record: Record
    partition: Partition | None
    folder: Path
    output_dir: Path
    asked_parts: tuple[str, ...] = ()

    def path(self, part: str) -> Path:
        """The file that holds one of its parts."""
        return self.record.part_path(self.folder, part)

    def files(self) -> list[Path]:
        """The files that it wrote for users."""
        return [self.output_dir / name for name in self.record.outputs]

    def narrowed(self, parts: Collection[str]) -> "Stored":
        """A light copy for loading the build, with only these parts if any are named."""
        kept = {name: seen for name, seen in self.record.parts.items() if name in parts}
        # Without its settings and inputs, which may list thousands of files, it is light to send.
        record = replace(self.record, parts=kept if parts else self.record.parts)
        return replace(
            self, record=replace(record, settings={}, inputs={}), asked_parts=tuple(parts)
        )

    def read(self, part: str, read: Callable[[Path], Any], *, remember: bool = True) -> Any:
        """One of its parts. The result is shared: do not change it."""
        path = self.path(part)
        self.verify(path, self.record.parts[part])
        if not remember:
            return read(path)
        remembering = _read_own if self.partition else _read_shared
        return remembering(_Content(self.record.parts[part].sha256, path), read)

    def verify(self, path: Path, written: Fingerprint) -> None:
        """Raise `DamagedStore` unless one of its files is as it was written."""
        if fault := damage(path, written):
            raise DamagedStore(path, fault, self.partition)

    def write(self, part: str, write: Callable[[Path], object]) -> None:
        """Write a part and enter it in the record. Force it to disk before saving that record."""
        with unfinished_path(self.folder / self.record.asset) as temporary:
            write(temporary)
            sha256 = file_sha256(temporary)
            path = temporary.replace(stored_path(self.folder, self.record.asset, part, sha256))
        self.record.parts[part] = Fingerprint(sha256, stamp(path))


def damage(path: Path, written: Fingerprint) -> str | None:
    """What is wrong with a file, if anything."""
    try:
        return None if fingerprint(path, written).sha256 == written.sha256 else "is damaged"
    except FileNotFoundError:
        return "is missing"


@dataclass(frozen=True)
class _Content:
    """A part's bytes, which many partitions may share, and one of the places where they lie."""

    sha256: str
    path: Path = field(compare=False)


def _read(content: _Content, read: Callable[[Path], Any]) -> Any:
    return read(content.path)


# Two caches, so that each partition's parts do not evict the models and weather that all use.
_read_shared, _read_own = lru_cache(maxsize=32)(_read), lru_cache(maxsize=16)(_read)


def forget_parts() -> None:
    """Free the memory of the parts that were read."""
    _read_shared.cache_clear()
    _read_own.cache_clear()
