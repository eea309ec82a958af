"""Replacing flagged values, recording what was done to each, and undoing it."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from foretell.cleaning import baselines, meter
from foretell.cleaning.events import kept_events
from foretell.cleaning.fillers import Estimate, estimate_gaps
from foretell.cleaning.flags import SOUND, Flag, FlaggedSeries, labels, require_same_layout
from foretell.cleaning.gaps import Gaps
from foretell.cleaning.panel import Panel
from foretell.cleaning.runs import run_lengths
from foretell.cleaning.screening import flag_series, screen
from foretell.errors import InputError, collect_notes, listing, note
from foretell.settings.cleaning import CleaningSettings
from foretell.sources.demand.eia930 import in_service

if TYPE_CHECKING:
    import xarray as xr


def clean(
    wide: pd.DataFrame,
    settings: CleaningSettings | None = None,
    *,
    cumulative: bool = False,
    weather: "xr.Dataset | None" = None,
) -> pd.DataFrame:
    """Flag the values that are wrong and replace them: `screen`, and then `fill`.

    Args:
        wide: Intervals × series in any unit, on evenly spaced stamps that end each interval.
        settings: The screening, the filler and their parameters.
        cumulative: Whether the values are meter readings.
        weather: `T2` in kelvin, and any of `Q2`, `SWDOWN` and `WSPD`, on (`time_utc`, `ba`). It
            serves the series that are named as its BAs or their subregions.

    Returns:
        The table that `fill` returns, with a row for each series and interval.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import clean
        >>> hours = pd.date_range("2019-07-01 01:00", periods=5, freq="h", tz="UTC")
        >>> wide = pd.DataFrame({"north": [500, None, 510, 0, 524]}, hours)
        >>> clean(wide)[["reported", "cleaned", "flag", "method"]]
           reported  cleaned              flag  method
        0     500.0    500.0               NaN     NaN
        1       NaN    505.0           MISSING  linear
        2     510.0    510.0               NaN     NaN
        3       0.0    517.0  NEGATIVE_OR_ZERO  linear
        4     524.0    524.0               NaN     NaN
    """
    flags = screen(wide, settings, cumulative=cumulative, weather=weather)
    return fill(wide, flags, settings, cumulative=cumulative, weather=weather)


def fill(
    wide: pd.DataFrame,
    flags: pd.DataFrame | None = None,
    settings: CleaningSettings | None = None,
    *,
    cumulative: bool = False,
    weather: "xr.Dataset | None" = None,
) -> pd.DataFrame:
    """Replace the flagged and the missing values, and record what was done to each.

    Args:
        wide: Intervals × series as reported, in any unit.
        flags: A table like `wide`, as from `screen`. Without it, only missing values are filled.
        settings: The method and its parameters. The default method is regression kriging.
        cumulative: Whether the values are meter readings. Each gap then keeps the energy that the
            readings around it show.
        weather: `T2` and any of `Q2`, `SWDOWN` and `WSPD` on (`time_utc`, `ba`), for kriging.

    Returns:
        A row for each series and interval: `series`, `time_utc`, `reported`, `cleaned`, `flag` and
        `method`. The values are in the unit of `wide`. Where `flag` is null, `cleaned` is
        `reported`, bit for bit, and `method` is null or marks a kept event. Where `cleaned` is
        null, `method` starts with "unfillable" and gives the reason.

    Example:
        >>> import numpy as np, pandas as pd
        >>> from foretell.cleaning import fill
        >>> hours = pd.date_range("2019-07-01", periods=24 * 14, freq="h", tz="UTC")
        >>> wide = pd.DataFrame({"north": 100 + 20 * np.sin(hours.hour * np.pi / 12)}, hours)
        >>> wide.loc["2019-07-10 01:00":"2019-07-10 11:00"] = np.nan  # hides the day's peak
        >>> filled = fill(wide).query("method == 'kriging'")
        >>> len(filled), round(filled["cleaned"].max())
        (11, 120)
    """
    settings = settings or CleaningSettings()
    panel = Panel.from_wide(wide, settings)
    reported = panel.values
    flagged, flag_names = _read_flags(wide, flags, reported)
    flipped = np.zeros_like(flagged)
    flipped[flagged] = flag_names == Flag.FLIPPED_SIGN.name
    sound = replace(panel, values=np.where(flagged, np.nan, reported))
    restored = _restore_signs(sound, reported, flipped, settings)

    if cumulative:
        estimates = _estimate_readings(sound, settings, weather)
    else:
        estimates = estimate_gaps(sound, [Gaps.of(row) for row in sound.values], settings, weather)
    out_of_service = ~in_service(wide).to_numpy().T
    kept = _kept_as_events(panel, flags) & ~flagged
    cleaned, method_names = reported.copy(), []
    for row, (filled, methods) in enumerate(estimates):
        methods[restored[row]] = "sign_restored"
        cleaned[row, flagged[row]] = filled[flagged[row]]
        if hours := settings.longest_fill_hours:
            longest = panel.calendars[row].steps(hours)
            too_long = run_lengths(flagged[row] & ~restored[row]) > longest
            cleaned[row, too_long] = np.nan
            methods[too_long] = f"unfillable: longer than {hours} hours"
        cleaned[row, out_of_service[row]] = np.nan
        methods[out_of_service[row]] = "unfillable: the BA was not in service"
        methods[kept[row]] = "kept: a shared event"
        method_names.append(methods[flagged[row] | kept[row]])

    count, size = reported.shape
    columns = {
        "series": pd.array(panel.names, dtype="str").take(np.arange(count).repeat(size)),
        "time_utc": panel.stamps.take(np.tile(np.arange(size), count)),
        "reported": reported.ravel(),
        "cleaned": cleaned.ravel(),
        "flag": _text_column(flagged, flag_names),
        "method": _text_column(flagged | kept, np.concatenate(method_names)),
    }
    return pd.DataFrame(columns, copy=False)


def restore(cleaned: pd.DataFrame) -> pd.DataFrame:
    """Undo cleaning, and get back the series as they were reported.

    Args:
        cleaned: The table that `fill` or `clean` returns.

    Returns:
        Intervals × series, on stamps in UTC.

    Example:
        >>> import pandas as pd
        >>> from foretell.cleaning import clean, restore
        >>> hours = pd.date_range("2019-07-01 01:00", periods=3, freq="h", tz="UTC")
        >>> cleaned = clean(pd.DataFrame({"north": [500, 0, 510]}, hours))
        >>> cleaned["cleaned"].tolist(), restore(cleaned)["north"].tolist()
        ([500.0, 505.0, 510.0], [500.0, 0.0, 510.0])
    """
    if absent := [name for name in ("series", "time_utc", "reported") if name not in cleaned]:
        raise InputError(f"this is not a cleaned table: it lacks {listing(absent)}")
    wide = cleaned.pivot(index="time_utc", columns="series", values="reported")
    return wide[cleaned["series"].unique()].rename_axis(columns=None)


def _read_flags(
    wide: pd.DataFrame, flags: pd.DataFrame | None, reported: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """A mask of the flagged or missing values, series × intervals, and their flags' names."""
    flagged = ~np.isfinite(reported)
    if flags is None:
        return flagged, labels(Flag.MISSING.name, flagged.sum())
    require_same_layout(wide, flags, "flags")
    if any(pd.api.types.is_bool_dtype(dtype) for dtype in flags.dtypes):
        raise InputError("flags are names, with null for a sound value, not true and false")
    flagged |= flags.notna().to_numpy().T
    names = np.concatenate(
        [
            column.array[mask].astype(object)
            for (_, column), mask in zip(flags.items(), flagged, strict=True)
        ]
    )
    names[pd.isna(names)] = Flag.MISSING.name
    return flagged, names


