"""Checks on screening and filling."""

import numpy as np
import pandas as pd

from foretell.checks import Verdict
from foretell.cleaning.clock_shifts import find_clock_shifts
from foretell.cleaning.flags import Flag, FlaggedSeries, require_same_layout
from foretell.cleaning.panel import Panel
from foretell.cleaning.runs import find_runs
from foretell.cleaning.scoring import lay_gaps, score_filler
from foretell.cleaning.screening import seeks_clock_shifts
from foretell.errors import listing
from foretell.settings.cleaning import CleaningSettings

__all__ = ["check_clock_shifts", "check_flagged_share", "check_gap_error"]

_TRIAL_DAYS = 365
_TRIAL_GAPS_A_YEAR = {168: 1, 24: 4, 6: 12, 1: 48}  # hours: number


def check_flagged_share(flags: pd.DataFrame, settings: CleaningSettings | None = None) -> Verdict:
    """Check that no more than `max_flagged_share` of all the reported values are flagged.

    Missing values count as neither reported nor flagged. The message names the series that are over
    the limit on their own.

    Args:
        flags: Intervals × series, as from `screen`.
        settings: Holds the limit.

    Returns:
        A verdict whose figures are `flagged_share` and `missing_share`, as fractions.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning.checks import check_flagged_share
        >>> flags = pd.DataFrame({"north": [None, None, None, "DOUBLE_DELTA", "MISSING"]})
        >>> verdict = check_flagged_share(flags)
        >>> verdict.passed, verdict.figures
        (False, {'flagged_share': 0.25, 'missing_share': 0.2})
    """
    limit = (settings or CleaningSettings()).max_flagged_share
    missing = flags.isin([Flag.MISSING.name]).sum()
    flagged, reported = flags.notna().sum() - missing, len(flags) - missing
    if not reported.any():
        return Verdict(False, "Every value is missing.", {"missing_share": 1.0})
    share, missing_share = flagged.sum() / reported.sum(), missing.sum() / flags.size
    message = (
        f"{share:.2%} of reported values are flagged (limit {100 * limit:g}%), "
        f"and {missing_share:.2%} of all are missing"
    )
    by_series = (flagged / reported).sort_values(ascending=False, kind="stable")
    over = [
        f"{name} ({own:.0%}, mostly {_commonest_fault(flags[name])})"
        for name, own in by_series[by_series > limit].items()
    ]
    if over:
        message += f"; over the limit on their own: {listing(over)}"
    figures = {"flagged_share": float(share), "missing_share": float(missing_share)}
    return Verdict(bool(share <= limit), f"{message}.", figures)


def _commonest_fault(flags: pd.Series) -> str:
    return str(flags.value_counts().drop(Flag.MISSING.name, errors="ignore").idxmax())


def check_gap_error(
    wide: pd.DataFrame, flags: pd.DataFrame, settings: CleaningSettings | None = None
) -> Verdict:
    """Check that the filler's MAPE for the median series is at most `max_gap_error_pct`.

    Gaps of an hour to a week are laid on the sound values of the last 365 days, and then filled.

    Args:
        wide: Intervals × series as reported, in any unit.
        flags: What `screen` gave for `wide`.
        settings: The filler, the limit, and the seed of the gaps.

    Returns:
        A verdict whose figures are `median_mape_pct`, the `mape_pct` of all series together, and
        the number of `hidden_values`. It fails, with no figures, if there is no room for a gap.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import checks, screen
        >>> hours = pd.date_range("2019-07-01", periods=24 * 30, freq="h", tz="UTC")
        >>> wide = pd.DataFrame({"north": 100 + 20 * np.sin(hours.hour * np.pi / 12)}, hours)
        >>> checks.check_gap_error(wide, screen(wide)).passed
        True
    """
    settings = settings or CleaningSettings()
    calendar = Panel.from_wide(wide.iloc[:2], settings).calendars[0]
    year = _TRIAL_DAYS * calendar.per_day
    sound = wide.where(flags.isna()).iloc[-year:]
    random = np.random.default_rng(settings.seed)
    lengths = {calendar.steps(hours): count for hours, count in _TRIAL_GAPS_A_YEAR.items()}
    gaps = sound.notna().apply(
        lambda present: _trial_gaps(present.to_numpy(), lengths, year, random)
    )
    trial = score_filler(sound, settings, gaps=gaps)
    by_series = trial.scores()["mape_pct"].dropna()
    if by_series.empty:
        return Verdict(False, "Too few values are sound to try the filler on simulated gaps.")
    median, overall = float(by_series.median()), float(trial.errors_pct().abs().mean())
    return Verdict(
        median <= settings.max_gap_error_pct,
        f"On {len(trial.hidden):,} hidden values, {settings.method} is off by {median:.2f}% for "
        f"the median series (limit {settings.max_gap_error_pct:g}%) and by {overall:.2f}% "
        f"overall; the worst is {by_series.idxmax()} at {by_series.max():.1f}%.",
        {"median_mape_pct": median, "mape_pct": overall, "hidden_values": len(trial.hidden)},
    )


