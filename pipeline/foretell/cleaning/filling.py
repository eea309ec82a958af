"""Replacing flagged values."""

import numpy as np
import pandas as pd

from foretell.cleaning import baselines
from foretell.cleaning.panel import Panel
from foretell.cleaning.screening import screen
from foretell.settings.cleaning import CleaningSettings


def fill(
    wide: pd.DataFrame,
    flags: pd.DataFrame | None,
    settings: CleaningSettings | None = None,
    *,
    weather: object = None,
) -> pd.DataFrame:
    """Fill flagged values: series, time_utc, reported, cleaned, flag, method."""
    panel = Panel.from_wide(wide, settings or CleaningSettings())
    flags = wide.isna().map(lambda m: "MISSING" if m else None) if flags is None else flags
    parts = []
    for name, values in zip(panel.names, panel.values, strict=True):
        flagged = flags[name].notna().to_numpy()
        cleaned = np.where(flagged, np.nan, values)
        method = "unfillable: no sound values" if flagged.all() else "linear"
        parts.append(
            pd.DataFrame(
                {
                    "series": name,
                    "time_utc": panel.stamps,
                    "reported": values,
                    "cleaned": cleaned if flagged.all() else baselines.linear(cleaned),
                    "flag": flags[name].astype("str").array,
                    "method": pd.array(np.where(flagged, method, None), dtype="str"),
                }
            )
        )
    return pd.concat(parts, ignore_index=True)


def clean(wide: pd.DataFrame, settings: CleaningSettings | None = None) -> pd.DataFrame:
    """Screen, then fill."""
    return fill(wide, screen(wide, settings), settings)
