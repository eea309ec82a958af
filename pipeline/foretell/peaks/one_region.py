"""The planning peaks of a few regions, without computing the hours of all the others.

`foretell peaks` uses this in place of `weather_years.peak_tables`, which assembles every region at
every level for each weather year. Here a region's load is two small products:

    load = shares of the areas × the areas' raw load + shares of the added series × those series

Only the way to the hourly load differs. Both routes then reduce it with the same functions.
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
from foretell.peaks import components, planning, uncertainty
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
class _PlaceShares:
    """What some places take of each of a projection's hourly series.

    Attributes:
        areas: The areas of the raw load.
        modelled: The scaled share of each area's raw load that goes to each place within each
            state, before any perturbation: (place, area, state).
        to_states: The same for the whole of each state: (area, state).
        within_target_mwh: The energy that perturbations take out of the targets: (ba, state).
        has_target: Whether each BA has a target of its own.
        added: The share of each added series that goes to each place: (place, series).
        names: The name of the perturbation that each added series belongs to.
        base_year: The unscaled share of each area's load that each place would take with the base
            year's population: (place, area).
    """

    areas: Areas
    modelled: np.ndarray
    to_states: np.ndarray
    within_target_mwh: np.ndarray
    has_target: np.ndarray
    added: np.ndarray
    names: np.ndarray
    base_year: np.ndarray

    @classmethod
    def of(
        cls, projections: ProjectionSet, year: int, places: Sequence[Place]
    ) -> tuple[Self, xr.Dataset]:
        """The shares in one weather year, and that year's projection with any perturbations."""
        base, whole = projections.before_and_after(year)
        areas, within = areas_of(base), [_within(base, place) for place in places]

        def by_state(weights: np.ndarray) -> np.ndarray:
            return np.array([(weights * np.outer(*each)) @ county_in_state() for each in within])

        weights, raw = scaled_area_weights(base), by_state(area_weights(base))
        if unserved := [p.name for p, own in zip(places, raw, strict=True) if not own.any()]:
            raise InputError(f"none of the BAs that are projected serves {unserved[0]}")
        lost = (weights - scaled_area_weights(whole)) @ county_in_state()
        within_target_mwh = areas.by_ba(lost, raw_area_load(base).sum(axis=0))
        has_target = np.zeros(len(areas.bas), bool)
        if "ba_target_twh" in base:
            has_target = base["ba_target_twh"].notnull().values
        # Go back to the base year's shares of the states. Within a state, counties keep theirs.
        now = area_weights(base) @ county_in_state()
        then = pd.DataFrame(projections.scaling.base_year_shares).loc[areas.names].to_numpy()
        to_base_year = then / then.sum(axis=1, keepdims=True) / np.where(now > 0, now, 1)
        added, names = np.zeros((len(places), 0)), np.array([])
        if is_perturbed(whole):
            added = np.array([_added_share(whole, place) for place in places])
            names = whole["perturbation"].values
        shares = cls(
            areas=areas,
            modelled=by_state(weights),
            to_states=weights @ county_in_state(),
            within_target_mwh=within_target_mwh,
            has_target=has_target,
            added=added,
            names=names,
            base_year=(raw * to_base_year).sum(axis=2),
        )
        return shares, whole

    def modelled_after_perturbing(self, raw_mwh: np.ndarray) -> np.ndarray:
        """Rescale `modelled` to what perturbations leave of the targets, as (place, area).

        `raw_mwh` is one weather year's raw load, (area, hour).
        """
        energy_mwh = self.areas.by_ba(self.to_states, raw_mwh.sum(axis=1))
        left_mwh = energy_mwh - self.within_target_mwh
        ba_mwh, state_mwh = np.where(self.has_target, left_mwh.sum(1), np.nan), left_mwh.sum(0)
        factors = reconcile(energy_mwh, ba_mwh, state_mwh, np.ones(len(state_mwh), bool))
        return self.modelled @ factors.state * factors.ba[self.areas.ba_of_area]


