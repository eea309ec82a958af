"""Annual state targets, and the factors that scale hourly load to them."""

from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path

import pandas as pd
import xarray as xr
from threadpoolctl import threadpool_limits

from foretell.checks import Verdict
from foretell.errors import InputError, listing
from foretell.projection import checks
from foretell.projection.levels import annual_statistics
from foretell.projection.people import population_in_year
from foretell.projection.scaling import build_projection, scaling_factors
from foretell.projection.targets import check_targets, targets_for_year
from foretell.runs import cells, parts
from foretell.runs.records import Cell
from foretell.runs.step import EVERYTHING, Build, Check, Recipe, Stored, step
from foretell.runs.steps import geography, models
from foretell.settings.root import Settings
from foretell.sources.demand.gcam import read_gcam

FACTORS = "factors.parquet"
LABELS = "labels.json"
STATISTICS = "statistics.parquet"
PROJECTION = dict.fromkeys(("ba_load", "allocation_weights", "state_scaling"), EVERYTHING)
"""The assets that together make a projection."""
TARGETS_MET = Check("targets_met", "Each state's year equals its target, to 1e-6.")


def _targets_recipe(settings: Settings, _cell: Cell | None) -> Recipe:
    return Recipe(
        settings.model_dump(include={"territory_year", "reading"}),
        {"gcam": settings.inputs.gcam} if settings.inputs.gcam else {},
        dict.fromkeys(("service_territory", "population"), EVERYTHING),
    )


@step(
    recipe=_targets_recipe,
    deps=("service_territory", "population"),
    checks=(Check("plausible_targets", "State totals are positive and of a plausible size."),),
    quick=True,
)
def state_targets(build: Build) -> None:
    """Annual demand of each state in TWh: GCAM-USA's, or a stand-in made from EIA-861 sales."""
    tables = {}
    populations = [
        part.removesuffix(".parquet") for part in build.finished["population"].record.parts
    ]
    if paths := build.settings.inputs.gcam:
        demand = read_gcam(paths, build.settings.reading)
        build.describe(
            files_by_scenario=build.settings.portable(demand.attrs.pop("files_by_scenario"))
        )
        for name, table in demand.groupby("scenario"):
            tables[f"gcam/{name}.parquet"] = table.reset_index(drop=True)
        # GCAM-USA has no run for the past, so that alone still needs a stand-in.
        populations = [name for name in populations if name in geography.HISTORIC_POPULATIONS]
    tables |= {f"stand-in/{name}.parquet": _stand_in_table(build, name) for name in populations}
    build.check(plausible_targets=check_targets(pd.concat(tables.values())))
    build.describe(tables=[part.removesuffix(".parquet") for part in tables])
    for part, table in tables.items():
        build.save(part, table)


def _stand_in_table(build: Build, name: str) -> pd.DataFrame:
    from foretell.territory.stand_in_targets import stand_in_targets

    people = geography.population_table(build.finished, name)
    base_people = population_in_year(people, build.settings.territory_year, nearest=True)
    territory = build.finished["service_territory"].read(geography.TERRITORY)
    by_year = stand_in_targets(territory, people, base_people).rename_axis(columns="year")
    table = by_year.unstack().rename("demand_twh").reset_index()
    return table.assign(scenario=f"stand-in for {name}", sector="total")


def target_parts(settings: Settings, cell: Cell) -> tuple[str, ...]:
    """The tables of `state_targets` that can serve a cell, best first."""
    named = f"gcam/{cells.scenario_of(settings, cell).targets or cell.scenario}.parquet"
    if settings.inputs.gcam and not cells.is_historic(settings, cell):
        return (named,)
    populations = geography.population_choices(settings, cell)
    return (named, *(f"stand-in/{name}.parquet" for name in populations))


def cell_targets(
    settings: Settings, cell: Cell, finished: Mapping[str, Stored]
) -> tuple[pd.Series, bool]:
    """A cell's targets in TWh by state, and whether they are a stand-in."""
    stored, choices = finished["state_targets"], target_parts(settings, cell)
    name = geography.population_name(finished, geography.population_choices(settings, cell))
    year = geography.population_year(settings, cell, geography.population_table(finished, name))
    if choices[0] in stored.record.parts:
        return targets_for_year(stored.read(choices[0]), cell.year), False
    if len(choices) == 1 or cells.scenario_of(settings, cell).targets:
        held = [Path(part).stem for part in stored.record.parts if part.startswith("gcam/")]
        raise InputError(
            f"inputs.gcam has no scenario {Path(choices[0]).stem}"
            + (f"; it has {listing(held, 20)}" if held else ", since it is not set")
        )
    return targets_for_year(stored.read(f"stand-in/{name}.parquet"), year), True


