"""The IO manager: every asset's value, from foretell's store."""

from typing import Any

import dagster as dg

from foretell import scenarios
from foretell.errors import ForetellError, InputError, collect_notes
from foretell.runs.builder import Builder
from foretell.runs.results import note_stale
from foretell.scenarios import Partition
from foretell.stages import STAGES
from foretell.store.codecs import Fields, StoredTables
from foretell_assets import events
from foretell_assets.journal import journal_of
from foretell_assets.partitions import partition_key, partition_of
from foretell_assets.session import Session

STORE = "foretell_store"
"""The IO manager's resource key."""


class StoreIOManager(dg.IOManager):
    """Loads assets from the store. Within a run, it first brings what is stale up to date."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def handle_output(self, context: dg.OutputContext, obj: Any) -> None:
        """Nothing is left to do: a value is stored and checked under its lock, in the step."""

    def load_input(self, context: dg.InputContext) -> Any:
        """An asset's table, or a dict of them by partition key where several are asked for."""
        asset = context.asset_key.to_user_string()
        values = {p: self._value(context, asset, p) for p in self._partitions(context, asset)}
        if len(values) == 1:
            return values.popitem()[1]
        return {partition_key(partition): value for partition, value in values.items()}

    def _partitions(self, context: dg.InputContext, asset: str) -> list[Partition] | list[None]:
        """The partitions asked for. If Dagster asks for all, the run's or the settings' own."""
        if not STAGES[asset].partitioned:
            return [None]
        if context.has_asset_partitions:
            keys = context.asset_partition_keys
            if len(keys) < context.asset_partitions_def.get_num_partitions():
                return [partition_of(key) for key in keys]
        return self.session.partitions or scenarios.chosen_partitions(self.session.settings)

    def _value(self, context: dg.InputContext, asset: str, partition: Partition | None) -> Any:
        session = self.session
        if session.dagster_run and context.step_context.job_def.asset_layer.selected_asset_keys:
            outcome = session.run.ensure(asset, partition)
            builder = session.run.builder_for(asset, partition)
            session.update_ensemble_table()
            self._report_builds(context, builder)
            if outcome.status in ("failed", "blocked"):
                raise ForetellError(f"{asset}: {outcome.reason}")
        else:
            builder = Builder.reader(session.settings, partition)
            with collect_notes():
                outcome = builder.ensure(asset)
        if outcome.status == "unneeded":
            raise InputError(f"{asset} has no value: {outcome.reason}")
        value, codec = builder.value(asset), STAGES[asset].codec
        if outcome.status not in ("current", "built"):
            note_stale(f"{asset} for {partition}" if partition else asset)
        # Copies, since the store shares what it has read.
        if isinstance(value, dict | StoredTables):
            return {name: table.copy() for name, table in value.items()}
        value = getattr(value, codec.main) if isinstance(codec, Fields) else value
        return value.copy() if hasattr(value, "copy") else value

    def _report_builds(self, context: dg.InputContext, builder: Builder) -> None:
        """Outside its steps Dagster takes materializations only; the checks follow later."""
        journal = journal_of(builder.settings.store, context.instance)
        for outcome in journal.unreported(builder.outcomes.values()):
            key = (outcome.asset, outcome.partition)
            if outcome.status == "built" and outcome.record and key not in self.session.announced:
                self.session.announced.add(key)
                made = events.materialization(outcome.record, outcome, builder.store.record)
                context.instance.report_runless_asset_event(made)


@dg.io_manager(required_resource_keys={"project"}, description="foretell's store")
def store_io_manager(context: dg.InitResourceContext) -> StoreIOManager:
    """The IO manager of one run."""
    return StoreIOManager(Session(context.resources.project, context.run, context.instance))
