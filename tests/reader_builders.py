"""Small files for the tests of the readers."""

import gzip
import io
import zipfile
from contextlib import suppress
from pathlib import Path

import pandas as pd


def write_lines(path: Path, *lines: str) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")
    return path


def hourly_lines(start: str, values, freq: str = "h", prefix: str = "") -> list[str]:
    """Rows of ``<prefix><stamp>,<value>``."""
    stamps = pd.date_range(start, periods=len(values), freq=freq)
    return [f"{prefix}{stamp},{value}" for stamp, value in zip(stamps, values, strict=True)]


def utc(stamp: str) -> pd.Timestamp:
    return pd.Timestamp(stamp, tz="UTC")


def mutated(rng, content):
    pieces = (
        *(b",", b";", b"\n", b'"', b" ", b"\0", b"\xff", b"-", b":", b"/", b".", b"#", b"Z", b"X"),
        *(b"0", b"25", b"99999999999999999999", b"1e400", b"nan", b"+99:99", b" DST", b"kWh", b"%"),
    )
    content = bytearray(content)
    for _ in range(rng.choice([1, 1, 2, 5, 20])):
        at = rng.randrange(min(len(content), rng.choice([120, 10**9])) + 1)
        other = rng.randrange(len(content) + 1)
        piece = rng.choice([b"", rng.choice(pieces), rng.randbytes(1), content[other : other + 40]])
        content[at : at + rng.choice([0, 1, 1, len(piece), 30, 10**9 * (rng.random() < 0.2)])] = (
            piece
        )
    return bytes(content)


def mutated_file(rng, path):
    """A case with bytes changed: its own, or those of a file in it if it is a zip."""
    if path.suffix == ".gz":
        return mutated(rng, gzip.decompress(path.read_bytes()))
    if path.suffix in (".csv", ".epw"):
        lines = path.read_bytes().splitlines(keepends=True)[: rng.choice([3, 30, 200])]
        if rng.random() < 0.1:
            with suppress(ValueError):
                return mutated(rng, pd.read_csv(io.BytesIO(b"".join(lines))).to_parquet())
        return mutated(rng, b"".join(lines))
    if rng.random() < 0.5:
        return mutated(rng, path.read_bytes())
    packed = io.BytesIO()
    with zipfile.ZipFile(path) as source, zipfile.ZipFile(packed, "w") as archive:
        spoilt = rng.choice(source.namelist())
        for name in source.namelist():
            archive.writestr(
                name, mutated(rng, source.read(name)) if name == spoilt else source.read(name)
            )
    return packed.getvalue()
