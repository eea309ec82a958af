"""Scaling hourly load to the annual targets, which makes a projection."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from foretell import scenarios
from foretell.checks import Verdict
from foretell.errors import listing
from foretell.projection import checks
from foretell.projection.allocation import check_load_per_person
from foretell.projection.levels import annual_statistics
from foretell.projection.people import population_in_year
from foretell.projection.population_choice import (
    choose_population,
    population_choices,
    population_year,
)
from foretell.projection.scaling import build_projection, scaling_factors
from foretell.projection.target_choice import choose_targets, target_choices
from foretell.provenance import declared_stand_ins, describe
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.geography import Populations
from foretell.stages.models import BaLoad
from foretell.stages.stage import WHOLE, Check, Needs, stage
from foretell.stages.targets import Targets
from foretell.store.codecs import Fields, Part, json_part, table_parts
from foretell.store.schemas import Column

PROJECTION = dict.fromkeys(("ba_load", "allocation_weights", "state_scaling"), WHOLE)
"""The assets that together make a projection."""
TARGETS_MET = Check("targets_met", "Each state's year equals its target, to 1e-6.")


@dataclass(frozen=True)
class Scaling:
    """The scaling factors, what the projection says of itself, and its regions' years."""

    factors: pd.DataFrame
    labels: dict[str, Any]
    statistics: pd.DataFrame | None = None


REGION = (
    Column("level", "text", "The kind of region"),
    Column("region", "text", "Its code or name"),
)
ANNUAL = (
    *REGION,
    Column("energy_twh", "float", "The year's energy", "TWh"),
    Column("peak_mwh", "float", "Its highest hour", "MWh"),
    Column("peak_time_utc", "time", "The end of that hour, in UTC"),
    Column("load_factor", "float", "Mean load over peak load"),
)
_FACTORS = (
    *REGION,
    Column("target_twh", "float", "Its annual target, if it has one", "TWh"),
    Column("source", "text", "Where the target comes from"),
    Column("binding", "boolean", "Whether it is met exactly, or gives way to the BAs' targets"),
    Column("raw_twh", "float", "Its annual load before scaling", "TWh"),
    Column("scaling_factor", "float", "Its annual load after scaling, over that"),
    Column("multiplier", "float", "The factor on its weights"),
    Column("weather_years", "integer", "The weather years whose mean meets the target"),
)
LABELS, STATISTICS = json_part("labels.json"), Part("statistics.parquet", ANNUAL)


def _scaling_needs(settings: Settings, partition: Partition) -> Needs:
    populations, targets = (
        population_choices(settings, partition),
        target_choices(settings, partition),
    )
    own = {
        **partition._asdict(),
        "weather_year": scenarios.weather_year(settings, partition),
        "historic": scenarios.is_historic(settings, partition),
        "populations": populations,
        "targets": targets,
        "method": settings.allocation,
    }
    upstream = dict.fromkeys(("ba_load", "allocation_weights", "service_territory"), WHOLE)
    upstream |= {"state_targets": table_parts(targets), "population": table_parts(populations)}
    return Needs(own, upstream=upstream)


@stage(
    code_version="1",
    needs=_scaling_needs,
    codec=Fields(
        Scaling, factors=Part("factors.parquet", _FACTORS), labels=LABELS, statistics=STATISTICS
    ),
    partitioned=True,
)
def state_scaling(
    ba_load: BaLoad,
    allocation_weights: xr.DataArray,
    state_targets: Targets,
    service_territory: pd.DataFrame,
    population: Populations,
    *,
    scenario: str,
    year: int,
    weather_year: int,
    historic: bool,
    populations: tuple[str, ...],
    targets: tuple[str, ...],
    method: str,
) -> Scaling:
    """Find the factor that takes each state's annual load to its target in `year`."""
    table = population[choose_population(population, populations)]
    targets_twh = choose_targets(
        state_targets, targets, year, population_year(table, year, historic=historic)
    )
    factors = scaling_factors(ba_load.load_mwh, allocation_weights, targets_twh)
    labels = {"scenario": scenario, "year": year, "weather_year": weather_year}
    scaling = Scaling(factors, labels | {"stand_ins": declared_stand_ins()})
    statistics = annual_statistics(assemble(ba_load, allocation_weights, scaling))
    nation = statistics[statistics["level"] == "nation"].iloc[0]
    describe(
        energy_twh=round(float(nation["energy_twh"]), 3),
        peak_mwh=round(float(nation["peak_mwh"]), 2),
        peak_time_utc=f"{nation['peak_time_utc']:%Y-%m-%d %H:%M}",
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

    with_load = list(ba_load.load_mwh)
    return {
        "bas_have_counties": check_bas_have_counties(service_territory, with_load),
        "bas_have_load": _check_bas_have_load(list(allocation_weights.indexes["ba"]), with_load),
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
    Check("load_per_person", "A county's modelled load per person is near its state's.", False),
)
def _judge_projection(
    state_scaling: Scaling,
    ba_load: BaLoad,
    allocation_weights: xr.DataArray,
    service_territory: pd.DataFrame,
    population: Populations,
    populations: tuple[str, ...],
    year: int,
    method: Any,
) -> dict[str, Verdict]:
    projection = assemble(ba_load, allocation_weights, state_scaling)
    table = population[choose_population(population, populations)]
    people = population_in_year(table, year, nearest=True)
    served = service_territory[service_territory["ba"].isin(ba_load.load_mwh.columns)]
    return {
        "states_have_load": checks.check_states_have_load(projection),
        "targets_met": checks.check_targets_met(projection),
        "load_per_person": check_load_per_person(served, people, method, ba_load.load_mwh.sum()),
    }


_last_assembled: list[tuple[pd.DataFrame, xr.DataArray, Scaling, xr.Dataset]] = []


def assemble(ba_load: BaLoad, weights: xr.DataArray, scaling: Scaling) -> xr.Dataset:
    """A partition's projection. Its outputs all share the last one made: do not change it."""
    for load, its_weights, its_scaling, projection in _last_assembled[:]:
        same_inputs = load is ba_load.load_mwh and its_weights is weights
        same_labels = same_inputs and its_scaling.labels == scaling.labels
        if same_labels and its_scaling.factors.equals(scaling.factors):
            return projection
    with threadpool_limits(1):  # The last digits would otherwise depend on who asks.
        projection = build_projection(
            ba_load.load_mwh,
            weights,
            scaling.factors,
            interval_ratios=ba_load.interval_ratios,
            **scaling.labels,
        )
    _last_assembled[:] = [(ba_load.load_mwh, weights, scaling, projection)]
    return projection
