"""The embedded sample, reference tables and default settings."""

from pathlib import Path

__all__ = ["path"]


def path(name: str) -> Path:
    """Locate an embedded file, such as ``"tables/states.csv"``."""
    return Path(__file__).parent / name
