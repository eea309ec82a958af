"""Finding the runs whose process has died, which Dagster would show as started for good.

Its own monitoring cannot see the default launcher's workers, and such runs keep their places in the
queue. So a run holds a lock while it lives, in `running/` of `DAGSTER_HOME`.
"""

import os
import time
import weakref
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

from filelock import FileLock, Timeout

from foretell.files import remove

if TYPE_CHECKING:
    from dagster import DagsterInstance, DagsterRun

# How long a run may be silent before it holds its lock. A worker needs a while to start.
_SILENT_SECONDS = {"STARTING": 180, "STARTED": 20, "CANCELING": 20}


@contextmanager
def alive(home: Path, run_id: str) -> Iterator[None]:
    """Hold this process's lock for a run. A kill releases it, and leaves its folder."""
    folder = home / "running" / f"{run_id}.{os.urandom(4).hex()}"
    folder.mkdir(parents=True)
    with FileLock(folder / "lock", thread_local=False):
        (folder / "held").touch()
        yield
        remove(folder)


def keep_alive(holder: object, instance: "DagsterInstance", run_id: str) -> None:
    """Hold the run's lock for as long as `holder` exists, if this process runs the whole run.

    A finalizer releases it, since `build_sensor_context` does not take a resource with a teardown.
    """
    from dagster import DagsterEventType

    starts = instance.get_records_for_run(run_id, of_type=DagsterEventType.RUN_START).records
    if any(each.event_log_entry.get_dagster_event().pid == os.getpid() for each in starts):
        (held := ExitStack()).enter_context(alive(Path(instance.root_directory), run_id))
        weakref.finalize(holder, held.close)


def lapsed_locks(home: Path) -> list[Path]:
    """The folders of the runs whose process has ended without ending them."""
    lapsed = []
    for held in home.glob("running/*/held"):
        with suppress(Timeout, FileNotFoundError), FileLock(held.with_name("lock"), blocking=False):
            if held.exists():
                lapsed.append(held.parent)
    return lapsed


def fail_dead_runs(instance: "DagsterInstance") -> None:
    """Mark as failed each run whose lock has lapsed, or that has died before it took one."""
    from dagster import DagsterRunStatus, RunsFilter

    home = Path(instance.root_directory)
    lapsed = lapsed_locks(home)
    for run in instance.get_runs(RunsFilter(statuses=[*map(DagsterRunStatus, _SILENT_SECONDS)])):
        locks = set(home.glob(f"running/{run.run_id}*"))
        if locks & set(lapsed) or (not locks and _is_ours(run) and _is_silent(instance, run)):
            instance.report_run_failed(run, "The process of this run was killed.")
    for folder in lapsed:
        with suppress(FileNotFoundError):  # Another process has found it too.
            remove(folder)


def _is_ours(run: "DagsterRun") -> bool:
    """Whether the run is foretell's. A user's own job takes no lock, and may well be silent."""
    return "foretell_assets.definitions" in str(run.job_code_origin)


def _is_silent(instance: "DagsterInstance", run: "DagsterRun") -> bool:
    last = instance.get_records_for_run(run.run_id, limit=1, ascending=False).records
    return all(time.time() - each.timestamp > _SILENT_SECONDS[run.status.value] for each in last)
