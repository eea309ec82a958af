"""The files that users read: the four outputs, and their perturbed counterparts."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path

import pandas as pd
import xarray as xr

from foretell.errors import InputError
from foretell.files import remove, remove_unfinished
from foretell.outputs.writers import COUNTY_FOLDER, OutputLevel, write_output
from foretell.projection import checks
from foretell.projection.perturbations import perturb
from foretell.projection.targets import targets_for_year
from foretell.runs import cells
from foretell.runs.records import Cell
from foretell.runs.step import Build, Check, Recipe, Step, Stored, step
from foretell.runs.steps import scaling
from foretell.settings.root import Settings

MANIFEST = "manifest.json"
LEVELS: dict[str, OutputLevel] = {
    "state_summary": "summary",
    "ba_hourly": "ba",
    "state_hourly": "state",
    "county_hourly": "county",
}
"""Each output asset's key under `outputs` in the settings."""

_BAS = Check("bas_sum_to_nation", "In every hour, the BAs add up to the nation, to 1e-6.")
_STATES = Check("states_sum_to_nation", "In every hour, the states add up to the nation, to 1e-6.")
_COUNTIES = Check(
    "counties_sum_to_states", "In every hour, counties add up to their state, to 1e-6."
)


def _output_step(
    level: OutputLevel, *its_checks: Check
) -> Callable[[Callable[[Build], None]], Step]:
    def recipe(settings: Settings, _cell: Cell) -> Recipe | None:
        format = getattr(settings.outputs, level)
        if format == "none":
            return None
        return Recipe({f"outputs.{level}": format}, upstream=scaling.PROJECTION)

    deps = tuple(scaling.PROJECTION)
    return step(recipe=recipe, deps=deps, checks=its_checks, partitioned=True)


def _write(build: Build, loads: xr.Dataset, level: OutputLevel, folder: Path) -> None:
    # The manifest vouches for the folder, so it is absent while the files change.
    remove(folder / MANIFEST)
    remove_unfinished(folder / COUNTY_FOLDER)
    format = getattr(build.settings.outputs, level)
    build.publish(folder, partial(write_output, loads, level, format, folder, jobs=build.jobs))


def _write_level(build: Build, loads: xr.Dataset) -> None:
    level, folder = LEVELS[build.step.name], cells.output_folder(build.settings, build.cell)
    _write(build, loads, level, folder)
    build.describe(format=getattr(build.settings.outputs, level), files=len(build.record.outputs))


@_output_step("summary", scaling.TARGETS_MET)
def state_summary(build: Build) -> None:
    """Each state's target, its unscaled and scaled annual load, and its scaling factor."""
    loads = scaling.cell_projection(build.finished)
    build.check(targets_met=checks.check_targets_met(loads))
    _write_level(build, loads)


@_output_step("ba", _BAS)
def ba_hourly(build: Build) -> None:
    """Hourly load of each balancing authority in MWh, unscaled and scaled."""
    loads = scaling.cell_projection(build.finished)
    build.check(bas_sum_to_nation=checks.check_bas_sum_to_nation(loads))
    _write_level(build, loads)


@_output_step("state", _STATES, _COUNTIES)
def state_hourly(build: Build) -> None:
    """Hourly load of each state in MWh, unscaled and scaled."""
    loads = scaling.cell_projection(build.finished)
    build.check(
        states_sum_to_nation=checks.check_states_sum_to_nation(loads),
        counties_sum_to_states=checks.check_counties_sum_to_states(loads),
    )
    _write_level(build, loads)


@_output_step("county", _COUNTIES)
def county_hourly(build: Build) -> None:
    """Hourly load of each county in MWh, unscaled and scaled."""
    loads = scaling.cell_projection(build.finished)
    build.check(counties_sum_to_states=checks.check_counties_sum_to_states(loads))
    _write_level(build, loads)


def _perturbed_recipe(settings: Settings, cell: Cell) -> Recipe | None:
    if not settings.perturbations:
        return None
    return Recipe(
        settings.model_dump(include={"perturbations", "perturbed_folder", "outputs", "reading"}),
        {"perturbations": [path for each in settings.perturbations for path in each.files()]},
        scaling.PROJECTION | {"state_targets": scaling.target_parts(settings, cell)},
    )


@step(
    recipe=_perturbed_recipe,
    deps=(*scaling.PROJECTION, "state_targets"),
    checks=(
        Check("energy_added", "All three levels gain exactly the perturbations' energy."),
        _BAS,
        _COUNTIES,
        Check("net_load_positive", "No region's net load falls below zero.", blocking=False),
    ),
    partitioned=True,
)
def perturbed_load(build: Build) -> None:
    """The four outputs again, with the sector profiles of `perturbations` added on top."""
    settings = build.settings
    base = scaling.cell_projection(build.finished)
    perturbed = perturbed_projection(settings, build.cell, build.finished)
    build.check(
        energy_added=checks.check_energy_added(base, perturbed),
        bas_sum_to_nation=checks.check_bas_sum_to_nation(perturbed),
        counties_sum_to_states=checks.check_counties_sum_to_states(perturbed),
        net_load_positive=checks.check_net_load_positive(perturbed),
    )
    added_mwh = perturbed["ba_load_mwh"].sum() - base["ba_load_mwh"].sum()
    build.describe(added_twh=round(float(added_mwh) / 1e6, 5))
    folder = cells.output_folder(settings, build.cell) / settings.perturbed_folder
    for each in settings.perturbations:
        if each.stand_in:
            build.stand_in(f"Perturbation: {each.stand_in}")
    for level in LEVELS.values():
        if getattr(settings.outputs, level) != "none":
            _write(build, perturbed, level, folder)


def perturbed_projection(
    settings: Settings, cell: Cell, finished: Mapping[str, Stored]
) -> xr.Dataset:
    """A cell's projection with the settings' perturbations added."""

    def sector_twh(sector: str, year: int) -> pd.Series:
        targets, part = finished["state_targets"], scaling.target_parts(settings, cell)[0]
        if part not in targets.record.parts:
            raise InputError(f"growing with the sector {sector!r} needs inputs.gcam for {cell}")
        return targets_for_year(targets.read(part), year, sector)

    base = scaling.cell_projection(finished)
    return perturb(base, settings.perturbations, sector_twh, settings.reading)