def _trial_gaps(
    present: np.ndarray, counts_a_year: dict[int, int], year: int, random: np.random.Generator
) -> np.ndarray:
    """Lay gaps in proportion to the series' sound values, but only those that it has room for."""
    hidden = np.zeros_like(present)
    for length, count in counts_a_year.items():
        starts, stops = find_runs(present & ~hidden)
        room = ((stops - starts) // (2 * length + 2)).sum()  # these fit wherever they fall
        wanted = min(room, round(count * present.sum() / year + 0.4))
        hidden |= lay_gaps(present & ~hidden, [length] * wanted, random)
    return hidden


def check_clock_shifts(
    wide: pd.DataFrame,
    settings: CleaningSettings | None = None,
    *,
    flags: pd.DataFrame | None = None,
) -> Verdict:
    """Check that no series has ten days or more whose daily cycle is two or more hours off.

    Args:
        wide: Intervals × series as reported, in any unit. A series needs eleven weeks of values.
        settings: The time zone, and the screening that gave the `flags`.
        flags: What `screen` gave with these settings. They save time: a series that screening has
            searched and found no shift in is not searched again.

    Returns:
        A verdict whose message names each shift, and whose figure is the number of
        `shifted_periods`.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning.checks import check_clock_shifts
        >>> hours = pd.date_range("2019-01-01 01:00", periods=24 * 140, freq="h", tz="UTC")
        >>> late = np.where(hours.month == 3, 5, 0)
        >>> north = 100 + 20 * np.sin((hours.hour - late) * np.pi / 12)
        >>> check_clock_shifts(pd.DataFrame({"north": north}, hours)).message
        'Shifted clocks: north runs 5 hours late from 2019-03-01 01:00 to 2019-04-01 00:00 UTC.'
    """
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(wide, settings)
    unflagged = np.zeros(len(panel.names), dtype=bool)
    if flags is not None:
        require_same_layout(wide, flags, "flags")
        unflagged = ~flags.isin([Flag.SHIFTED_CLOCK.name]).any().to_numpy()
    found = []
    for row, (name, calendar) in enumerate(zip(panel.names, panel.calendars, strict=True)):
        values = FlaggedSeries(panel.values[row]).values
        if not (unflagged[row] and seeks_clock_shifts(values, calendar, settings)):
            shifts = find_clock_shifts(np.where(values > 0, values, np.nan), calendar)
            found += [shift.describe(name, calendar) for shift in shifts]
    message = f"Shifted clocks: {listing(found)}." if found else "No clock looks shifted."
    return Verdict(not found, message, {"shifted_periods": len(found)})


def check_mostly_sound(sound_mwh: pd.DataFrame, reported_mwh: pd.DataFrame) -> Verdict:
    """Check that screening has kept at least nine tenths of the reported hours."""
    sound, reported = sound_mwh.count(), reported_mwh.count()
    share = sound.sum() / max(reported.sum(), 1)
    worst = (sound / reported).fillna(0).idxmin()
    message = f"{share:.1%} of the reported hours are sound; {worst} has the lowest share."
    return Verdict(share >= 0.9, message, {"sound_share": share})
