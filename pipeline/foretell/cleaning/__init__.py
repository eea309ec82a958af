"""Screen load series for faults and fill their gaps.

Series come as a DataFrame of intervals × series, on evenly spaced stamps that end each interval.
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
