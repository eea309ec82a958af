"""Writing files whole or not at all, and fingerprinting them."""

import hashlib
import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_UNFINISHED = ".unfinished"


@contextmanager
def atomic_path(target: Path) -> Iterator[Path]:
    """Yield a hidden name beside `target` to write a file or a folder to, then rename it.

    If the block raises, the partial work is removed and `target` stays as it was.
    """
    target.parent.mkdir(parents=True, exist_ok=True)
    temporary = _hidden_beside(target)
    try:
        yield temporary
        if temporary.is_dir() and target.is_dir():
            # A folder cannot be renamed over one that has content.
            replaced = target.rename(_hidden_beside(target))
            temporary.rename(target)
            remove(replaced)
        else:
            temporary.replace(target)
    except OSError as error:
        if error.filename is None or _UNFINISHED in str(error.filename):
            reason = os.strerror(error.errno) if error.errno else str(error)
            raise OSError(error.errno, reason, str(target)) from error
        raise
    finally:
        remove(temporary)


def _hidden_beside(target: Path) -> Path:
    return target.with_name(f".{target.name}.{secrets.token_hex(4)}{_UNFINISHED}")


def remove(path: Path) -> None:
    """Delete a file or a folder, if it is there."""
    if path.is_dir():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def remove_unfinished(folder: Path) -> None:
    """Delete what a killed `atomic_path` left in `folder`. The caller must be its only writer."""
    for path in folder.glob(f".*{_UNFINISHED}"):
        remove(path)


def write_text(target: Path, text: str) -> None:
    """Write UTF-8 text atomically."""
    with atomic_path(target) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def json_text(content: Any) -> str:
    """Spell `content` as JSON, the same way every time."""
    return json.dumps(content, indent=1, sort_keys=True, ensure_ascii=False) + "\n"


def file_sha256(path: Path) -> str:
    """Hash a file's bytes."""
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