def _scaling_recipe(settings: Settings, cell: Cell) -> Recipe:
    tables = target_parts(settings, cell)
    upstream = dict.fromkeys(("ba_load", "allocation_weights"), EVERYTHING)
    return Recipe({"targets": tables}, upstream=upstream | {"state_targets": tables})


@step(
    recipe=_scaling_recipe,
    deps=("ba_load", "allocation_weights", "state_targets"),
    checks=(
        Check("bas_have_counties", "Every BA with a load has counties to take it."),
        Check("bas_have_load", "Every BA with counties has a load to give them."),
        Check("states_have_load", "No state is left empty by the territory.", blocking=False),
        TARGETS_MET,
    ),
    partitioned=True,
)
def state_scaling(build: Build) -> None:
    """The factor that takes each state's annual load to its target."""
    from foretell.territory.checks import check_bas_have_counties

    settings, cell, finished = build.settings, build.cell, build.finished
    load = finished["ba_load"].read(models.LOAD)
    weights = finished["allocation_weights"].read(geography.WEIGHTS, parts.read_weights)
    territory = finished["service_territory"].read(geography.TERRITORY)
    build.check(
        bas_have_counties=check_bas_have_counties(territory, list(load)),
        bas_have_load=_check_bas_have_load(list(weights.indexes["ba"]), list(load)),
    )
    targets_twh, is_stand_in = cell_targets(settings, cell, finished)
    if is_stand_in:
        build.stand_in("State targets: EIA-861 sales grown with population, not GCAM-USA's")
    build.save(FACTORS, scaling_factors(load, weights, targets_twh))
    labels = {**cell._asdict(), "weather_year": cells.weather_year(settings, cell)}
    build.save(LABELS, labels | {"stand_ins": build.record.stand_ins})
    scaled = cell_projection({**finished, "state_scaling": Stored(build.record, build.folder)})
    build.check(
        states_have_load=checks.check_states_have_load(scaled),
        targets_met=checks.check_targets_met(scaled),
    )
    statistics = annual_statistics(scaled)
    nation = statistics[statistics["level"] == "nation"].iloc[0]
    build.describe(
        energy_twh=round(float(nation["energy_twh"]), 3),
        peak_mwh=round(float(nation["peak_mwh"]), 2),
        peak_time_utc=f"{nation['peak_time_utc']:%Y-%m-%d %H:%M}",
        preview=_markdown_table(statistics),
    )
    build.save(STATISTICS, statistics)


def _markdown_table(statistics: pd.DataFrame) -> str:
    regions = statistics[statistics["level"].isin(["nation", "interconnection"])]
    rows = [
        f"|{row.region}|{row.energy_twh:,.1f}|{row.peak_mwh:,.0f}|{row.peak_time_utc}|"
        for row in regions.itertuples()
    ]
    return "\n".join(["|Region|Energy (TWh)|Peak (MW)|Hour ending|", "|-|-:|-:|-|", *rows])


def _check_bas_have_load(with_counties: list[str], with_load: list[str]) -> Verdict:
    if lacking := sorted(set(with_counties) - set(with_load)):
        return Verdict(
            False,
            f"There is no load for {listing(lacking, 54)}. Supply their data, or list the BAs to "
            "project under `balancing_authorities`.",
        )
    return Verdict(True, f"All {len(with_counties)} BAs of the territory have a load.")


def cell_projection(finished: Mapping[str, Stored]) -> xr.Dataset:
    """A cell's projection. It is shared: do not change it."""
    load, scaling = finished["ba_load"], finished["state_scaling"]
    return _projection(
        load.path(models.LOAD),
        load.path(models.INTERVAL) if models.INTERVAL in load.record.parts else None,
        finished["allocation_weights"].path(geography.WEIGHTS),
        scaling.path(FACTORS),
        scaling.path(LABELS),
    )


@lru_cache(maxsize=1)
def _projection(
    load: Path, interval: Path | None, weights: Path, factors: Path, labels: Path
) -> xr.Dataset:
    with threadpool_limits(1):  # The last digits would otherwise depend on who asks.
        return build_projection(
            parts.read_cached(load, parts.read_frame),
            parts.read_cached(weights, parts.read_weights),
            parts.read_cached(factors, parts.read_frame),
            interval_ratios=parts.read_cached(interval, parts.read_ratios) if interval else None,
            **parts.read_cached(labels, parts.read_json),
        )
