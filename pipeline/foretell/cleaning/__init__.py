"""Screen series of demand for faults, and fill their gaps.

Series come as a DataFrame of intervals × series, on evenly spaced stamps that end each interval.
`screen` flags the values that are wrong, `fill` replaces them, and `clean` does both.
`score_filler` measures a filler on values that are hidden from it.

Inside the package, the table becomes a `Panel`, and each series a numpy array with NaN for its
missing and flagged values. `screening.py` chooses among the rules, and `fillers.py` among the
fillers. A rule or a filler that cites no source is foretell's own.
"""

from foretell.cleaning import checks
from foretell.cleaning.events import kept_events
from foretell.cleaning.filling import clean, fill, restore
from foretell.cleaning.flags import summarize_flags, unflag
from foretell.cleaning.meter_scoring import score_meter_filler, search_copy_paste_weights
from foretell.cleaning.scoring import score_filler, simulate_gaps
from foretell.cleaning.screening import screen
from foretell.cleaning.subregions import flag_subregion_faults, sound_demand
from foretell.settings.cleaning import CleaningSettings

__all__ = [
    "CleaningSettings",
    "checks",
    "clean",
    "fill",
    "flag_subregion_faults",
    "kept_events",
    "restore",
    "score_filler",
    "score_meter_filler",
    "screen",
    "search_copy_paste_weights",
    "simulate_gaps",
    "sound_demand",
    "summarize_flags",
    "unflag",
]
