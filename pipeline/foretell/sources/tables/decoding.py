"""A file's kind and character encoding, recognised by content, and its text as UTF-8."""

import codecs
import zipfile
from pathlib import Path
from typing import IO, Literal, cast

from foretell.errors import InputError, note
from foretell.sources import limits, packing

Container = Literal["text", "parquet", "workbook"]

_AS_LATIN = "foretell_as_latin"
_CHUNK_BYTES = 2**20
# UTF-32 comes first, as its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def container(path: Path) -> Container:
    """What kind of file this is, whatever its name says. Packed text counts as text."""
    limits.check_file_size(path)
    with packing.reading_errors(path), path.open("rb") as stream:
        magic = stream.read(4)
        if magic == packing.ZIP_MAGIC:
            with zipfile.ZipFile(stream) as archive:
                packing.check_zip_size(archive, path)
                if any(n.startswith("xl/") or n == "content.xml" for n in archive.namelist()):
                    return "workbook"
    if magic == packing.PARQUET_MAGIC:
        return "parquet"
    return "workbook" if magic == packing.XLS_MAGIC else "text"


def read_utf8(
    path: Path,
    encoding: str | None = None,
    *,
    most_bytes: int | None = None,
    limit_bytes: int | None = None,
) -> bytes:
    """A text file's content as UTF-8 with ``\\n`` line ends and no byte-order mark.

    `encoding` is for a file that has no mark and is not UTF-8. With `most_bytes`, only the
    start of the file is read, and its last line may be cut. `limit_bytes` is a limit on the
    unpacked size, in place of the usual one.
    """
    with packing.open_unpacked(path) as stream:
        content = stream.read(most_bytes) if most_bytes else _read_all(stream, path, limit_bytes)
    content = _as_utf8(content, path, encoding, whole=not most_bytes)
    if b"\0" in content:
        line = content.count(b"\n", 0, content.index(b"\0")) + 1
        raise InputError(
            f"{path}, line {line}: holds binary data, so the file is damaged or not a table "
            "(CSV, Parquet or Excel)"
        )
    if b"\r" in content:
        content = content.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return content.removesuffix(b"\x1a")  # the end-of-file mark of old Windows programs


def _read_all(stream: IO[bytes], path: Path, limit_bytes: int | None) -> bytes:
    chunks, size = [], 0
    while chunk := stream.read(_CHUNK_BYTES):
        size += len(chunk)
        limits.check_unpacked_size(size, path, limit_bytes)
        chunks.append(chunk)
    return b"".join(chunks)


def _as_utf8(content: bytes, path: Path, encoding: str | None, *, whole: bool) -> bytes:
    marked = _marked_encoding(content)
    if marked is None and content.isascii():
        return content

    def decode(codec: str, errors: str = "strict") -> str:
        return codecs.getincrementaldecoder(codec)(errors).decode(content, final=whole)

    try:
        text = decode(marked or "utf-8")
    except UnicodeError as not_utf8:
        if marked:
            raise InputError(f"{path}: is damaged {marked} text, or cut short") from not_utf8
        try:
            text = decode(encoding) if encoding else decode("utf-8", _AS_LATIN)
        except UnicodeError as error:
            line = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{path}, line {line}: is neither UTF-8 nor {encoding or 'Latin-1'} text. If this "
                "is a table, name its encoding with reading.encoding (--encoding)"
            ) from error
        if whole and not encoding:
            note(
                f"{path.name} is not UTF-8 and was read as Latin-1 (Windows-1252). If names "
                "look wrong, set reading.encoding (--encoding)"
            )
    # Files that were joined end to end have a mark at each joint.
    return text.replace("\ufeff", "").encode()


def _as_latin(error: UnicodeError) -> tuple[str, int]:
    """Read just the bytes that are not UTF-8 as Windows-1252: edited files mix the two."""
    bad = cast(UnicodeDecodeError, error)
    try:
        return bad.object[bad.start : bad.end].decode("cp1252"), bad.end
    except UnicodeError:
        raise error from None


codecs.register_error(_AS_LATIN, _as_latin)


def _marked_encoding(content: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if content.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero in every other byte of ordinary text.
    even, odd = content[0:400:2], content[1:400:2]
    for zeros, letters, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > 0.8 * len(zeros) and letters.count(0) < 0.1 * len(letters):
            return encoding
    return None
