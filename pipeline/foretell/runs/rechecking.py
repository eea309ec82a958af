"""Running an asset's checks again on what is stored, building and writing nothing."""

from dataclasses import replace

from foretell.checks import Verdict
from foretell.errors import ForetellError, collect_notes, explain
from foretell.runs.builder import Builder
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.stage import Stage
from foretell.store.records import CheckResult


def recheck(settings: Settings, stage: Stage, partition: Partition | None) -> list[CheckResult]:
    """Run an asset's checks on its last good build. If that is stale, the messages say so.

    The checks fail if a later build has failed, or if a file that they read is missing or damaged.
    """
    reader = Builder.reader(settings, partition)
    try:
        with collect_notes():
            if (needs := reader.needs(stage)) is None:
                return []
            outcome = reader.ensure(stage.name)
            failure = reader.store.record(stage.name, partition, failed=True)
            if failure and outcome.status != "current":
                if any(each.blocking and not each.passed for each in failure.checks):
                    return _remarked(failure.checks, "This is of the last build, which failed.")
                raise ForetellError(f"The last build of {stage.name} failed: {failure.error}")
            if (stored := reader.stored(stage.name)) is None:
                raise ForetellError(f"{stage.name} has not been built")
            # The files are in the formats that they were written in, whatever the settings' are.
            formats = stored.record.settings.get("formats", {}).items()
            as_written = {**needs.settings, "formats": {int(year): each for year, each in formats}}
            call = reader.call(stage, replace(needs, settings=as_written))
            results = call.check(first=True) + call.check(files=stored.files())
    except (ForetellError, OSError) as error:
        message = f"{explain(error).removesuffix('.')}."
        return [check.result(Verdict(False, message)) for check in stage.checks]
    if outcome.status == "current":
        return results
    return _remarked(results, f"This is of the last good build, which is stale: {outcome.reason}.")


def _remarked(results: list[CheckResult], remark: str) -> list[CheckResult]:
    return [replace(each, message=f"{remark} {each.message}") for each in results]
