"""The Dagster code location. `FORETELL_CONFIG` names the settings file."""

import os
import warnings
from pathlib import Path

import dagster as dg

from foretell.settings.loading import load_settings, settings_file
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell_assets import assets, automation, jobs
from foretell_assets.dead_runs import fail_dead_runs, lapsed_locks
from foretell_assets.instance import CONFIG_VARIABLE
from foretell_assets.io import STORE, store_io_manager
from foretell_assets.partitions import scenario_years
from foretell_assets.resources import Project
from foretell_assets.steps import checks_of

__all__ = ["build_definitions", "defs"]


def assets_and_checks(settings: Settings) -> list[dg.AssetsDefinition]:
    """Every asset and then their checks, with partitions for any custom scenarios as well."""
    partitions = scenario_years(settings.known_scenarios())

    def repartitioned(spec: dg.AssetSpec) -> dg.AssetSpec:
        return spec.replace_attributes(partitions_def=partitions) if spec.partitions_def else spec

    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)  # checks by partition
        warnings.simplefilter("ignore", dg.BetaWarning)  # the backfill policy
        found = dg.load_assets_from_package_module(assets)
        return [
            *(
                a.map_asset_specs(repartitioned)
                for a in found
                if isinstance(a, dg.AssetsDefinition)
            ),
            *(checks_of(stage, partitions) for stage in STAGES.values()),
        ]


def build_definitions(config: str | Path | None = None) -> dg.Definitions:
    """Build a project's Dagster definitions, to load as they are or to merge with your own.

    Args:
        config: The settings file. By default it is `foretell.yaml`, if the current folder has one,
            and otherwise the default settings serve.

    Returns:
        The assets with their checks, the jobs, the schedules, the sensor and the resources. Nothing
        is run, and the schedules and the sensor are switched off.

    Example:
        >>> from foretell_assets.definitions import build_definitions
        >>> [job.name for job in build_definitions().jobs]
        ['history', 'projection', 'peaks', 'scenario_run', 'hyperparameter_search',
         'demand_refresh']
    """
    path = settings_file(config)
    settings = load_settings(path)
    project = Project(settings_file=str(path.resolve()) if path else None)
    return dg.Definitions(
        assets=assets_and_checks(settings),
        jobs=jobs.JOBS,
        schedules=automation.schedules(settings),
        sensors=[automation.changed_inputs],
        resources={"project": project, STORE: store_io_manager},
        # A process for each step would spend longer starting than most steps take.
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    """The definitions that Dagster loads, for the settings file that `FORETELL_CONFIG` names.

    Loading them also marks as failed any runs that were killed with an earlier UI or daemon.
    """
    if (home := os.environ.get("DAGSTER_HOME")) and lapsed_locks(Path(home)):
        with dg.DagsterInstance.get() as instance:
            fail_dead_runs(instance)
    return build_definitions(os.environ.get(CONFIG_VARIABLE) or None)
