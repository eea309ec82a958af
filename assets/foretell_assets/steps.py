"""Dagster's steps: one that builds a stage's asset if it is stale, and one for its checks."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import chain
from typing import Any

import dagster as dg

from foretell import scenarios
from foretell.checks import Verdict
from foretell.errors import InputError
from foretell.runs.builder import Outcome
from foretell.runs.preflight import check_settings
from foretell.runs.rechecking import recheck
from foretell.runs.runner import LAST_ASSET, Observer, Run
from foretell.scenarios import Partition, format_partitions
from foretell.stages import STAGES
from foretell.stages.stage import Stage
from foretell_assets import events
from foretell_assets.event_log import NO_MATERIALIZATION
from foretell_assets.io import STORE
from foretell_assets.journal import journal_of
from foretell_assets.partitions import partition_key, scenario_years
from foretell_assets.resources import as_failure
from foretell_assets.session import Session

Context = dg.AssetExecutionContext
_SCENARIO_YEARS = scenario_years()
_NOT_APPLICABLE = Verdict(True, "These settings leave it nothing to check.")


class Rebuild(dg.Config):
    """An asset that is up to date is left as it is, unless `force` is set."""

    force: bool = False


def stage_asset(
    stage: Stage,
    *,
    group_name: str,
    description: str,
    upstream: Sequence[dg.AssetsDefinition] = (),
    checks: Sequence[str],
) -> dg.AssetsDefinition:
    """Make a Dagster asset of a stage.

    `upstream` and `checks` repeat what the stage declares, so that a reader sees the chain in one
    place. They must agree with it.

    Dagster itself would compute every selected asset, and cannot tell which partitions are stale.
    So the step asks the store, which builds and checks a value only if it is stale.
    """
    named = {asset.key.to_user_string() for asset in upstream}, set(checks)
    if named != (actual := (set(stage.parents), {check.name for check in stage.checks})):
        raise ValueError(f"{stage.name} has the upstream assets and checks {actual}, not {named}")

    def step(context: Context, config: Rebuild) -> Any:
        session: Session = getattr(context.resources, STORE).session
        with as_failure(), _keeping_table_true(context, session):
            if stage.partitioned and len(session.partitions) > 1:
                yield from _drive_workers(context, session)
                yield dg.MaterializeResult(metadata=NO_MATERIALIZATION)
            else:
                outcome = session.run.ensure(stage.name, session.partition)
                yield from _results(context, session, outcome)

    schema = stage.codec.schema
    return dg.asset(
        name=stage.name,
        group_name=group_name,
        description=description,
        deps=upstream,
        code_version=stage.code_version,
        metadata={"dagster/column_schema": events.table_schema(schema)} if schema else {},
        io_manager_key=STORE,
        required_resource_keys={STORE},
        partitions_def=_SCENARIO_YEARS if stage.partitioned else None,
        # A backfill's years go into one run, whose first step hands them to the workers.
        backfill_policy=dg.BackfillPolicy.single_run() if stage.partitioned else None,
    )(step)


@contextmanager
def _keeping_table_true(context: Context, session: Session) -> Iterator[None]:
    """Update the ensemble table after a step, unless the command or a later step will."""
    is_left_to_others = False
    try:
        yield
        is_left_to_others = LAST_ASSET in _selected(context)
    finally:
        if not (is_left_to_others or session.planned):
            session.update_ensemble_table()


def _unneeded(outcome: Outcome) -> dict[str, str]:
    """The metadata that tells a backfill not to wait for an asset that is unneeded."""
    return {"status": f"{outcome.status}: {outcome.reason}"}


def _selected(context: Context) -> set[str]:
    return {key.to_user_string() for key in context.job_def.asset_layer.selected_asset_keys}


def _results(context: Context, session: Session, outcome: Outcome) -> Iterator[Any]:
    """The events and the output of a step that has brought one asset up to date."""
    journal, selected = journal_of(session.settings.store, context.instance), _selected(context)
    # What was built on the way, and has no step in this run.
    others = (each for each in session.run.outcomes if each.asset not in selected)
    yield from journal.report_unreported(others, context.instance)
    record = outcome.record
    if outcome.status in ("failed", "blocked"):
        yield from journal.report([outcome], context.instance)
        raise dg.Failure(outcome.reason, allow_retries=False)
    if record is None and session.is_backfill:
        yield dg.MaterializeResult(metadata=_unneeded(outcome), data_version=dg.DataVersion("none"))
        return
    # Dagster skips whatever follows a step with no output, so these have one, but no event.
    if record is None or (session.planned and not journal.unreported([outcome])):
        context.log.info(f"Not materialized: {outcome.reason or 'it is current'}.")
        yield dg.MaterializeResult(metadata=NO_MATERIALIZATION)
        return
    metadata = events.asset_metadata(record, outcome)
    yield dg.MaterializeResult(metadata=metadata, data_version=dg.DataVersion(record.version()))
    journal.mark_reported(outcome.partition, [outcome])


def _drive_workers(context: Context, session: Session) -> Iterator[events.Event]:
    """Build every partitioned asset of the run, for all of its range, as `foretell run` would."""
    if context.asset_key.to_user_string() in session.driven:
        return
    session.driven |= {
        name for name in _selected(context) & STAGES.keys() if STAGES[name].partitioned
    }
    runnable, refused = [], {}
    for partition in session.partitions:
        try:
            check_settings(session.settings, [partition])
            runnable.append(partition)
        except InputError as error:
            refused[partition] = error
    if runnable:
        observer = Observer(announce=context.log.info)
        run = Run(
            session.settings, session.driven, runnable, force=session.forced, observer=observer
        )
        journal = journal_of(session.settings.store, context.instance)
        run.start()
        for outcomes in chain([run.outcomes], run.build()):
            # A backfill waits to hear of each of its partitions, even of those that are current.
            own = [each for each in outcomes if each.asset in session.driven]
            others = [each for each in outcomes if each.asset not in _selected(context)]
            yield from journal.report(journal.unreported(others) + own, context.instance)
            for each in own if session.is_backfill else ():
                if each.status == "unneeded":
                    key = partition_key(each.partition)
                    yield dg.AssetMaterialization(each.asset, None, _unneeded(each), key)
        run.finish().raise_failures()
    if refused:
        raise InputError(
            f"{format_partitions(refused)} cannot be run. {next(iter(refused.values()))}"
        )


def checks_of(stage: Stage, partitions: dg.PartitionsDefinition) -> dg.AssetChecksDefinition:
    """A stage's checks, as one step. Run alone, it checks what is stored, and writes nothing."""
    specs = [
        dg.AssetCheckSpec(
            each.name,
            asset=stage.name,
            description=each.description,
            blocking=each.blocking,
            partitions_def=partitions if stage.partitioned else None,
        )
        for each in stage.checks
    ]

    @dg.multi_asset_check(
        name=f"{stage.name}_checks", specs=specs, can_subset=True, required_resource_keys={STORE}
    )
    def check(context: dg.AssetCheckExecutionContext) -> Any:
        session: Session = getattr(context.resources, STORE).session
        if stage.name in session.driven:
            return
        selected = {key.name for key in context.selected_asset_check_keys}
        chosen: list[Partition | None] = [None]
        if stage.partitioned:
            chosen = list(session.partitions or scenarios.chosen_partitions(session.settings))
        for partition in chosen:
            # What this very run has built, or found current, has its verdicts with it.
            record = session.record_of(stage.name, partition)
            results = record.checks if record else recheck(session.settings, stage, partition)
            # Dagster wants a result for each blocking check, even for a level that is not written.
            idle = [c.result(_NOT_APPLICABLE) for c in stage.checks if c.blocking and results]
            by_name = {result.name: result for result in (*idle, *results)}
            results = [result for name, result in by_name.items() if name in selected]
            if partition in (None, session.partition):
                for result in results:
                    yield dg.AssetCheckResult(asset_key=stage.name, **events.check_fields(result))
            else:
                yield from events.check_evaluations(
                    stage.name, partition, results, context.instance
                )

    return check
