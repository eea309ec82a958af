"""Jobs of assets, and jobs whose one op drives the work and reports it by partition."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

import dagster as dg

import foretell
from foretell.errors import collect_notes
from foretell.runs import studies
from foretell.runs.runner import LAST_ASSET, Observer, Run
from foretell.stages import OVER_WEATHER_YEARS, STAGES
from foretell_assets.events import Event
from foretell_assets.journal import journal_of
from foretell_assets.resources import Project, as_failure


def build_and_report(run: Run, instance: dg.DagsterInstance, *, started: bool) -> Iterator[Event]:
    """Carry a run to its end, with the events of each build as it finishes."""
    journal = journal_of(run.settings.store, instance)
    try:
        if not started:
            run.start()
    finally:
        yield from journal.report_unreported(run.outcomes, instance)
    for outcomes in run.build():
        yield from journal.report_unreported(outcomes, instance)


@contextmanager
def _logged(context: dg.OpExecutionContext) -> Iterator[Observer]:
    """Send notes to the log, and errors to the run's page."""
    with collect_notes() as notes, as_failure():
        try:
            yield Observer(announce=context.log.info)
        finally:
            for note in notes:
                context.log.warning(note)


@dg.op
def run_configured_scenarios(context: dg.OpExecutionContext, project: Project) -> Any:
    """What `foretell run` does for many scenario-years."""
    with _logged(context) as observer:
        run = Run(project.settings(), observer=observer)
        yield from build_and_report(run, context.instance, started=False)
        (summary := run.finish()).raise_failures()
    metadata: dict[str, Any] = {
        "assets_built": len(summary.built),
        "checks_passed": summary.checks_passed,
        "stand_ins": "; ".join(summary.stand_ins),
    }
    yield dg.Output(None, metadata=metadata)


@dg.op
def search_each_ba(context: dg.OpExecutionContext, project: Project) -> Any:
    """What `foretell tune` does."""
    with _logged(context) as observer:
        run = studies.history_run(project.settings(), studies.SEARCHED, observer=observer)
        yield from build_and_report(run, context.instance, started=False)
        studies.tune(run)
    yield dg.Output(None)


@dg.op
def fetch_and_clean(context: dg.OpExecutionContext, project: Project) -> Any:
    """Download EIA-930 since the start of last year, which moves the base year on."""
    this_year = datetime.now(UTC).year
    with _logged(context) as observer:
        foretell.fetch("eia930", project.settings_file, years=[this_year - 1, this_year])
        # Read again: the download may have added to the inputs.
        refreshed = ("recent_demand", "observed_demand", "subregion_model", LAST_ASSET)
        run = Run(project.settings(), refreshed, [], observer=observer)
        yield from build_and_report(run, context.instance, started=False)
    yield dg.Output(None)


@dg.job(description="Bring the configured scenarios and years up to date.")
def scenario_run() -> None:
    run_configured_scenarios()


@dg.job(description="Search each BA's hyperparameters, for later trainings to use.")
def hyperparameter_search() -> None:
    search_each_ba()


@dg.job(description="Download the latest EIA-930 files, and screen them.")
def demand_refresh() -> None:
    fetch_and_clean()


def _asset_job(name: str, assets: Iterable[str], description: str) -> Any:
    """A job with a step for each asset. Other assets that they need are built too, if stale."""
    return dg.define_asset_job(name, dg.AssetSelection.assets(*assets), description=description)


_PARTITIONED = {name for name, stage in STAGES.items() if stage.partitioned}
JOBS = [
    _asset_job(
        "history",
        STAGES.keys() - _PARTITIONED - {LAST_ASSET},
        "What all scenario-years share: demand, geography, weather, models and targets.",
    ),
    _asset_job(
        "projection",
        [*_PARTITIONED.difference(OVER_WEATHER_YEARS), LAST_ASSET],
        "A scenario-year under its own weather, and its files.",
    ),
    _asset_job("peaks", OVER_WEATHER_YEARS, "A scenario-year's peaks over its weather years."),
    scenario_run,
    hyperparameter_search,
    demand_refresh,
]
