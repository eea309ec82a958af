"""What is kept of each weather year: its energy, peaks, ramp, extreme events and worst weeks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdicts
from foretell.models.checks import check_extrapolation
from foretell.models.load_models import share_beyond
from foretell.parallel import Spread, in_batches
from foretell.peaks import components, events, uncertainty
from foretell.peaks.days import PART_MONTHS, Days
from foretell.peaks.regional_load import LEVELS, county_places, county_shapes, load_above_counties
from foretell.peaks.worst_weeks import peak_weeks, worse_weeks
from foretell.projection.checks import (
    check_perturbed,
    check_subregions_sum_to_bas,
    check_targets_met,
)
from foretell.projection.projection_set import ProjectionSet, YearsWeather
from foretell.sources.tables.units import MWH_PER_TWH

RAMP_HOURS = 3
PEAK_COLUMNS = {"annual": "peak_mwh", "summer": "summer_peak_mwh", "winter": "winter_peak_mwh"}

_JOINED_TABLES = (
    *("weather_years", "extreme_events", "part_peaks"),
    *("steps", "modelled_peaks", "on_top_twh"),
)


@dataclass(frozen=True)
class PeakTables:
    """The tables of one weather year, or of several. docs/peaks.md defines their columns.

    Attributes:
        weather_years: A row for each region and weather year.
        extreme_events: A row for each heat wave and cold snap, or None without temperatures.
        worst_weeks: The 168 hours around each season's highest peak. Counties are left out.
        part_peaks: The input of `planning_peaks`, with the same rows as `weather_years`. For each
            of `PART_MONTHS` it has the peak, ``<part>_mwh``, and how far that day lay beyond the
            training range, ``<part>_beyond_k``. `model_error` is from `peak_error_shares`.
        verdicts: By year, the results of the checks that need its hours, which are not kept.
        steps: The input of `peak_components`, from `components.step_figures`.
        modelled_peaks: If the scenario has perturbations of its own, `part_peaks` without them.
        on_top_twh: The `energy_twh` that those perturbations add beyond the targets, by `level`,
            `region` and `weather_year`.
    """

    weather_years: pd.DataFrame
    extreme_events: pd.DataFrame | None
    worst_weeks: pd.DataFrame
    part_peaks: pd.DataFrame
    verdicts: Mapping[int, Verdicts] = field(default_factory=dict)
    steps: pd.DataFrame | None = None
    modelled_peaks: pd.DataFrame | None = None
    on_top_twh: pd.DataFrame | None = None


def peak_tables(
    projections: ProjectionSet, spread: Spread = map, *, is_what_if: bool = False
) -> PeakTables:
    """Reduce every weather year's hours to the tables of peaks, events and worst weeks.

    Args:
        projections: The target year under each weather year. All the years together set the
            thresholds of heat waves and cold snaps.
        spread: Shares out the weather years among workers.
        is_what_if: Whether to skip the steps before scaling and the modelled peaks. A what-if takes
            those from its scenario's tables.

    Returns:
        The tables of all the years, for every region.
    """
    thresholds, batches = None, in_batches(projections)
    if weather := projections.weather:
        daily_k = pd.concat(spread(partial(_daily_temperatures, weather), batches))
        thresholds = events.event_thresholds(projections[batches[0][0]], daily_k)
    summarise = partial(_summarise, projections, thresholds, is_what_if)
    return combine_weather_years(spread(summarise, batches))


def _daily_temperatures(weather: YearsWeather, years: list[int]) -> pd.DataFrame:
    return pd.concat(events.daily_temperatures(weather.temperature_k[year]) for year in years)


def _summarise(
    projections: ProjectionSet, thresholds: xr.Dataset | None, is_what_if: bool, years: list[int]
) -> PeakTables:
    weather = projections.weather

    def of_year(year: int) -> PeakTables:
        base, projection = projections.before_and_after(year)
        verdicts = {"targets_met": check_targets_met(projection)}
        if projections.perturber:
            verdicts |= check_perturbed(base, projection)
        else:
            verdicts["subregions_sum_to_bas"] = check_subregions_sum_to_bas(projection)
        shares = projections.scaling.base_year_shares
        unscaled = (
            None if is_what_if else components.unscaled_steps_above_counties(base, shares, weather)
        )
        air_k = weather.temperature_k[year] if weather else None
        range_k = weather.air_range_k if weather else None
        if range_k is not None:
            verdicts["within_training_range"] = check_extrapolation(share_beyond(air_k, range_k))
        tables = summarise_weather_year(
            projection,
            air_k,
            thresholds,
            stand_in_weather=weather is not None and year in weather.stand_in_years,
            air_range_k=range_k,
            unscaled_steps=unscaled,
        )
        if projections.perturber and not is_what_if:
            modelled = _modelled_peaks(base, tables.part_peaks)
            tables = replace(tables, modelled_peaks=modelled, on_top_twh=_on_top(projection))
        return replace(tables, verdicts={year: verdicts})

    return combine_weather_years(map(of_year, years))


def _modelled_peaks(base: xr.Dataset, part_peaks: pd.DataFrame) -> pd.DataFrame:
    """The peaks of the unperturbed projection `base`, for the rows of `part_peaks`."""
    days = Days.of(base.indexes["time_utc"])
    blocks, shape, size = county_shapes(base)
    counties_mwh = np.vstack([days.highest(block) for block in blocks])[shape] * size[:, None]
    daily_mwh = np.vstack([days.highest(load_above_counties(base).to_numpy()), counties_mwh])
    return part_peaks[["level", "region", "weather_year"]].assign(**days.part_peaks_mwh(daily_mwh))


def _on_top(projection: xr.Dataset) -> pd.DataFrame:
    """The TWh that perturbations add to each state and BA beyond its target."""
    names = {"state": "added_twh", "ba": "ba_added_twh"}
    twh = {level: projection[n].to_series() for level, n in names.items() if n in projection}
    table = pd.concat(twh, names=["level", "region"]).reset_index(name="energy_twh")
    return table.assign(weather_year=projection.attrs["weather_year"])


def summarise_weather_year(
    projection: xr.Dataset,
    temperature_k: pd.DataFrame | None = None,
    thresholds: xr.Dataset | None = None,
    *,
    stand_in_weather: bool = False,
    air_range_k: pd.DataFrame | None = None,
    unscaled_steps: components.Steps | None = None,
) -> PeakTables:
    """Reduce one weather year's hours to its rows of the tables, at every level.

    Peaks are coincident: a region's peak is the highest hour of its summed load. Its ramp is the
    largest rise over three hours.

    Args:
        projection: The target year under this weather, perturbed or not.
        temperature_k: Temperatures in K, hours × BAs, with the projection's stamps.
        thresholds: From `event_thresholds`. Events need both these and the temperatures.
        stand_in_weather: Whether the weather is a stand-in for simulated future weather.
        air_range_k: The load models' training range in K, by BA.
        unscaled_steps: The steps before scaling, from `components.unscaled_steps`.

    Returns:
        The tables of this one year.
    """
    days = Days.of(projection.indexes["time_utc"])
    above_counties = load_above_counties(projection)
    scaled_steps = components.scaled_steps_above_counties(projection, above_counties.to_numpy())
    steps = components.step_figures(unscaled_steps or (), scaled_steps, days)
    places = above_counties.index.append(county_places(projection))
    load = _SeriesSummary.stack(
        [_SeriesSummary.of(above_counties.to_numpy(), days), _reduce_counties(projection, days)]
    )
    levels = pd.Categorical(places.get_level_values("level"), LEVELS)
    names = pd.Categorical(places.get_level_values("region"))

    def labelled(rows: pd.DataFrame) -> pd.DataFrame:
        position = rows["place"].to_numpy()
        labels = {
            "level": levels[position],
            "region": names[position],
            "weather_year": np.int16(projection.attrs["weather_year"]),
        }
        figures = rows.drop(columns="place").assign(stand_in_weather=stand_in_weather)
        return pd.concat([pd.DataFrame(labels), figures], axis="columns")

    extreme_events, above_counties_k = None, None
    beyond_k, errors = np.zeros_like(load.daily_peak_mwh), np.zeros(len(places))
    if temperature_k is not None and thresholds is not None:
        ba_k = events.ba_temperatures(temperature_k, thresholds, days)
        thresholds = events.thresholds_of(thresholds, places)
        weights = thresholds["weight"].values
        extreme_events = events.find_events(
            weights @ days.mean(ba_k), load.daily_peak_mwh, thresholds, days
        )
        extreme_events = labelled(
            extreme_events.astype({"kind": pd.CategoricalDtype(["heat_wave", "cold_snap"])})
        )
        above_counties_k = weights[: len(above_counties)] @ ba_k
        if air_range_k is not None:
            bas = thresholds.indexes["ba"]
            beyond_k = weights @ uncertainty.beyond_training_k(ba_k, air_range_k.reindex(bas), days)
            errors = uncertainty.peak_error_shares(
                projection["interval_ratio"].sel(ba=bas), weights
            )
    weeks = peak_weeks(above_counties.to_numpy(), load.daily_peak_mwh, above_counties_k, days)
    parts = part_peaks(load.daily_peak_mwh, beyond_k, days).assign(model_error=errors)
    annual = labelled(_annual_figures(load, parts, days))
    return PeakTables(
        annual, extreme_events, labelled(weeks), labelled(parts), steps=labelled(steps)
    )


def combine_weather_years(years: Iterable[PeakTables]) -> PeakTables:
    """Join the years' rows, and keep only the worst weeks of all. A generator saves memory."""
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _JOINED_TABLES}
    verdicts: dict[int, Verdicts] = {}
    weeks = None
    for year in years:
        for name, so_far in tables.items():
            if (table := getattr(year, name)) is not None:
                so_far.append(table)
        verdicts |= year.verdicts
        weeks = year.worst_weeks if weeks is None else worse_weeks(weeks, year.worst_weeks)
    if weeks is None:
        raise ValueError("There are no weather years to combine.")
    joined: dict[str, Any] = {
        name: _joined(each) if each else None for name, each in tables.items()
    }
    return PeakTables(**joined, worst_weeks=weeks, verdicts=verdicts)


