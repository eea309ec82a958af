"""The peaks that planners build for: those exceeded one year in two, and one year in ten."""

from functools import partial

import numpy as np
import pandas as pd

from foretell.peaks.quantiles import quantile, quantile_range, quantile_with_error
from foretell.settings.root import Methods

RETURN_PERIODS_YEARS = (2, 10)
FEWEST_YEARS_FOR_A_RANGE = 3

PARTS_OF_SEASONS = {
    "annual": ("december", "january_february", "march_to_november"),
    "summer": ("summer",),
    "winter": ("december", "january_february"),
}
_CALENDAR_SEASONS = {"annual": ("peak",), "summer": ("summer_peak",), "winter": ("winter_peak",)}


def planning_peaks(
    peaks: pd.DataFrame, methods: Methods | None = None, modelled: pd.DataFrame | None = None
) -> pd.DataFrame:
    """Estimate the 1-in-2 and 1-in-10 peak of each region and season, each with its 90% range.

        1-in-N peak = the quantile 1 - 1/N of the weather years' peaks

    It is left blank with fewer than N years, and `note` then says so. The 1-in-10 is raised by what
    the models' own error in a peak adds to that quantile. The range covers only the chance of which
    weather years were drawn. The module `quantiles` has the equations.

    Args:
        peaks: The `part_peaks` of `PeakTables` in MWh, with the same years for every region.
            Without `methods`, it is their `weather_years` instead.
        methods: Whether a winter begins in the December before, whether the 1-in-10 allows for the
            models' error, and whether peaks beyond the training range are marked. If it is None,
            none of these is done.
        modelled: If `peaks` include added load, the same table without it. Added load is taken as
            exact, so the models' error applies only to this.

    Returns:
        A row for each `level`, `region` and `season`, with `highest_mwh`, `one_in_2_mwh`,
        `one_in_10_mwh`, their `*_low_mwh` and `*_high_mwh` bounds, counts of years and a `note`.
    """
    years = np.sort(peaks["weather_year"].unique())
    rows, modelled_rows = (
        table.sort_values(["level", "region", "weather_year"], ignore_index=True)
        for table in (peaks, peaks if modelled is None else modelled)
    )
    places = rows.loc[:: len(years), ["level", "region"]].reset_index(drop=True)
    stand_ins = rows.loc[rows["stand_in_weather"], "weather_year"].nunique()
    errors = np.zeros(len(places))
    if methods and methods.peak_model_error:
        errors = rows["model_error"].to_numpy()[:: len(years)]
    by_part = partial(figures_by_part, years=years, methods=methods)

    seasons = []
    for season, parts in (PARTS_OF_SEASONS if methods else _CALENDAR_SEASONS).items():
        parts_mwh = by_part(rows, parts, "mwh")
        peaks_mwh = parts_mwh.max(axis=0)
        modelled_mwh = quantile(by_part(modelled_rows, parts, "mwh").max(axis=0), 0.9)
        columns = {
            "season": season,
            "weather_years": len(years),
            "highest_mwh": peaks_mwh.max(axis=1),
            **_estimates(peaks_mwh, errors * np.abs(np.nan_to_num(modelled_mwh))),
            "stand_in_weather_years": stand_ins,
        }
        notes = np.full(len(places), why_blank(len(years)), object)
        if methods and methods.bounded_extrapolation:
            beyond_k = parts_mwh.argmax(axis=0).choose(by_part(rows, parts, "beyond_k"))
            columns["beyond_training_years"] = np.count_nonzero(beyond_k, axis=1)
            notes = pd.Series(notes + _rests_beyond_training(peaks_mwh, beyond_k)).str.strip()
        columns["note"] = np.where(np.isnan(peaks_mwh).any(axis=1), "No load.", notes)
        seasons.append(places.assign(**columns))
    table = pd.concat(seasons).astype({"season": "category", "note": "category"})
    return table.sort_values(["level", "region"], kind="stable", ignore_index=True)


def figures_by_part(
    rows: pd.DataFrame,
    parts: tuple[str, ...],
    unit: str,
    *,
    years: np.ndarray,
    methods: Methods | None,
) -> np.ndarray:
    """Gather the columns ``<part>_<unit>`` into an array (part, series, year).

    `rows` must be sorted by series and then by year. If `methods` has `winter_across_new_year`,
    each year takes the December of the year before.
    """
    wide = {part: rows[f"{part}_{unit}"].to_numpy().reshape(-1, len(years)) for part in parts}
    if "december" in wide and methods and methods.winter_across_new_year:
        wide["december"] = wide["december"][:, _december_before(years)]
    return np.array(list(wide.values()))


