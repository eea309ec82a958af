"""Scaling hourly load to the annual targets, which makes a projection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr

from foretell.checks import Verdict
from foretell.errors import listing
from foretell.parallel import one_thread
from foretell.projection import checks
from foretell.projection.allocation import check_load_per_resident
from foretell.projection.assembly import build_projection
from foretell.projection.county_load import areas, raw_area_load
from foretell.projection.levels import annual_statistics
from foretell.projection.population_choice import PeopleChoice, people_choice, people_of_year
from foretell.projection.scaling import scaling_factors
from foretell.projection.target_choice import TargetChoice, choose_targets, target_choice
from foretell.provenance import declared_stand_ins, describe
from foretell.regions import ba_of
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.allocation import by_area, placed_people
from foretell.stages.geography import Populations
from foretell.stages.load import BaLoad
from foretell.stages.stage import WHOLE, Check, Needs, stage
from foretell.stages.subregions import Placements
from foretell.stages.targets import FACTORS, Targets
from foretell.stages.year_load import YearScaling
from foretell.store.codecs import Fields, Part, json_part, table_parts
from foretell.store.schemas import REGION, Column
from foretell.subregions import observed_use
from foretell.weather import year_choice

PROJECTION = dict.fromkeys(
    ("ba_load", "subregion_load", "allocation_weights", "state_scaling"), WHOLE
)
"""The assets that together make a projection, in the order that `assemble` takes them."""
TARGETS_MET = Check("targets_met", "Each target that binds equals its region's year, to 1e-6.")
SUBREGIONS_SUM = Check(
    "subregions_sum_to_bas", "In every hour, subregions agree with their BAs and their counties."
)
ANNUAL = (
    *REGION,
    Column("energy_twh", "float", "The year's energy", "TWh"),
    Column("peak_mwh", "float", "Its highest hour", "MWh"),
    Column("peak_time_utc", "time", "The end of that hour, in UTC"),
    Column("load_factor", "float", "Mean load over peak load"),
)
LABELS, STATISTICS = json_part("labels.json"), Part("statistics.parquet", ANNUAL)


@dataclass(frozen=True)
class Scaling:
    """The scaling factors, what the projection says of itself, and its regions' years."""

    factors: pd.DataFrame
    labels: dict[str, Any]
    statistics: pd.DataFrame | None = None


def _scaling_needs(settings: Settings, partition: Partition) -> Needs:
    people, targets = people_choice(settings, partition), target_choice(settings, partition)
    weather_year = year_choice.own_weather_year(settings, partition)
    used = ["ba_load", "subregion_load", "allocation_weights", "service_territory"]
    # As one of several weather years, it is scaled as they are.
    if weather_year in year_choice.weather_years(settings, partition):
        used.append("weather_year_scaling")
    upstream = dict.fromkeys(used, WHOLE) | placed_people(people)
    upstream["state_targets"] = table_parts(targets.tables())
    return Needs({"weather_year": weather_year, "people": people, "targets": targets}, {}, upstream)


@stage(
    code_version="3",
    needs=_scaling_needs,
    codec=Fields(
        Scaling, factors=Part("factors.parquet", FACTORS), labels=LABELS, statistics=STATISTICS
    ),
    partitioned=True,
)
def state_scaling(
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    weather_year_scaling: YearScaling | None,
    service_territory: pd.DataFrame,
    population: Populations,
    energy_placement: Placements | None,
    *,
    weather_year: int,
    people: PeopleChoice,
    targets: TargetChoice,
) -> Scaling:
    """Find the factors that take annual load to its targets. The last three assets serve checks."""
    annual = choose_targets(state_targets, targets)
    if weather_year_scaling:
        factors = weather_year_scaling.of(weather_year)
    else:
        load_mwh = by_area(ba_load.load_mwh, subregion_load)
        factors = scaling_factors(load_mwh, allocation_weights, annual)
    labels = {"scenario": targets.scenario, "year": targets.year, "weather_year": weather_year}
    scaling = Scaling(factors, labels | {"stand_ins": declared_stand_ins()})
    statistics = annual_statistics(assemble(ba_load, subregion_load, allocation_weights, scaling))
    nation = statistics[statistics["level"] == "nation"].iloc[0]
    describe(
        energy_twh=round(float(nation["energy_twh"]), 3),
        peak_mwh=round(float(nation["peak_mwh"]), 2),
        peak_time_utc=f"{nation['peak_time_utc']:%Y-%m-%d %H:%M}",
        targets_source=list(annual["source"].unique()),
        preview=_markdown_table(statistics),
    )
    return Scaling(factors, scaling.labels, statistics)


