"""Two schedules and a sensor. All start switched off; turn them on in the UI."""

import json

import dagster as dg

from foretell.settings.root import Settings
from foretell.store.fingerprints import digest, input_files, stamp
from foretell_assets.jobs import demand_refresh, scenario_run
from foretell_assets.resources import Project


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
