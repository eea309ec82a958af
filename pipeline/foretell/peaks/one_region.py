"""The planning peaks of a few regions, without the hours of all the others.

A region's load is a row of shares times the areas' load, and another times the added series. So a
weather year need not be put together at every level to give the tables of `peak_tables`.
"""

from collections.abc import Sequence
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
from foretell.projection.areas import Areas
from foretell.projection.county_load import (
    area_weights,
    areas_of,
    county_in_state,
    is_perturbed,
    raw_area_load,
    scaled_area_weights,
)
from foretell.projection.levels import interconnection_of_bas
from foretell.projection.projection_set import ProjectionSet
from foretell.projection.reconciliation import reconcile
from foretell.projection.sectors.sizing import SizedSector
from foretell.settings.root import Methods


@dataclass(frozen=True)
class _Shares:
    """What some places take of a projection's series.

    Attributes:
        areas: The raw series.
        modelled: Of those, as scaled before anything is added: (place, area, state).
        to_states: The same for all places together: (area, state).
        room_mwh: What the additions take out of the targets: (ba, state).
        has_target: Whether each BA has a target of its own.
        added: Of the added series, whose perturbations are `names`: (place, series).
        then: Of the raw series, with the base year's people: (place, area).
    """

    areas: Areas
    modelled: np.ndarray
    to_states: np.ndarray
    room_mwh: np.ndarray
    has_target: np.ndarray
    added: np.ndarray
    names: np.ndarray
    then: np.ndarray

    @classmethod
    def of(
        cls, projections: ProjectionSet, year: int, places: Sequence[Place]
    ) -> tuple[Self, xr.Dataset]:
        """Those of one weather year, and its projection."""
        base, whole = projections.before_and_after(year)
        areas, within = areas_of(base), [_within(base, place) for place in places]

        def by_state(weights: np.ndarray) -> np.ndarray:
            return np.array([(weights * np.outer(*each)) @ county_in_state() for each in within])

        weights, raw = scaled_area_weights(base), by_state(area_weights(base))
        if unserved := [p.name for p, own in zip(places, raw, strict=True) if not own.any()]:
            raise InputError(f"none of the BAs that are projected serves {unserved[0]}")
        lost = (weights - scaled_area_weights(whole)) @ county_in_state()
        room_mwh = areas.by_ba(lost, raw_area_load(base).sum(axis=0))
        has_target = np.zeros(len(areas.bas), bool)
        if "ba_target_twh" in base:
            has_target = base["ba_target_twh"].notnull().values
        # The states' people were others then. Within a state, counties keep their shares.
        now = area_weights(base) @ county_in_state()
        then = pd.DataFrame(projections.scaling.base_year_shares).loc[areas.names].to_numpy()
        then = then / then.sum(axis=1, keepdims=True) / np.where(now > 0, now, 1)
        added, names = np.zeros((len(places), 0)), np.array([])
        if is_perturbed(whole):
            added = np.array([_added_share(whole, place) for place in places])
            names = whole["perturbation"].values
        scaled = by_state(weights), weights @ county_in_state(), room_mwh, has_target
        return cls(areas, *scaled, added, names, (raw * then).sum(axis=2)), whole

    def after_room(self, raw_mwh: np.ndarray) -> np.ndarray:
        """`modelled` as `make_room` leaves it in the year of this raw load: (place, area)."""
        energy_mwh = self.areas.by_ba(self.to_states, raw_mwh.sum(axis=1))
        left_mwh = energy_mwh - self.room_mwh
        of_bas, of_states = np.where(self.has_target, left_mwh.sum(1), np.nan), left_mwh.sum(0)
        found = reconcile(energy_mwh, of_bas, of_states, np.ones(len(of_states), bool))
        return self.modelled @ found.state * found.ba[self.areas.ba_of_area]


