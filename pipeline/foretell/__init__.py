"""Hourly electricity demand for every US county, state and balancing authority, to 2100."""

import importlib
from typing import TYPE_CHECKING, Any

from foretell.errors import DataNote, ForetellError, InputError
from foretell.version import VERSION as __version__

if TYPE_CHECKING:
    from foretell.api import (
        evaluate,
        export,
        fetch,
        hourly_load,
        open_ensemble,
        open_results,
        planning_peaks,
        project,
        prune,
        release,
        report,
        run,
        tune,
        verify,
    )

__all__ = [
    "DataNote",
    "ForetellError",
    "InputError",
    "__version__",
    "evaluate",
    "export",
    "fetch",
    "hourly_load",
    "open_ensemble",
    "open_results",
    "planning_peaks",
    "project",
    "prune",
    "release",
    "report",
    "run",
    "tune",
    "verify",
]


def __getattr__(name: str) -> Any:
    # Pandas and xarray load on first use, so that `foretell --help` answers at once.
    if name in __all__:
        return getattr(importlib.import_module("foretell.api"), name)
    raise AttributeError(f"module 'foretell' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
