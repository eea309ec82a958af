"""The Dagster code location. `FORETELL_CONFIG` names the settings file."""

import os
import warnings
from pathlib import Path

import dagster as dg

from foretell.settings.loading import load_settings, settings_file
from foretell_assets import automation
from foretell_assets.assets import pipeline_assets
from foretell_assets.instance import CONFIG_VARIABLE
from foretell_assets.resources import Project

__all__ = ["build_definitions", "defs"]


def build_definitions(config: str | Path | None = None) -> dg.Definitions:
    """The assets, checks, jobs, schedules and sensor of the project that `config` describes."""
    path = settings_file(config)
    settings = load_settings(path)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", dg.PreviewWarning)  # checks by partition
        assets = pipeline_assets(settings)
    return dg.Definitions(
        assets=assets,
        jobs=automation.JOBS,
        schedules=automation.schedules(settings),
        sensors=[automation.changed_inputs],
        resources={"project": Project(settings_file=str(path.resolve()) if path else None)},
        # A process for each step would spend longer starting than most steps take.
        executor=dg.in_process_executor,
    )


@dg.definitions
def defs() -> dg.Definitions:
    """What Dagster loads."""
    return build_definitions(os.environ.get(CONFIG_VARIABLE) or None)