def region_tables(
    projections: ProjectionSet, places: Sequence[Place], methods: Methods, spread: Spread = map
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """These places' rows of `planning_peaks` and of `peak_components`, counties included."""
    shares, first = _Shares.of(projections, min(projections), places)
    # Under common factors, sectors that were sized on the mean year take the same room every year.
    is_alike = "weather_anomaly_twh" in first and all(
        isinstance(each, SizedSector) for each in projections.sectors
    )
    raw_mwh = raw_area_load(first).T
    by_ba_mwh = shares.areas.by_ba(shares.after_room(raw_mwh).T, raw_mwh.sum(axis=1)).T
    of_bas = by_ba_mwh / by_ba_mwh.sum(axis=1, keepdims=True)
    reduce = partial(_reduce, projections, places, shares if is_alike else None, of_bas)
    years = (year for batch in spread(reduce, in_batches(projections)) for year in batch)
    peaks, modelled, steps = map(pd.concat, zip(*years, strict=True))
    errors = np.zeros(len(places))
    if "interval_ratio" in first:
        errors = trust.peak_error_shares(first["interval_ratio"], of_bas)
    peaks["model_error"] = errors[peaks["place"]]
    names = pd.DataFrame(places, columns=["level", "region"])
    peaks, modelled, steps = (each.join(names, on="place") for each in (peaks, modelled, steps))
    table = planning.planning_peaks(peaks, methods, modelled)
    return table, components.peak_components(steps, methods)


def _reduce(
    projections: ProjectionSet,
    places: Sequence[Place],
    common: _Shares | None,
    of_bas: np.ndarray,
    years: list[int],
) -> list[list[pd.DataFrame]]:
    """For each year: the places' `part_peaks`, those without additions, and their steps."""
    weather, then, reduced = projections.weather, projections.scaling.base_year_shares, []
    cuts_bas = any(place.level in ("subregion", "state", "county") for place in places)
    for year in years:
        area_mwh = projections.loads[year].area_mwh
        days, raw_mwh = Days.of(area_mwh.index), area_mwh.to_numpy(float).T
        if shares := common:
            added_mwh = _sector_series(projections, year, len(area_mwh))
        else:
            shares, whole = _Shares.of(projections, year, places)
            added_mwh = whole["added_mwh"].values.T if is_perturbed(whole) else raw_mwh[:0]
        load_mwh = shares.after_room(raw_mwh) @ raw_mwh + shares.added @ added_mwh
        beyond_k = np.zeros((len(places), len(days.edges) - 1))
        if weather and weather.air_range_k is not None:
            air_k = weather.temperature_k[year][shares.areas.bas].to_numpy(float).T
            range_k = weather.air_range_k.reindex(shares.areas.bas)
            beyond_k = of_bas @ trust.beyond_training_k(air_k, range_k, days)
        peaks, modelled = (
            part_peaks(days.highest(mwh), beyond_k, days)
            for mwh in (load_mwh, shares.modelled.sum(axis=2) @ raw_mwh)
        )
        peaks["stand_in_weather"] = weather is not None and year in weather.stand_in_years
        today_mwh = weather.in_todays_climate(year, cuts_bas) if weather else None
        steps = components.step_figures(
            components.unscaled_steps(shares.areas, raw_mwh, today_mwh, then, shares.then),
            components.scaled_steps(load_mwh, shares.names, shares.added, added_mwh),
            days,
        )
        reduced.append([table.assign(weather_year=year) for table in (peaks, modelled, steps)])
    return reduced


def _sector_series(projections: ProjectionSet, year: int, hour_count: int) -> np.ndarray:
    """MWh (series, hour), in the order that `add_up` has them."""
    weather = projections.weather.for_sectors(year) if projections.weather else None
    sized = (each for each in projections.sectors if isinstance(each, SizedSector))
    series = (each.series(hour_count, weather).T for each in sized)
    return np.vstack([np.zeros((0, hour_count), np.float32), *series])


def _within(projection: xr.Dataset, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """Which areas, and which counties, make up a place. It takes the load between the two."""
    areas, counties = areas_of(projection), regions.counties()
    bas = areas.bas[areas.ba_of_area]
    by_area = {"ba": bas, "subregion": areas.names}
    by_area["interconnection"] = interconnection_of_bas(projection)[bas]
    by_county = {"state": counties["state"], "county": counties.index.astype("str").str.zfill(5)}
    return (
        np.asarray(by_area.get(place.level, np.full(len(bas), place.code)) == place.code),
        np.asarray(by_county.get(place.level, np.full(len(counties), place.code)) == place.code),
    )


def _added_share(projection: xr.Dataset, place: Place) -> np.ndarray:
    if place.level in ("ba", "subregion"):
        return projection[f"added_{place.level}_share"].sel({place.level: place.code}).values
    if place.level == "interconnection":
        is_own_ba = interconnection_of_bas(projection).to_numpy() == place.code
        return projection["added_ba_share"].values @ is_own_ba
    return projection["added_county_share"].values @ _within(projection, place)[1]
