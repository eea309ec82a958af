"""Writing files whole or not at all, so that neither a kill nor a power cut leaves half of one."""

import errno
import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

_UNFINISHED = ".unfinished"
_FULL_DISK_BYTES = 1_000_000


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden name beside `target` to write a file or a folder to, then rename it.

    Once the block ends, the content and its name are on the disk. If the block raises, the
    partial work is removed and `target` stays as it was. Within an unfinished folder, forcing
    the file to disk is left to whoever moves it out.
    """
    is_staged = target.parent.name.endswith(_UNFINISHED)
    with unfinished_path(target) as temporary:
        yield temporary
        if not is_staged:
            force_to_disk(*temporary.rglob("*"), temporary)
        _replace(temporary, target)
    if not is_staged:
        force_to_disk(target.parent)


@contextmanager
def unfinished_path(target: Path, shown_as: Path | None = None) -> Iterator[Path]:
    """Yield a hidden name beside `target`, and remove whatever has that name afterwards.

    An `OSError` names `shown_as` (by default `target`) in its place, and a full disk as such.
    """
    temporary = _hidden_beside(target)
    try:
        make_folder(target.parent)
        yield temporary
    except OSError as error:
        place = Path(error.filename or temporary)
        if not place.is_relative_to(temporary):
            raise
        # Libraries report a full disk in ways of their own: NetCDF says "Permission denied".
        code = errno.ENOSPC if _is_full(target.parent) else error.errno
        reason = os.strerror(code) if code else str(error)
        named = (shown_as or target) / place.relative_to(temporary)
        raise OSError(code, reason, str(named)) from error
    finally:
        remove(temporary)


def move_into(folder: Path, staging: Path, paths: Iterable[Path]) -> None:
    """Move finished files from `staging` to the same places in `folder`; a subfolder as a whole."""
    moved = {path if path.parent == staging else path.parent for path in paths}
    targets = {path: folder / path.relative_to(staging) for path in sorted(moved)}
    for path, target in targets.items():
        make_folder(target.parent)
        _replace(path, target)
    force_to_disk(*{target.parent for target in targets.values()})


def make_folder(folder: Path) -> None:
    """Make a folder and any above it, and force their names to disk."""
    if not folder.is_dir():
        make_folder(folder.parent)
        folder.mkdir(exist_ok=True)
        if not folder.name.endswith(_UNFINISHED):
            force_to_disk(folder.parent)


def force_to_disk(*paths: Path) -> None:
    """Wait until each file's content, or folder's list of names, is on the disk."""
    for path in paths:
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        except OSError as error:
            if error.errno != errno.EINVAL:  # Some network file systems cannot do it for folders.
                raise OSError(error.errno, error.strerror, str(path)) from None
        finally:
            os.close(descriptor)


def _replace(source: Path, target: Path) -> None:
    if source.is_dir() and target.is_dir():
        # A folder cannot be renamed over one that has content.
        replaced = target.rename(_hidden_beside(target))
        source.rename(target)
        remove(replaced)
    else:
        source.replace(target)


def _is_full(folder: Path) -> bool:
    with suppress(OSError):
        return shutil.disk_usage(folder).free < _FULL_DISK_BYTES
    return False


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}{_UNFINISHED}")


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        with suppress(FileNotFoundError, NotADirectoryError):
            path.unlink()


def unfinished_in(folder: Path) -> list[Path]:
    """What is being written in `folder`, or what a killed writer left there."""
    return list(folder.glob(f".*{_UNFINISHED}"))


def remove_unfinished(folder: Path) -> None:
    """Delete what a killed writer left in `folder`. The caller must be its only writer."""
    for path in unfinished_in(folder):
        remove(path)


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(target) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def json_text(content: Any) -> str:
    """Turn `content` into JSON text, the same way every time."""
    return json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def file_sha256(path: Path) -> str:
    """Hash a file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
