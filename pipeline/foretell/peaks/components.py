"""What each region's energy and 1-in-2 peak are made of.

Load is built up in steps: the base year's customers in its climate, then the scenario's warming,
then growth to the targets, and then each perturbation in the order of the settings. A component is
what its step adds to the season's mean energy, and to its 1-in-2 peak. So the components sum.
"""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.peaks.days import PART_MONTHS, Days
from foretell.peaks.planning import PARTS_OF_SEASONS, figures_by_part
from foretell.peaks.quantiles import quantile
from foretell.projection.areas import Areas
from foretell.projection.checks import TOLERANCE
from foretell.projection.county_load import (
    area_weights,
    areas_of,
    county_in_state,
    is_perturbed,
    raw_area_load,
)
from foretell.projection.levels import interconnection_of_bas
from foretell.projection.projection_set import YearsWeather
from foretell.settings.root import Methods
from foretell.sources.tables.units import MWH_PER_TWH

_UNSCALED_STEPS = ("base_year", "warming")
_GROWTH = "growth"

Steps = Iterable[tuple[str, np.ndarray]]
"""Each step's name, and the load so far in MWh: (region, hour)."""


def unscaled_steps(
    areas: Areas,
    mwh: np.ndarray,
    base_climate_mwh: pd.DataFrame | None,
    state_shares: pd.DataFrame,
    shares: np.ndarray,
) -> Steps:
    """Compute the load after each of the two steps before scaling: `base_year` and `warming`.

    Both steps have the base year's population.

    Args:
        areas: The areas of the rows of `mwh`.
        mwh: One weather year's raw load in MWh, (area, hour).
        base_climate_mwh: The same load in the base year's climate, hours × areas. Without it,
            warming adds nothing.
        state_shares: What each state would take of each area's load with the base year's
            population, areas × states.
        shares: What each region takes of each area's load, (region, area).

    Returns:
        Each step's name, and the regions' load in MWh after it, (region, hour).
    """
    base_year_size = state_shares.loc[areas.names].to_numpy().sum(axis=1, keepdims=True)
    loads = mwh if base_climate_mwh is None else base_climate_mwh[areas.names].to_numpy().T, mwh
    for name, area_mwh in zip(_UNSCALED_STEPS, loads, strict=True):
        # People move load between a BA's subregions, and leave the BA's own as it is.
        moved_mwh = area_mwh * base_year_size
        moved_ba_mwh = areas.by_ba(moved_mwh)
        to_ba_total = areas.by_ba(area_mwh) / np.where(moved_ba_mwh == 0, 1, moved_ba_mwh)
        moved_mwh *= to_ba_total[areas.ba_of_area]
        yield name, shares @ moved_mwh


def scaled_steps(
    load_mwh: np.ndarray, names: np.ndarray, shares: np.ndarray, added_mwh: np.ndarray
) -> Steps:
    """Compute the load after growth and after each perturbation, by taking those away in turn.

    Args:
        load_mwh: The regions' final load in MWh, (region, hour).
        names: The name of the perturbation that each added series belongs to.
        shares: What each region takes of each series, (region, series).
        added_mwh: The added series in MWh, (series, hour).

    Returns:
        Each step's name, and the load in MWh after it, (region, hour). The last step comes first.
    """
    for name in reversed(pd.unique(names)):
        yield f"{name} (added)" if name in (*_UNSCALED_STEPS, _GROWTH) else name, load_mwh
        own = np.flatnonzero(names == name)
        rows = slice(own[0], own[-1] + 1)  # no copy, as a perturbation's series lie together
        load_mwh = load_mwh - (shares * (names == name))[:, rows] @ added_mwh[rows]
    yield _GROWTH, load_mwh


def unscaled_steps_above_counties(
    projection: xr.Dataset, state_shares: pd.DataFrame | None, weather: YearsWeather | None
) -> Steps:
    """`unscaled_steps` of one weather year, for every region larger than a county.

    Without `state_shares`, the projection's own allocation is used.
    """
    areas, year = areas_of(projection), projection.attrs["weather_year"]
    if state_shares is None:
        state_shares = pd.DataFrame(area_weights(projection) @ county_in_state(), areas.names)
    to_states, to_areas = state_shares.loc[areas.names].to_numpy(), np.eye(len(areas.names))
    to_bas, to_subregions = areas.by_ba(to_areas).T, to_areas[:, areas.is_subregion]
    to_states = to_states / to_states.sum(axis=1, keepdims=True)
    shares = _region_shares(projection, to_bas, to_subregions, to_states)
    base_climate_mwh = weather.in_todays_climate(year, True) if weather else None
    return unscaled_steps(
        areas, raw_area_load(projection).T, base_climate_mwh, state_shares, shares
    )


def scaled_steps_above_counties(projection: xr.Dataset, load_mwh: np.ndarray) -> Steps:
    """`scaled_steps` of one weather year, for the regions larger than a county in `load_mwh`."""
    if not is_perturbed(projection):
        return [(_GROWTH, load_mwh)]
    names = projection["perturbation"].values
    to_regions = (
        projection[name].values if name in projection else np.zeros((len(names), 0))
        for name in ("added_ba_share", "added_subregion_share", "added_state_share")
    )
    shares = _region_shares(projection, *to_regions)
    return scaled_steps(load_mwh, names, shares, projection["added_mwh"].values.T)


