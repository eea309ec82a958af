"""One Dagster asset, with its checks, for each step of the pipeline."""

from collections.abc import Iterator

import dagster as dg

from foretell.errors import InputError
from foretell.runs import cells
from foretell.runs.builder import Outcome
from foretell.runs.runner import materialize
from foretell.runs.step import Step
from foretell.runs.steps import STEPS
from foretell.settings.base import FIRST_YEAR, LAST_YEAR
from foretell.settings.root import Settings
from foretell.version import VERSION
from foretell_assets import events
from foretell_assets.journal import journal_within
from foretell_assets.resources import Project

Results = Iterator[dg.MaterializeResult | dg.AssetCheckResult]


class Rebuild(dg.Config):
    """An asset that is up to date is left as it is, unless `force` is set."""

    force: bool = False


def scenario_years(settings: Settings) -> dg.MultiPartitionsDefinition:
    """The partitions: every known scenario × every year."""
    years = [str(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)]
    return dg.MultiPartitionsDefinition(
        {
            "scenario": dg.StaticPartitionsDefinition(list(settings.known_scenarios())),
            "year": dg.StaticPartitionsDefinition(years),
        }
    )


def pipeline_assets(settings: Settings) -> list[dg.AssetsDefinition]:
    """All the assets."""
    partitions = scenario_years(settings)
    return [_asset(step, partitions if step.partitioned else None) for step in STEPS.values()]


def _asset(step: Step, partitions: dg.PartitionsDefinition | None) -> dg.AssetsDefinition:
    spec = dg.AssetSpec(
        step.name,
        deps=step.deps,
        description=step.description,
        group_name="foretell",
        partitions_def=partitions,
        code_version=VERSION,
        skippable=True,
    )
    checks = [
        dg.AssetCheckSpec(
            check.name,
            asset=step.name,
            description=check.description,
            blocking=check.blocking,
            partitions_def=partitions,
        )
        for check in step.checks
    ]

    @dg.multi_asset(name=step.name, specs=[spec], check_specs=checks, can_subset=True)
    def compute(context: dg.AssetExecutionContext, config: Rebuild, project: Project) -> Results:
        yield from _results(context, _bring_up_to_date(context, step, project, config.force))

    return compute


def _bring_up_to_date(
    context: dg.AssetExecutionContext, step: Step, project: Project, force: bool
) -> Outcome:
    settings = project.settings()
    settings = settings.with_formats(_scenario_years_in_run(context, settings))
    cell = events.cell_of(context.partition_key) if step.partitioned else None
    try:
        outcomes = materialize(settings, step.name, cell, force=force)
    except InputError as error:
        raise dg.Failure(str(error), allow_retries=False) from None
    journal = journal_within(context, settings)
    # An upstream asset that this run does not cover may have been built on the way.
    journal.report(outcome for outcome in outcomes if outcome.asset != step.name)
    outcome = next(o for o in reversed(outcomes) if o.asset in (step.name, "manifest"))
    if outcome.record and context.selected_asset_keys:
        journal.mark_reported(cell, [outcome.record])
    return outcome


def _scenario_years_in_run(context: dg.AssetExecutionContext, settings: Settings) -> int:
    backfill_id = context.run.tags.get("dagster/backfill")
    backfill = context.instance.get_backfill(backfill_id) if backfill_id else None
    if backfill is None or not backfill.is_asset_backfill:
        return len(cells.chosen_cells(settings))
    target = backfill.get_asset_backfill_data(context.job_def.asset_layer.asset_graph).target_subset
    return max(map(len, target.partitions_subsets_by_asset_key.values()), default=1)


def _results(context: dg.AssetExecutionContext, outcome: Outcome) -> Results:
    record, failed = outcome.record, outcome.status in ("failed", "blocked")
    if context.selected_asset_keys and not failed:
        status = {"status": ": ".join(filter(None, (outcome.status, outcome.reason)))}
        yield dg.MaterializeResult(
            metadata=status | (events.asset_metadata(record) if record else {}),
            data_version=dg.DataVersion(record.version() if record else outcome.status),
        )
    selected = {key.name for key in context.selected_asset_check_keys}
    for check in record.checks if record else ():
        if check.name in selected:
            yield dg.AssetCheckResult(asset_key=outcome.asset, **events.check_fields(check))
    if failed:
        raise dg.Failure(outcome.reason, allow_retries=False)
