"""Running an asset's checks again on what is stored, building and writing nothing."""

from functools import partial

from foretell.checks import Verdict
from foretell.errors import ForetellError, collect_notes, explain
from foretell.runs.builder import Builder
from foretell.scenarios import Partition
from foretell.settings.root import Settings
from foretell.stages.stage import Stage
from foretell.store.records import CheckResult


def recheck(settings: Settings, stage: Stage, partition: Partition | None) -> list[CheckResult]:
    """Fresh verdicts. If what they judge is missing or damaged, they all fail, and say so."""
    reader = Builder(settings, dry_run=True, partition=partition)
    try:
        with collect_notes():
            if (needs := reader.needs(stage)) is None:
                return []
            if (stored := reader.stored(stage.name)) is None:
                raise ForetellError(f"{stage.name} has not been built")
            call = reader.call(stage, needs)
            load = partial(reader.value, stage.name)
            return call.check(None, ()) + call.check(load, stored.files())
    except (ForetellError, OSError) as error:
        return [check.result(Verdict(False, f"{explain(error)}.")) for check in stage.checks]