def _december_before(years: np.ndarray) -> np.ndarray:
    """For each of some rising years, the position of the year whose December opens its winter.

    The first of a run of consecutive years takes the run's last December, so that every day counts
    once and there are as many winters as years.
    """
    runs = np.split(np.arange(len(years)), 1 + np.flatnonzero(np.diff(years) > 1))
    return np.concatenate([np.roll(run, 1) for run in runs])


def _rests_beyond_training(peaks_mwh: np.ndarray, beyond_k: np.ndarray) -> np.ndarray:
    """For each row, a sentence that names any estimates that are read from extrapolated peaks."""
    count = peaks_mwh.shape[1]
    ranked_k = np.take_along_axis(beyond_k, peaks_mwh.argsort(axis=1), axis=1)
    ranks = {f"1-in-{n}": (1 - 1 / n) * (count + 1) for n in RETURN_PERIODS_YEARS if count >= n}
    rests = {
        name: np.count_nonzero(ranked_k[:, int(rank) - 1 : int(np.ceil(rank))], axis=1)
        for name, rank in (ranks | {"highest": count}).items()
    }
    farthest_k = beyond_k[np.arange(len(beyond_k)), np.abs(beyond_k).argmax(axis=1)]
    sentences = np.full(len(beyond_k), "", object)
    for row in np.flatnonzero(sum(rests.values())):
        *others, last = (name for name, rows in rests.items() if rows[row])
        subject = f"{', '.join(others)} and {last} peaks rest" if others else f"{last} peak rests"
        sentences[row] = (
            f" The {subject} on extrapolated load, in hours up to {abs(farthest_k[row]):.1f} K "
            f"{'hotter' if farthest_k[row] > 0 else 'colder'} than any in training."
        )
    return sentences


def headline(planning: pd.DataFrame) -> str:
    """The nation's annual peaks, in a sentence."""
    nation = planning[(planning["level"] == "nation") & (planning["season"] == "annual")].iloc[0]
    ten_mwh = nation["one_in_10_mwh"]
    return (
        f"under {nation['weather_years']} weather years, the peak is "
        f"{nation['one_in_2_mwh']:,.0f} MW one year in two, and "
        f"{nation['highest_mwh']:,.0f} MW in the highest; "
        + ("1-in-10 needs ten years" if np.isnan(ten_mwh) else f"1-in-10 is {ten_mwh:,.0f} MW")
    )


def why_blank(count: int) -> str:
    """What cannot be estimated from this many weather years; empty if everything can."""
    needs = {f"a 1-in-{period} peak": period for period in RETURN_PERIODS_YEARS}
    needs["a range"] = FEWEST_YEARS_FOR_A_RANGE
    unmet = [f"{what} needs {years}" for what, years in needs.items() if count < years]
    return f"Only {count} weather year{'s' * (count > 1)}: {'; '.join(unmet)}." if unmet else ""


def _estimates(peaks_mwh: np.ndarray, error_mwh: np.ndarray) -> dict[str, np.ndarray]:
    """The 1-in-N columns and their ranges, from peaks (row, year) and each row's error in MWh."""
    count = peaks_mwh.shape[1]
    blank = np.full(len(peaks_mwh), np.nan)
    values: dict[str, np.ndarray] = {}
    ranges: dict[str, np.ndarray] = {}
    for period in RETURN_PERIODS_YEARS:
        name, probability = f"one_in_{period}", 1 - 1 / period
        values[f"{name}_mwh"] = quantile(peaks_mwh, probability) if count >= period else blank
        has_range = count >= max(period, FEWEST_YEARS_FOR_A_RANGE)
        low, high = quantile_range(peaks_mwh, probability) if has_range else (blank, blank)
        if probability > 0.5 and count >= period and error_mwh.any():
            # An error that is as often up as down leaves the middle alone, and widens the tail.
            plain_mwh = values[f"{name}_mwh"]
            added_mwh = (quantile_with_error(peaks_mwh, probability, error_mwh) - plain_mwh).clip(0)
            values[f"{name}_mwh"], low, high = (e + added_mwh for e in (plain_mwh, low, high))
        ranges |= {f"{name}_low_mwh": low, f"{name}_high_mwh": high}
    return values | ranges