def _joined(tables: list[pd.DataFrame]) -> pd.DataFrame:
    """The tables as one. The list is emptied, so that sorting does not make a third copy."""
    joined = pd.concat(tables, ignore_index=True)
    tables.clear()
    return joined.sort_values(["level", "region", "weather_year"], ignore_index=True)


@dataclass(frozen=True)
class _SeriesSummary:
    """What the tables need of some hourly series, a row for each."""

    energy_mwh: np.ndarray
    ramp_mwh: np.ndarray
    peak_position: np.ndarray
    daily_peak_mwh: np.ndarray

    @classmethod
    def of(cls, load_mwh: np.ndarray, days: Days) -> "_SeriesSummary":
        rises_mwh = load_mwh[:, RAMP_HOURS:] - load_mwh[:, :-RAMP_HOURS]
        for after_gap in days.after_gaps:  # The step over a dropped 29 February is no ramp.
            rises_mwh[:, after_gap - RAMP_HOURS : after_gap] = -np.inf
        return cls(
            load_mwh.sum(axis=1),
            rises_mwh.max(axis=1),
            load_mwh.argmax(axis=1),
            days.highest(load_mwh),
        )

    @classmethod
    def stack(cls, parts: list["_SeriesSummary"]) -> "_SeriesSummary":
        fields = zip(*(vars(part).values() for part in parts), strict=True)
        return cls(*map(np.concatenate, fields))