def _markdown_table(statistics: pd.DataFrame) -> str:
    regions = statistics[statistics["level"].isin(["nation", "interconnection"])]
    rows = [
        f"|{row.region}|{row.energy_twh:,.1f}|{row.peak_mwh:,.0f}|{row.peak_time_utc}|"
        for row in regions.itertuples()
    ]
    return "\n".join(["|Region|Energy (TWh)|Peak (MW)|Hour ending|", "|-|-:|-:|-|", *rows])


@state_scaling.checked(
    Check("bas_have_counties", "Every BA with a load has counties to take it."),
    Check("bas_have_load", "Every BA with counties has a load to give them."),
)
def _judge_inputs(
    ba_load: BaLoad, allocation_weights: xr.DataArray, service_territory: pd.DataFrame
) -> dict[str, Verdict]:
    from foretell.territory.checks import check_bas_have_counties

    with_load, placed = (
        list(ba_load.load_mwh),
        allocation_weights.indexes[allocation_weights.dims[0]],
    )
    return {
        "bas_have_counties": check_bas_have_counties(service_territory, with_load),
        "bas_have_load": _check_bas_have_load(list(placed.map(ba_of).unique()), with_load),
    }


def _check_bas_have_load(with_counties: Sequence[str], with_load: Sequence[str]) -> Verdict:
    if lacking := sorted(set(with_counties) - set(with_load)):
        return Verdict(
            False,
            f"There is no load for {listing(lacking, 54)}. Supply their data, or list the BAs to "
            "project under `balancing_authorities`.",
        )
    return Verdict(True, f"All {len(with_counties)} BAs of the territory have a load.")


@state_scaling.checked(
    Check("states_have_load", "No state is left empty by the territory.", blocking=False),
    TARGETS_MET,
    SUBREGIONS_SUM,
    Check("load_per_person", "A county's modelled load per resident is near its state's.", False),
)
def _judge_projection(
    state_scaling: Scaling,
    ba_load: BaLoad,
    subregion_load: pd.DataFrame | None,
    allocation_weights: xr.DataArray,
    population: Populations,
    energy_placement: Placements | None,
    people: PeopleChoice,
) -> dict[str, Verdict]:
    projection = assemble(ba_load, subregion_load, allocation_weights, state_scaling)
    name, residents = people_of_year(population, people)
    energy_mwh = pd.Series(raw_area_load(projection).sum(axis=0), areas(projection))
    observed = observed_use(energy_placement[name], people.year) if energy_placement else None
    return {
        "states_have_load": checks.check_states_have_load(projection),
        TARGETS_MET.name: checks.check_targets_met(projection),
        SUBREGIONS_SUM.name: checks.check_subregions_sum_to_bas(projection),
        "load_per_person": check_load_per_resident(
            allocation_weights, energy_mwh, residents, observed
        ),
    }


_last_assembled: list[tuple[tuple[object, ...], Scaling, xr.Dataset]] = []


def assemble(
    ba_load: BaLoad, subregion_load: pd.DataFrame | None, weights: xr.DataArray, scaling: Scaling
) -> xr.Dataset:
    """A partition's projection. Its outputs all share the last one made: do not change it."""
    inputs = (ba_load.load_mwh, subregion_load, weights)
    for its_inputs, its_scaling, projection in _last_assembled[:]:
        same = all(a is b for a, b in zip(its_inputs, inputs, strict=True))
        same = same and its_scaling.labels == scaling.labels
        if same and its_scaling.factors.equals(scaling.factors):
            return projection
    with one_thread():
        projection = build_projection(
            by_area(ba_load.load_mwh, subregion_load),
            weights,
            scaling.factors,
            interval_ratios=ba_load.interval_ratios,
            **scaling.labels,
        )
    _last_assembled[:] = [(inputs, scaling, projection)]
    return projection
