"""Carrying out a command's work as Dagster runs. Dagster is imported only if there is any."""

import uuid
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any

from foretell.errors import ForetellError
from foretell.runs.builder import Outcome
from foretell.runs.runner import LAST_ASSET, Run
from foretell.runs.summary import RunSummary
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages import STAGES
from foretell.store.layout import Store
from foretell_assets import instance as storage
from foretell_assets.dead_runs import alive, lapsed_locks
from foretell_assets.journal import Journal

if TYPE_CHECKING:
    import dagster as dg

MOST_PARTITIONS_AS_STEPS = 4
"""Each costs a Dagster run of its own. More go to the workers, in one job."""
_SILENT = {"loggers": {"console": {"config": {"log_level": "CRITICAL"}}}}


class Launcher:
    """Launches the Dagster runs of one command, such as `run`, in this process."""

    def __init__(self, settings: Settings, command: str) -> None:
        self.settings, self.job_name = settings, f"foretell_{command}"
        self.journal = Journal(Store(settings.store), storage.dagster_home(settings))
        self.instance: dg.DagsterInstance | None = None

    def open(self) -> "dg.DagsterInstance":
        """The store's instance. Opening it mends what a kill or damage has left."""
        self.instance = self.instance or storage.open_instance(self.settings)
        return self.instance

    def carry_out(self, run: Run) -> RunSummary:
        """Plan a run, and build what is stale: as the assets' own steps, or through the workers."""
        try:
            plan = run.start()
            work = [each for each in plan.stale if each.asset in STAGES]
            work += [each for each in run.outcomes if each.status == "built"]
            if work and (self.settings.dask_scheduler or len(plan.todo) > MOST_PARTITIONS_AS_STEPS):
                self._drive_workers(run)
            else:
                self._run_steps(run, work)
                for _ in run.build():  # the manifests, and whatever a failed sibling held up
                    pass
        except ForetellError:
            self.report(run.outcomes)
            raise
        self.report(run.outcomes)
        return run.finish()

    def report(self, outcomes: Iterable[Outcome]) -> None:
        """Tell Dagster of the builds among these that it has not heard of, and of killed runs."""
        outcomes = list(outcomes)
        if self.journal.unreported(outcomes):
            self._run_op(
                "report_builds", lambda: self.journal.report_unreported(outcomes, self.open())
            )
        elif lapsed_locks(self.journal.home):
            self.open()

    def _run_steps(self, run: Run, work: list[Outcome]) -> None:
        partitions: list[Partition | None] = [*sorted({o.partition for o in work if o.partition})]
        shared = {each.asset for each in work if each.partition is None}
        for place, partition in enumerate(partitions or ([None] if work else []), start=1):
            assets = {each.asset for each in work if each.partition and each.partition == partition}
            assets |= shared - {LAST_ASSET} if place == 1 else set()
            assets |= shared & {LAST_ASSET} if place >= len(partitions) else set()
            self._materialize(run, sorted(assets), partition)
            if any(each.status == "failed" for each in run.builder.own_outcomes()):
                return

    def _materialize(self, run: Run, assets: list[str], partition: Partition | None) -> None:
        import dagster as dg

        from foretell_assets.definitions import assets_and_checks
        from foretell_assets.io import STORE, StoreIOManager
        from foretell_assets.partitions import partition_key
        from foretell_assets.resources import Project
        from foretell_assets.session import Session

        @dg.io_manager
        def planned(context: dg.InitResourceContext) -> StoreIOManager:
            return StoreIOManager(Session(Project(), context.run, context.instance, run))

        definitions = dg.Definitions(
            assets=assets_and_checks(self.settings),
            jobs=[dg.define_asset_job(self.job_name, dg.AssetSelection.assets(*assets))],
            resources={STORE: planned},
        )
        self._execute(definitions.resolve_job_def(self.job_name), partition_key(partition))

    def _drive_workers(self, run: Run) -> None:
        from foretell_assets.jobs import build_and_report

        work = partial(build_and_report, run, self.open(), started=True)
        self._run_op("drive_workers", work, verdict=lambda: run.finish().raise_failures())

    def _run_op(
        self,
        name: str,
        events: Callable[[], Iterator[Any]],
        verdict: Callable[[], None] | None = None,
    ) -> None:
        """Run one op. An error of `events` is raised here; one of `verdict` only fails the run."""
        import dagster as dg

        from foretell_assets.resources import as_failure

        errors: list[Exception] = []

        @dg.op(name=name, out={})
        def op() -> Any:
            with as_failure():
                try:
                    yield from events()
                except Exception as error:
                    errors.append(error)
                    raise
                if verdict:
                    verdict()

        self._execute(dg.job(name=self.job_name)(lambda: op()), None)
        if errors:
            raise errors[0]

    def _execute(self, job: "dg.JobDefinition", partition_key: str | None) -> None:
        instance, run_id = self.open(), str(uuid.uuid4())
        with alive(self.journal.home, run_id):
            result = job.execute_in_process(
                _SILENT, instance, partition_key, raise_on_error=False, run_id=run_id
            )
        # Dagster takes Ctrl-C for a failure of its run, after which the command would carry on.
        failures = (event.event_specific_data for event in result.all_events if event.is_failure)
        errors = [getattr(failure, "error", None) for failure in failures]
        if any(error and "Interrupt" in str(error.cls_name) for error in errors):
            raise KeyboardInterrupt


@contextmanager
def launcher(settings: Settings, command: str) -> Iterator[Launcher]:
    """A launcher whose instance is closed afterwards, and whose storage's faults get a message."""
    storage.check_storage(settings)
    launching = Launcher(settings, command)
    try:
        yield launching
    except Exception as error:
        if cause := getattr(error, "orig", None):  # what the database said to SQLAlchemy
            raise ForetellError(
                f"Dagster's storage in {launching.journal.home} failed: {cause}"
            ) from error
        raise
    finally:
        if launching.instance:
            launching.instance.dispose()
