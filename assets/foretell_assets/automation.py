"""Two schedules and a sensor. All start switched off; turn them on in the UI."""

import json

import dagster as dg

from foretell.settings.root import Settings
from foretell.store.fingerprints import digest, input_files, stamp
from foretell_assets.dead_runs import fail_dead_runs
from foretell_assets.jobs import demand_refresh, scenario_run
from foretell_assets.resources import Project


def schedules(settings: Settings) -> list[dg.ScheduleDefinition]:
    """The two schedules, at the times that the settings give."""
    times = (
        (scenario_run, settings.schedules.scenarios),
        (demand_refresh, settings.schedules.demand_refresh),
    )
    return [
        dg.ScheduleDefinition(
            job=job, cron_schedule=cron, execution_timezone="UTC", execution_fn=_request_run
        )
        for job, cron in times
    ]


def _request_run(context: dg.ScheduleEvaluationContext) -> dg.RunRequest:
    """Ask for a run, after freeing the places that dead ones hold in the queue."""
    if context.instance_ref:
        fail_dead_runs(context.instance)
    return dg.RunRequest()


@dg.sensor(job=scenario_run, minimum_interval_seconds=15)
def changed_inputs(
    context: dg.SensorEvaluationContext, project: Project
) -> dg.RunRequest | dg.SkipReason:
    """Start a run once new or changed input files, or the settings, have stopped changing."""
    if context.instance_ref:
        fail_dead_runs(context.instance)
    cursor = json.loads(context.cursor or "{}")
    now = _inputs_state(project)
    is_steady = now == cursor.get("seen")
    context.update_cursor(json.dumps({"seen": now, "run": now if is_steady else cursor.get("run")}))
    if now == cursor.get("run"):
        return dg.SkipReason("No input has changed.")
    return (
        dg.RunRequest() if is_steady else dg.SkipReason("Waiting in case files are being copied.")
    )


def _inputs_state(project: Project) -> str:
    settings = project.settings()
    paths = [path for _, named in settings.named_inputs() for path in named]
    files = input_files(paths, settings)
    stamps = {str(path): stamp(path) for path in files if path.exists()}
    return digest([stamps, settings.portable(settings)])
