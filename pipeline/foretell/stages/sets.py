"""A scenario-year's two sets of projections, `own_year` and `all_weather_years`.

Both hold the scenario's own perturbations. `perturbed` adds the settings' what-if to either.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd
import xarray as xr

from foretell import scenarios
from foretell.projection.peak_targets import Reshaping
from foretell.projection.perturbations import Perturber
from foretell.projection.projection_set import ProjectionSet, Scaling, YearsWeather
from foretell.projection.sectors.sizing import SectorSizes
from foretell.projection.target_choice import target_choice
from foretell.projection.year_load import BaLoad, YearLoad, by_area, demand_year
from foretell.provenance import declare_stand_in
from foretell.scenarios import Partition
from foretell.settings.perturbations import Perturbation, Perturbing
from foretell.settings.root import Settings
from foretell.stages.stage import WHOLE, Needs, Runtime
from foretell.stages.year_tables import StoredYears, YearTables
from foretell.store.codecs import table_parts
from foretell.subregions import Split
from foretell.weather import year_choice

Targets = Mapping[str, pd.DataFrame]
"""The value of `state_targets`: tables by GCAM-USA scenario and by stand-in, and shared ones."""

OWN_YEAR = ("ba_load", "subregion_load", "allocation_weights", "scenario_sectors", "state_scaling")
ALL_WEATHER_YEARS = (
    "weather_year_load",
    "allocation_weights",
    "scenario_sectors",
    "weather_year_scaling",
)
"""The scenario-year's assets that make up each set, in the order that its function takes them."""


def own_year(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    scenario_sectors: SectorSizes | None,
    state_scaling: Scaling,
    state_targets: Targets | None,
    *,
    own_perturbing: Perturbing | None = None,
) -> ProjectionSet:
    """Assemble a scenario-year under its own weather, as a set of one projection."""
    if state_scaling.projections:
        return state_scaling.projections
    area_mwh = by_area(ba_load.load_mwh, subregion_load)
    load = YearLoad(area_mwh, ba_load.interval_ratios, demand_year(ba_load.about or {}))
    loads = {state_scaling.labels["weather_year"]: load}
    projections = ProjectionSet(loads, allocation_weights, state_scaling)
    return reshaped(perturbed(projections, state_targets, own_perturbing, scenario_sectors))


def all_weather_years(
    weather_year_load: YearTables,
    allocation_weights: xr.DataArray,
    scenario_sectors: SectorSizes | None,
    weather_year_scaling: Scaling,
    state_targets: Targets | None,
    *,
    own_perturbing: Perturbing | None = None,
    runtime: Runtime | None = None,
) -> ProjectionSet:
    """A scenario-year under each of its `weather_years`."""
    scaling = weather_year_scaling
    split = None if scaling.split is None else Split(scaling.split, scaling.labels["year"])
    cache = runtime.year_cache if runtime else None
    years = StoredYears(weather_year_load, split=split, cache=cache, **scaling.warming or {})
    projections = ProjectionSet(years.loads(), allocation_weights, scaling, None, years.weather())
    return reshaped(perturbed(projections, state_targets, own_perturbing, scenario_sectors))


def perturbed(
    projections: ProjectionSet,
    state_targets: Targets | None,
    perturbing: Perturbing | None,
    sizes: SectorSizes | None = None,
) -> ProjectionSet:
    """Add perturbations to a set, after any that it has already."""
    if perturbing is None:
        return projections
    declare_examples(perturbing)
    weather, gcam = projections.weather, (state_targets or {}).get(perturbing.gcam_table)
    if weather is None and sizes and (own := sizes.own_weather()):
        weather = YearsWeather({}, for_sectors=dict.fromkeys(projections, own).get)
    sectors = (*projections.sectors, *Perturber.of(perturbing, gcam, sizes).sectors)
    return replace(projections, perturber=Perturber(sectors), weather=weather)


def declare_examples(perturbing: Perturbing) -> None:
    """Declare those perturbations that are examples as stand-ins."""
    for each in perturbing.perturbations:
        if each.stand_in:
            declare_stand_in(f"Perturbation: {each.stand_in}")


def reshaped(projections: ProjectionSet) -> ProjectionSet:
    """Add the stretches that meet peak targets to a set, if its scaling has any."""
    if (stretches := projections.scaling.stretches) is None:
        return projections
    last = Reshaping(stretches, projections.sectors)
    return replace(projections, perturber=Perturber((*projections.sectors, last)))


def perturbing_of(
    settings: Settings, partition: Partition, perturbations: Sequence[Perturbation] | None = None
) -> Perturbing:
    """Bundle perturbations with the settings that reading them takes. By default: the what-if."""
    entries = settings.perturbations if perturbations is None else perturbations
    is_matched = settings.methods.profiles_by_weather_year and any(
        each.files() and not (each.example or each.sector) for each in entries
    )
    years: tuple[int, ...] = ()
    if is_matched:
        years = year_choice.weather_years(settings, partition)
        years = years or (year_choice.own_weather_year(settings, partition),)
    return Perturbing(
        perturbations=tuple(entries),
        reading=settings.reading,
        gcam_table=target_choice(settings, partition).gcam_table,
        weather_years=years,
        leap_day=settings.leap_day,
    )


def set_needs(settings: Settings, partition: Partition, assets: Sequence[str], **own: Any) -> Needs:
    """The needs of a stage that assembles a set from `assets`, with its `own` settings added."""
    upstream = dict.fromkeys(assets, WHOLE)
    entries = scenarios.own_perturbations(settings, partition)
    if not entries:
        return Needs(own, upstream=upstream)
    perturbing = perturbing_of(settings, partition, entries)
    upstream["state_targets"] = table_parts([perturbing.gcam_table])
    files = {"scenario_perturbations": perturbing.files()}
    return Needs(own | {"own_perturbing": perturbing}, files, upstream)


def what_if_needs(
    settings: Settings, partition: Partition, assets: Sequence[str], **own: Any
) -> Needs:
    """The `set_needs` of a stage that also adds the what-if, and writes into its folder."""
    perturbing = perturbing_of(settings, partition)
    needs = set_needs(settings, partition, [*assets, "sector_sizes"], perturbing=perturbing, **own)
    files = {**needs.files, "perturbations": perturbing.files()}
    upstream = {**(needs.upstream or {}), "state_targets": table_parts([perturbing.gcam_table])}
    return Needs(needs.settings, files, upstream, settings.perturbed_folder)
