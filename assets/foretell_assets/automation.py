"""Jobs, two schedules and a sensor. All start switched off; turn them on in the UI."""

import json
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

import dagster as dg

import foretell
from foretell.errors import ForetellError, collect_notes
from foretell.runs import runner, studies
from foretell.runs.fingerprints import digest, input_files, stamp
from foretell.settings.root import Settings
from foretell_assets.journal import journal_within
from foretell_assets.resources import Project

_LATE_REPORTS = timedelta(days=45)


@contextmanager
def _observed(context: dg.OpExecutionContext, settings: Settings) -> Iterator[runner.Observer]:
    """Send builds to the instance, notes to the log, and errors to the run's page."""
    with collect_notes() as notes:
        try:
            yield runner.Observer(
                announce=context.log.info, settled=journal_within(context, settings).report
            )
        except ForetellError as error:
            raise dg.Failure(str(error), allow_retries=False) from None
        finally:
            for note in notes:
                context.log.warning(note)


@dg.op
def run_configured_scenarios(context: dg.OpExecutionContext, project: Project) -> None:
    """What `foretell run` does."""
    settings = project.settings()
    with _observed(context, settings) as observer:
        summary = runner.run_pipeline(settings, observer=observer)
        context.add_output_metadata(
            {
                "assets_built": len(summary.built),
                "checks_passed": summary.checks_passed,
                "stand_ins": "; ".join(summary.stand_ins),
            }
        )
        summary.raise_failures()


@dg.op
def search_each_ba(context: dg.OpExecutionContext, project: Project) -> None:
    """What `foretell tune` does."""
    settings = project.settings()
    with _observed(context, settings) as observer:
        studies.tune(settings, None, observer)


@dg.op
def fetch_and_clean(context: dg.OpExecutionContext, project: Project) -> None:
    """Download the models' years and the latest months of EIA-930, and clean what has changed."""
    now, settings = datetime.now(UTC), project.settings()
    model = settings.model
    years = sorted({*model.train_years, *model.test_years, (now - _LATE_REPORTS).year, now.year})
    with _observed(context, settings) as observer:
        foretell.fetch("eia930", project.settings_file, years=years)
        # Read again: the download may have added to `inputs.demand`.
        studies.with_history(project.settings(), ["clean_demand"], None, observer)


@dg.job(description="Bring the configured scenarios and years up to date.")
def scenario_run() -> None:
    run_configured_scenarios()


@dg.job(description="Search each BA's hyperparameters, for later trainings to use.")
def hyperparameter_search() -> None:
    search_each_ba()


@dg.job(description="Download the latest EIA-930 files, and clean them.")
def demand_refresh() -> None:
    fetch_and_clean()


JOBS = [scenario_run, hyperparameter_search, demand_refresh]


def schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    """The two schedules, at the times that the settings give."""
    times = (
        (scenario_run, settings.schedules.scenarios),
        (demand_refresh, settings.schedules.demand_refresh),
    )
    return [
        dg.ScheduleDefinition(job=job, cron_schedule=cron, execution_timezone="UTC")
        for job, cron in times
    ]


@dg.sensor(job=scenario_run, minimum_interval_seconds=15)
def changed_inputs(
    context: dg.SensorEvaluationContext, project: Project
) -> dg.RunRequest | dg.SkipReason:
    """Start a run once new or changed input files, or the settings, have stopped changing."""
    cursor = json.loads(context.cursor or "{}")
    now = _inputs_state(project)
    settled = now == cursor.get("seen")
    context.update_cursor(json.dumps({"seen": now, "run": now if settled else cursor.get("run")}))
    if now == cursor.get("run"):
        return dg.SkipReason("No input has changed.")
    return dg.RunRequest() if settled else dg.SkipReason("Waiting in case files are being copied.")


def _inputs_state(project: Project) -> str:
    settings = project.settings()
    paths = [path for _, named in settings.named_inputs() for path in named]
    files = input_files(paths, settings)
    stamps = {str(path): stamp(path) for path in files if path.exists()}
    return digest([stamps, settings.portable(settings)])
