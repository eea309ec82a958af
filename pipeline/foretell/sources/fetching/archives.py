"""Unpacking a zip file that came from outside, within limits and within its own folder."""

import shutil
import stat
import zipfile
import zlib
from pathlib import Path, PurePosixPath

from foretell.errors import ForetellError
from foretell.files import atomic_path, remove_unfinished
from foretell.sources import limits
from foretell.sources.packing import DAMAGE
from foretell.sources.paths import is_clutter

MAX_MEMBERS = 200_000
MAX_ARCHIVE_BYTES = 8 * limits.MAX_UNPACKED_BYTES
"""The limit for a whole archive, packed or unpacked. Each file has `limits.MAX_UNPACKED_BYTES`."""


def unpack(archive: Path, folder: Path) -> list[Path]:
    """Unpack all of `archive` into `folder` or none of it, unless it is there already."""
    try:
        with zipfile.ZipFile(archive) as packed:
            members = _safe_members(archive, packed.infolist())
            if not all(_is_unpacked(member, folder / name) for name, member in members.items()):
                _extract(packed, members, folder)
    except (*DAMAGE, NotImplementedError) as error:
        raise ForetellError(f"{archive}: cannot be unpacked ({error}). Try --refresh") from error
    return sorted(folder / name for name in members)


def _safe_members(
    archive: Path, members: list[zipfile.ZipInfo]
) -> dict[PurePosixPath, zipfile.ZipInfo]:
    """Refuse an unsafe archive, and return its files by their relative paths.

    The declared sizes can be trusted, because `zipfile` never yields more than is declared.
    """
    if len(members) > MAX_MEMBERS:
        raise ForetellError(f"{archive}: holds more than the limit of {MAX_MEMBERS:,} files")
    if sum(member.file_size for member in members) > MAX_ARCHIVE_BYTES:
        limit = limits.size_text(MAX_ARCHIVE_BYTES)
        raise ForetellError(f"{archive}: unpacks to more than the limit of {limit}")
    safe = {}
    for member in members:
        name = PurePosixPath(member.filename.replace("\\", "/"))
        if name.is_absolute() or ".." in name.parts or ":" in str(name)[:2]:
            fault = "would land outside the archive's folder"
        elif stat.S_ISLNK(member.external_attr >> 16):
            fault = "is a link"
        elif member.flag_bits & 1:
            fault = "is encrypted"
        elif member.file_size > limits.MAX_UNPACKED_BYTES:
            fault = f"is over the limit of {limits.size_text(limits.MAX_UNPACKED_BYTES)}"
        else:
            if name.parts and not member.is_dir() and not any(map(is_clutter, name.parts)):
                safe[name] = member
            continue
        raise ForetellError(f"{archive}: {member.filename!r} {fault}, so nothing was unpacked")
    return safe


def _is_unpacked(member: zipfile.ZipInfo, path: Path) -> bool:
    if not path.is_file() or path.stat().st_size != member.file_size:
        return False
    checksum = 0
    with path.open("rb") as stream:
        while chunk := stream.read(2**20):
            checksum = zlib.crc32(chunk, checksum)
    return checksum == member.CRC


def _extract(
    packed: zipfile.ZipFile, members: dict[PurePosixPath, zipfile.ZipInfo], folder: Path
) -> None:
    remove_unfinished(folder.parent)
    with atomic_path(folder) as temporary:
        for name, member in members.items():
            (temporary / name).parent.mkdir(parents=True, exist_ok=True)
            with packed.open(member) as source, (temporary / name).open("wb") as target:
                shutil.copyfileobj(source, target)
