"""The planning peaks of a few regions, without the hours of all the others.

A region's load is a row of shares times the areas' load, and another times the added series. So a
weather year need not be put together at every level to give the tables of `peak_tables`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Self

import numpy as np
import pandas as pd
import xarray as xr

from foretell import regions
from foretell.errors import InputError
from foretell.parallel import Spread, in_batches
from foretell.peaks import components, planning, trust
from foretell.peaks.days import Days
from foretell.peaks.weather_years import part_peaks
from foretell.places import Place
from foretell.projection.county_load import (
    area_weights,
    areas_of,
    is_perturbed,
    raw_area_load,
    scaled_area_weights,
)
from foretell.projection.levels import interconnection_of_bas
from foretell.projection.projection_set import ProjectionSet
from foretell.projection.sectors.sizing import SizedSector
from foretell.settings.root import Methods


@dataclass(frozen=True)
class _Shares:
    """What some places take of one weather year's series: (place, series).

    Attributes:
        modelled: Of the areas' raw load, scaled as if nothing were added.
        scaled: The same, once room is made for what is added.
        added: Of the added series, whose perturbations are `names`.
        then: Of the areas' load, for the base year's people.
    """

    modelled: np.ndarray
    scaled: np.ndarray
    added: np.ndarray
    names: np.ndarray
    then: np.ndarray

    @classmethod
    def of(
        cls, base: xr.Dataset, whole: xr.Dataset, places: Sequence[Place], then: pd.DataFrame
    ) -> Self:
        of_areas, of_counties = map(np.array, zip(*(_within(base, p) for p in places), strict=True))
        modelled, scaled, raw = (
            of_areas * (of_counties @ weights.T)
            for weights in (*map(scaled_area_weights, (base, whole)), area_weights(base))
        )
        if unserved := [
            place.name for place, row in zip(places, raw, strict=True) if not row.any()
        ]:
            raise InputError(f"None of the projected BAs serves {unserved[0]}")
        # A state's people were others then. Its counties keep their shares of it.
        now = (
            pd.DataFrame(area_weights(base).T).groupby(regions.counties()["state"].to_numpy()).sum()
        )
        earlier = then.loc[areas_of(base).names].T.to_numpy() / then.sum(axis=1).to_numpy()
        moved = dict(
            zip(then.columns, earlier / now.loc[then.columns].clip(1e-300).values, strict=True)
        )
        raw *= [moved.get(_state_of(place), np.ones(raw.shape[1])) for place in places]
        if not is_perturbed(whole):
            return cls(modelled, scaled, np.zeros((len(places), 0)), np.array([]), raw)
        added = np.array(
            [_added_share(whole, *each) for each in zip(places, of_counties, strict=True)]
        )
        return cls(modelled, scaled, added, whole["perturbation"].values, raw)


def region_tables(
    projections: ProjectionSet, places: Sequence[Place], methods: Methods, spread: Spread = map
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """These places' rows of `planning_peaks` and of `peak_components`, counties included."""
    base, whole = projections.before_and_after(min(projections))
    shares = _Shares.of(base, whole, places, projections.scaling.base_year_shares)
    # Sectors that were sized on the mean year take the same room in every year.
    is_fixed = "weather_anomaly_twh" in base and all(
        isinstance(each, SizedSector) for each in projections.sectors
    )
    reduce = partial(_reduce, projections, places, base, shares, is_fixed)
    years = (year for batch in spread(reduce, in_batches(projections)) for year in batch)
    peaks, modelled, steps = (
        _labelled(pd.concat(each), places) for each in zip(*years, strict=True)
    )
    return (
        planning.planning_peaks(peaks, methods, modelled),
        components.peak_components(steps, methods),
    )