def region_tables(
    projections: ProjectionSet, places: Sequence[Place], methods: Methods, spread: Spread = map
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Compute the planning peaks of some places, and their components.

    Args:
        projections: The weather years, scaled and with any perturbations.
        places: The regions that are wanted, at any levels.
        methods: As for `planning_peaks`.
        spread: Shares out the weather years among workers.

    Returns:
        These places' rows of `planning_peaks` and of `peak_components`. Unlike those of a whole
        run, the components include counties.
    """
    shares, first = _PlaceShares.of(projections, min(projections), places)
    # If all years share their scaling factors, and every sector was sized on the mean year, the
    # shares are the same in each year and need to be found only once.
    has_fixed_shares = "weather_anomaly_twh" in first and all(
        isinstance(each, SizedSector) for each in projections.sectors
    )
    raw_mwh = raw_area_load(first).T
    by_ba_mwh = shares.areas.by_ba(
        shares.modelled_after_perturbing(raw_mwh).T, raw_mwh.sum(axis=1)
    ).T
    ba_weights = by_ba_mwh / by_ba_mwh.sum(axis=1, keepdims=True)
    reduce = partial(
        _reduce_years, projections, places, shares if has_fixed_shares else None, ba_weights
    )
    years = (year for batch in spread(reduce, in_batches(projections)) for year in batch)
    peaks, modelled, steps = map(pd.concat, zip(*years, strict=True))
    errors = np.zeros(len(places))
    if "interval_ratio" in first:
        errors = uncertainty.peak_error_shares(first["interval_ratio"], ba_weights)
    peaks["model_error"] = errors[peaks["place"]]
    names = pd.DataFrame(places, columns=["level", "region"])
    peaks, modelled, steps = (each.join(names, on="place") for each in (peaks, modelled, steps))
    table = planning.planning_peaks(peaks, methods, modelled)
    return table, components.peak_components(steps, methods)


def _reduce_years(
    projections: ProjectionSet,
    places: Sequence[Place],
    fixed_shares: _PlaceShares | None,
    ba_weights: np.ndarray,
    years: list[int],
) -> list[list[pd.DataFrame]]:
    """For each year, the places' `part_peaks` with and without added load, and their steps."""
    weather, state_shares, reduced = projections.weather, projections.scaling.base_year_shares, []
    splits_bas = any(place.level in ("subregion", "state", "county") for place in places)
    for year in years:
        area_mwh = projections.loads[year].area_mwh
        days, raw_mwh = Days.of(area_mwh.index), area_mwh.to_numpy(float).T
        if shares := fixed_shares:
            added_mwh = _sector_series(projections, year, len(area_mwh))
        else:
            shares, whole = _PlaceShares.of(projections, year, places)
            added_mwh = whole["added_mwh"].values.T if is_perturbed(whole) else raw_mwh[:0]
        load_mwh = shares.modelled_after_perturbing(raw_mwh) @ raw_mwh + shares.added @ added_mwh
        beyond_k = np.zeros((len(places), len(days.edges) - 1))
        if weather and weather.air_range_k is not None:
            air_k = weather.temperature_k[year][shares.areas.bas].to_numpy(float).T
            range_k = weather.air_range_k.reindex(shares.areas.bas)
            beyond_k = ba_weights @ uncertainty.beyond_training_k(air_k, range_k, days)
        peaks, modelled = (
            part_peaks(days.highest(mwh), beyond_k, days)
            for mwh in (load_mwh, shares.modelled.sum(axis=2) @ raw_mwh)
        )
        peaks["stand_in_weather"] = weather is not None and year in weather.stand_in_years
        base_climate_mwh = weather.in_todays_climate(year, splits_bas) if weather else None
        steps = components.step_figures(
            components.unscaled_steps(
                shares.areas, raw_mwh, base_climate_mwh, state_shares, shares.base_year
            ),
            components.scaled_steps(load_mwh, shares.names, shares.added, added_mwh),
            days,
        )
        reduced.append([table.assign(weather_year=year) for table in (peaks, modelled, steps)])
    return reduced


def _sector_series(projections: ProjectionSet, year: int, hour_count: int) -> np.ndarray:
    """The sectors' hourly load in MWh as (series, hour), in the order that `add_up` has them."""
    weather = projections.weather.for_sectors(year) if projections.weather else None
    sized = (each for each in projections.sectors if isinstance(each, SizedSector))
    series = (each.series(hour_count, weather).T for each in sized)
    return np.vstack([np.zeros((0, hour_count), np.float32), *series])


def _within(projection: xr.Dataset, place: Place) -> tuple[np.ndarray, np.ndarray]:
    """Masks of the areas and the counties of a place. Its load is what the one sends the other."""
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
    """The share of each added series that goes to a place."""
    if place.level in ("ba", "subregion"):
        return projection[f"added_{place.level}_share"].sel({place.level: place.code}).values
    if place.level == "interconnection":
        is_own_ba = interconnection_of_bas(projection).to_numpy() == place.code
        return projection["added_ba_share"].values @ is_own_ba
    return projection["added_county_share"].values @ _within(projection, place)[1]
