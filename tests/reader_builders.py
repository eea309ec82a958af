"""Small files for the tests of the readers."""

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