def _reduce(
    projections: ProjectionSet,
    places: Sequence[Place],
    first: xr.Dataset,
    shares: _Shares,
    is_fixed: bool,
    years: list[int],
) -> list[list[pd.DataFrame]]:
    """For each year: the places' `part_peaks`, those without additions, and their steps."""
    areas, weather, reduced = areas_of(first), projections.weather, []
    then = projections.scaling.base_year_shares
    delivered_mwh = areas.by_ba((shares.scaled * raw_area_load(first).sum(axis=0)).T).T
    of_bas = delivered_mwh / delivered_mwh.sum(axis=1, keepdims=True)
    errors = np.zeros(len(places))
    if "interval_ratio" in first:
        errors = trust.peak_error_shares(first["interval_ratio"], of_bas)
    for year in years:
        area_mwh = projections.loads[year].area_mwh
        days, raw_mwh = Days.of(area_mwh.index), area_mwh.to_numpy().T
        if is_fixed:
            added_mwh = _sector_series(projections, year, len(area_mwh))
        else:
            base, whole = projections.before_and_after(year)
            shares = _Shares.of(base, whole, places, then)
            added_mwh = whole["added_mwh"].values.T if is_perturbed(whole) else raw_mwh[:0]
        load_mwh = shares.scaled @ raw_mwh + shares.added @ added_mwh
        unscaled = components.unscaled_steps(areas, raw_mwh, then, weather, year, shares.then)
        scaled = components.scaled_steps(load_mwh, shares.names, shares.added, added_mwh)
        beyond_k = np.zeros((len(places), len(days.edges) - 1))
        if weather and weather.air_range_k is not None:
            air_k = weather.temperature_k[year][areas.bas].to_numpy(float).T
            range_k = weather.air_range_k.reindex(areas.bas)
            beyond_k = of_bas @ trust.beyond_training_k(air_k, range_k, days)
        peaks, modelled = (
            part_peaks(days.highest(mwh), beyond_k, days)
            for mwh in (load_mwh, shares.modelled @ raw_mwh)
        )
        peaks["model_error"] = errors
        peaks["stand_in_weather"] = weather is not None and year in weather.stand_in_years
        tables = peaks, modelled, components.step_figures(unscaled, scaled, days)
        reduced.append([table.assign(weather_year=year) for table in tables])
    return reduced


def _sector_series(projections: ProjectionSet, year: int, hour_count: int) -> np.ndarray:
    """MWh (series, hour), in the order that `add_up` has them."""
    weather = projections.weather.for_sectors(year) if projections.weather else None
    series = (each.series(hour_count, weather).T for each in _sized(projections))
    return np.vstack([np.zeros((0, hour_count), np.float32), *series])


def _sized(projections: ProjectionSet) -> Iterator[SizedSector]:
    return (each for each in projections.sectors if isinstance(each, SizedSector))


def _within(projection: xr.Dataset, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """Which areas, and which counties, make up a place. It takes the load between the two."""
    areas, counties = areas_of(projection), regions.counties()
    bas = areas.bas[areas.ba_of_area]
    by_area = {"ba": bas, "subregion": areas.names}
    by_area["interconnection"] = interconnection_of_bas(projection)[bas]
    by_county = {"state": counties["state"], "county": counties.index.map("{:05d}".format)}
    return (
        np.asarray(by_area.get(place.level, np.full(len(bas), place.code)) == place.code),
        np.asarray(by_county.get(place.level, np.full(len(counties), place.code)) == place.code),
    )


def _state_of(place: Place) -> str | None:
    if place.level == "county":
        return regions.counties().at[int(place.code), "state"]
    return place.code if place.level == "state" else None


def _added_share(projection: xr.Dataset, place: Place, is_own_county: np.ndarray) -> np.ndarray:
    if place.level in ("ba", "subregion"):
        return projection[f"added_{place.level}_share"].sel({place.level: place.code}).values
    if place.level == "interconnection":
        is_own_ba = interconnection_of_bas(projection).to_numpy() == place.code
        return projection["added_ba_share"].values @ is_own_ba
    return projection["added_county_share"].values @ is_own_county


def _labelled(rows: pd.DataFrame, places: Sequence[Place]) -> pd.DataFrame:
    names = pd.DataFrame(places, columns=["level", "region"])
    return rows.join(names, on="place").drop(columns="place")