def _reduce_counties(projection: xr.Dataset, days: Days) -> _SeriesSummary:
    blocks, shape, size = county_shapes(projection)
    shapes = _SeriesSummary.stack([_SeriesSummary.of(block, days) for block in blocks])
    return _SeriesSummary(
        shapes.energy_mwh[shape] * size,
        shapes.ramp_mwh[shape] * size,
        shapes.peak_position[shape],
        shapes.daily_peak_mwh[shape] * size[:, None],
    )


def _annual_figures(load: _SeriesSummary, parts: pd.DataFrame, days: Days) -> pd.DataFrame:
    winter_mwh = np.maximum(parts["january_february_mwh"], parts["december_mwh"])
    peak_mwh = np.maximum(winter_mwh, parts["march_to_november_mwh"])
    return pd.DataFrame(
        {
            "place": parts["place"],
            "energy_twh": load.energy_mwh / MWH_PER_TWH,
            "peak_mwh": peak_mwh,
            "peak_time_utc": days.hours[load.peak_position].where(peak_mwh.notna()),
            "summer_peak_mwh": parts["summer_mwh"],
            "winter_peak_mwh": winter_mwh,
            "largest_3h_ramp_mwh": load.ramp_mwh,
        }
    )


def part_peaks(daily_peak_mwh: np.ndarray, beyond_k: np.ndarray, days: Days) -> pd.DataFrame:
    """Find each region's peak in each of `PART_MONTHS`, and how extreme the weather was that day.

    Args:
        daily_peak_mwh: Daily peak load in MWh, (place, day).
        beyond_k: How far each day lay beyond the training range in K, (place, day).
        days: The year's days.

    Returns:
        A row for each `place` (a position), with ``<part>_mwh`` and ``<part>_beyond_k``.
    """
    place = np.arange(len(daily_peak_mwh))
    columns = {"place": place}
    for part in PART_MONTHS:
        first, last = np.flatnonzero(days.in_season(part))[[0, -1]]
        day = first + daily_peak_mwh[:, first : last + 1].argmax(axis=1)
        columns[f"{part}_mwh"] = daily_peak_mwh[place, day]
        columns[f"{part}_beyond_k"] = np.nan_to_num(beyond_k[place, day]).round(1)
    return pd.DataFrame(columns)