def _kept_as_events(panel: Panel, flags: pd.DataFrame | None) -> np.ndarray:
    kept = np.zeros(panel.values.shape, dtype=bool)
    if flags is not None:
        for name, first, last, _ in kept_events(flags).itertuples(index=False):
            kept[panel.names.index(name), panel.stamps.slice_indexer(first, last)] = True
    return kept


def _restore_signs(
    sound: Panel, reported: np.ndarray, flipped: np.ndarray, settings: CleaningSettings
) -> np.ndarray:
    """Put into `sound` the flipped values that pass screening once negated. Return their mask."""
    restored = np.zeros_like(flipped)
    for row in np.flatnonzero(flipped.any(axis=1)):
        series = FlaggedSeries(np.where(flipped[row], -reported[row], sound.values[row]))
        with collect_notes():  # the first screening has already given these notes
            flag_series(series, sound.names[row], sound.calendars[row], settings)
        restored[row] = flipped[row] & (series.codes == SOUND)
        sound.values[row, restored[row]] = series.values[restored[row]]
    return restored


def _estimate_readings(
    readings: Panel, settings: CleaningSettings, weather: "xr.Dataset | None"
) -> Iterator[Estimate]:
    """Fill the use in each interval, scale each gap to its energy, and rebuild the readings."""
    uses, gaps = zip(*(meter.interval_use(row) for row in readings.values), strict=True)
    estimates = estimate_gaps(replace(readings, values=np.array(uses)), gaps, settings, weather)
    for row, (use, methods) in enumerate(estimates):
        values, name = readings.values[row], readings.names[row]
        if len(resets := meter.resets(values)):
            stamps = listing(f"{stamp:%Y-%m-%d %H:%M} UTC" for stamp in readings.stamps[resets])
            note(f"{name} falls back at {stamps}: taken as a reset, so the use there is unknown")
        if np.isnan(uses[row]).all() and not np.isnan(gaps[row].energy).all():
            # No two readings adjoin, so nothing is known of the shape: spread each gap evenly.
            use = baselines.linear((gaps[row].energy / gaps[row].lengths)[gaps[row].number])
            methods[:] = "linear"
        elif settings.keeps_gap_energy:
            use = gaps[row].scale(use)
        rebuilt = meter.rebuild_readings(values, use)
        unexplained = np.isnan(rebuilt) & ~np.isnan(use)
        methods[unexplained] = "unfillable: the use in part of this gap is unknown"
        yield rebuilt, methods


def _text_column(present: np.ndarray, texts: np.ndarray) -> pd.api.extensions.ExtensionArray:
    """A column with these texts where `present`, and nulls elsewhere."""
    codes = np.full(present.size, -1)
    codes[present.ravel()], distinct = pd.factorize(texts)
    return pd.array(distinct, dtype="str").take(codes, allow_fill=True)
