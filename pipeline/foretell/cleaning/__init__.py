"""Screen load series for faults and fill their gaps.

Series come as a DataFrame of intervals × series, on evenly spaced stamps that end each interval.
"""

from foretell.cleaning import checks
from foretell.cleaning.filling import clean, fill
from foretell.cleaning.flags import summarize_flags, unflag
from foretell.cleaning.meter_scoring import search_copy_paste_weights
from foretell.cleaning.plot import plot_series
from foretell.cleaning.scoring import score_filler, simulate_gaps
from foretell.cleaning.screening import screen
from foretell.cleaning.trail import restore
from foretell.settings.cleaning import CleaningSettings

__all__ = [
    "CleaningSettings",
    "checks",
    "clean",
    "fill",
    "plot_series",
    "restore",
    "score_filler",
    "screen",
    "search_copy_paste_weights",
    "simulate_gaps",
    "summarize_flags",
    "unflag",
]
