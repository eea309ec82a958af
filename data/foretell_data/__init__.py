"""The embedded sample, reference tables and default settings."""

from pathlib import Path

__all__ = ["path"]


def path(name: str) -> Path:
    """Locate a file or a folder that ships with foretell.

    Args:
        name: Its path within the package, with forward slashes.

    Returns:
        Its absolute path. Whether it exists is not checked.

    Example:
        >>> import foretell_data
        >>> import pandas as pd
        >>> len(pd.read_csv(foretell_data.path("tables/states.csv")))
        49
    """
    return Path(__file__).parent / name