def _region_shares(
    projection: xr.Dataset, to_bas: np.ndarray, to_subregions: np.ndarray, to_states: np.ndarray
) -> np.ndarray:
    """Each region's share of some series, (region, series), in the order of `load_above_counties`.

    The arguments are the shares of the BAs, the subregions and the states, each (series, region).
    """
    in_grid = pd.get_dummies(interconnection_of_bas(projection), dtype=float).to_numpy()
    nation = to_bas.sum(axis=1, keepdims=True)
    return np.hstack([nation, to_bas @ in_grid, to_bas, to_subregions, to_states]).T


def step_figures(unscaled: Steps, scaled: Steps, days: Days) -> pd.DataFrame:
    """Reduce each step's hours to its peak and its energy in each part of the year.

    Args:
        unscaled: From `unscaled_steps`.
        scaled: From `scaled_steps`.
        days: The year's days.

    Returns:
        A row for each step and region, with ``<part>_mwh`` and ``<part>_twh`` for each of
        `PART_MONTHS`. `place` is the region's position, `component` the step's name, and `step` its
        order, in which growth is 0.
    """
    before, after = ([_one_step(*step, days) for step in each] for each in (unscaled, scaled))
    steps = [each | {"step": at} for at, each in enumerate([*before, *after[::-1]], -len(before))]
    count = len(after[0]["place"])
    return pd.DataFrame(
        {
            name: np.hstack([np.broadcast_to(each[name], count) for each in steps])
            for name in steps[0]
        }
    )


def _one_step(name: str, load_mwh: np.ndarray, days: Days) -> dict[str, Any]:
    peak_mwh, energy_mwh = days.highest(load_mwh), days.mean(load_mwh) * np.diff(days.edges)
    columns = {"place": np.arange(len(load_mwh)), "component": name}
    for part in PART_MONTHS:
        in_part = days.in_season(part)
        columns[f"{part}_mwh"] = peak_mwh[:, in_part].max(axis=1)
        columns[f"{part}_twh"] = energy_mwh[:, in_part].sum(axis=1) / MWH_PER_TWH
    return columns


def with_unscaled(perturbed: pd.DataFrame, unperturbed: pd.DataFrame) -> pd.DataFrame:
    """Add the unperturbed steps before scaling to a what-if's steps, which leave them out."""
    return pd.concat([unperturbed[unperturbed["step"] < 0], perturbed])


def peak_components(steps: pd.DataFrame, methods: Methods) -> pd.DataFrame:
    """Split each region's seasonal energy and 1-in-2 peak into what each step adds.

    The method is foretell's own. For each step k:

        energy_twh(k) = mean energy after step k - mean energy before it
        peak_mwh(k)   = 1-in-2 peak after step k - 1-in-2 peak before it

    A step can move the peak to another hour, so what it adds depends on the order of the steps.

    Args:
        steps: The `steps` of `PeakTables`, whose `step` gives the order.
        methods: Whether a winter begins in the December before.

    Returns:
        `energy_twh` and `peak_mwh` by `level`, `region`, `season` and `component`. Regions with no
        load are left out. With one weather year there is no 1-in-2 peak, so `peak_mwh` is NaN.
    """
    keys, years = ["level", "region"], np.sort(steps["weather_year"].unique())
    steps = steps.sort_values([*keys, "step", "weather_year"], ignore_index=True)
    rows, count = steps.loc[:: len(years), [*keys, "component"]], steps["step"].nunique()
    by_part = partial(figures_by_part, steps, years=years, methods=methods)

    def added(so_far: np.ndarray) -> np.ndarray:
        return np.diff(so_far.reshape(-1, count), prepend=0).ravel()

    seasons = []
    for season, parts in PARTS_OF_SEASONS.items():
        energy_twh = added(by_part(parts, "twh").sum(axis=0).mean(axis=1))
        peak_mwh = added(quantile(by_part(parts, "mwh").max(axis=0), 0.5))
        if len(years) == 1:
            peak_mwh[:] = np.nan
        seasons.append(rows.assign(season=season, energy_twh=energy_twh, peak_mwh=peak_mwh))
    table = pd.concat(seasons).sort_values(keys, kind="stable", ignore_index=True)
    has_load = table["energy_twh"].notna().groupby([table[key] for key in keys]).transform("all")
    columns = [*keys, "season", "component", "energy_twh", "peak_mwh"]
    return table.loc[has_load, columns].reset_index(drop=True)


def check_components_sum(
    components: pd.DataFrame, planning: pd.DataFrame, weather_years: pd.DataFrame
) -> Verdict:
    """The components add up to each season's 1-in-2 peak, and to the years' mean energy."""
    keys = ["level", "region", "season"]
    sums = components.groupby(keys, as_index=False)[["energy_twh", "peak_mwh"]].sum(min_count=1)
    mean_twh = weather_years.groupby(keys[:2])["energy_twh"].mean().rename("mean_twh")
    wanted = planning[planning["level"] != "county"].dropna(subset="highest_mwh")
    rows = wanted.join(mean_twh, on=keys[:2]).merge(sums, "left", keys)
    is_valid = np.isclose(rows["peak_mwh"], rows["one_in_2_mwh"], TOLERANCE, equal_nan=True)
    is_annual = rows["season"] == "annual"
    is_valid &= np.isclose(rows["energy_twh"], rows["mean_twh"], TOLERANCE) | ~is_annual
    if wrong := listing(rows.loc[~is_valid, "region"].unique()):
        return Verdict(False, f"The components do not add up to the energy or peaks of {wrong}.")
    return Verdict(True, f"The components add up in all {len(rows):,} regions and seasons.")
