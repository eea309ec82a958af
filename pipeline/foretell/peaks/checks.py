"""Checks of the weather years, planning peaks and events against each other and the nation."""

import calendar

import pandas as pd

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.peaks.planning import RETURN_PERIODS_YEARS
from foretell.projection.checks import TOLERANCE
from foretell.sources.tables.units import MWH_PER_TWH

_LEVELS_THAT_COVER_THE_NATION = ["ba", "state", "county", "interconnection"]


def check_weather_year_levels_agree(weather_years: pd.DataFrame) -> Verdict:
    """In each weather year every level holds the nation's energy, and at least its peak."""
    sums = weather_years.groupby(["level", "weather_year"], observed=True)[
        ["energy_twh", "peak_mwh"]
    ].sum()
    levels = sums.index.get_level_values("level")
    nation = sums[levels == "nation"].droplevel("level")
    ratios = sums[levels.isin(_LEVELS_THAT_COVER_THE_NATION)].div(nation, level="weather_year")
    energy_errors = (ratios["energy_twh"] - 1).abs()
    is_valid = (energy_errors <= TOLERANCE) & (ratios["peak_mwh"] >= 1 - TOLERANCE)
    if wrong := [f"{level} in {year}" for level, year in ratios.index[~is_valid]]:
        return Verdict(False, f"Energy or peaks disagree with the nation's: {listing(wrong)}.")
    return Verdict(
        True,
        "In each weather year every level holds the nation's energy, and at least its peak.",
        {"largest_relative_error": float(energy_errors.max())},
    )


def check_peaks_bound_the_year(weather_years: pd.DataFrame) -> Verdict:
    """Each year has a peak with a time, and neither its mean nor a season's peak is above it."""
    rows = weather_years.dropna(subset="energy_twh")
    # The table does not say whether 29 February was kept, so a leap year is taken to have it.
    hours = rows["weather_year"].map(lambda year: 24 * (365 + calendar.isleap(year)))
    is_valid = _at_most(rows["energy_twh"] * MWH_PER_TWH / hours, rows["peak_mwh"])
    is_valid &= _at_most(rows["summer_peak_mwh"], rows["peak_mwh"])
    is_valid &= _at_most(rows["winter_peak_mwh"], rows["peak_mwh"])
    is_valid &= rows["peak_time_utc"].notna()
    return _verdict(rows, is_valid, "The mean and the seasonal peaks lie within the annual peak")


def check_planning_peaks_ordered(planning: pd.DataFrame) -> Verdict:
    """Each planning peak lies within its range, and is given exactly when there are enough years.

    The 1-in-2 is at most the 1-in-10 and the highest year. The 1-in-10 may exceed the highest year,
    since it allows for the models' error.
    """
    rows = planning.dropna(subset="highest_mwh")
    is_valid = ~(rows["one_in_2_mwh"] > rows[["one_in_10_mwh", "highest_mwh"]].min(axis=1))
    for period in RETURN_PERIODS_YEARS:
        low, estimate, high = (rows[f"one_in_{period}{end}_mwh"] for end in ("_low", "", "_high"))
        is_valid &= estimate.notna() == (rows["weather_years"] >= period)
        is_valid &= ~((low > estimate) | (estimate > high))
    return _verdict(rows, is_valid, "Planning peaks are in order and rest on enough years")


def check_events_within_years(events: pd.DataFrame, weather_years: pd.DataFrame) -> Verdict:
    """Each event ends after it starts, passes its threshold, and peaks no higher than its year."""
    keys = ["level", "region", "weather_year"]
    rows = events.merge(weather_years[[*keys, "peak_mwh"]], "left", keys, suffixes=("", "_of_year"))
    is_valid = (
        (rows["start_utc"] < rows["end_utc"])
        & ((rows["temperature_k"] > rows["threshold_k"]) == (rows["kind"] == "heat_wave"))
        & _at_most(rows["peak_mwh"], rows["peak_mwh_of_year"])
    )
    return _verdict(rows, is_valid, "Events pass their thresholds and agree with their years")


def _at_most(lesser: pd.Series, greater: pd.Series) -> pd.Series:
    return lesser <= greater + TOLERANCE * greater.abs()


def _verdict(rows: pd.DataFrame, is_valid: pd.Series, claim: str) -> Verdict:
    figures = {"rows": float(len(rows)), "wrong_rows": float((~is_valid).sum())}
    if is_valid.all():
        return Verdict(True, f"{claim} in all {len(rows):,} rows.", figures)
    wrong = rows.loc[~is_valid, ["level", "region"]].drop_duplicates().itertuples(index=False)
    return Verdict(False, f"{claim}, but not for {listing(map(' '.join, wrong))}.", figures)
