"""Deciding which values of each series are sound."""

import pandas as pd

from foretell.cleaning import ruggles
from foretell.cleaning.flags import FLAG_DTYPE, FlaggedSeries
from foretell.cleaning.panel import Panel
from foretell.settings.cleaning import CleaningSettings


def screen(wide: pd.DataFrame, settings: CleaningSettings | None = None) -> pd.DataFrame:
    """Flag the values of intervals × series that are missing or unsound. Null means sound."""
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(wide, settings)
    flags = {}
    for name, values, calendar in zip(wide.columns, panel.values, panel.calendars, strict=True):
        series = FlaggedSeries(values)
        if settings.screening != "none":
            ruggles.flag_ruggles(series, calendar, settings.ruggles)
        flags[name] = pd.Categorical.from_codes(series.codes, dtype=FLAG_DTYPE)
    return pd.DataFrame(flags, index=wide.index, columns=wide.columns)
