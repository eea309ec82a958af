"""A build's record, as Dagster shows it."""

from collections.abc import Callable, Iterator
from typing import Any

import dagster as dg

from foretell.errors import listing
from foretell.runs.builder import Outcome
from foretell.scenarios import Partition
from foretell.stages import STAGES
from foretell.store.records import CheckResult, Record
from foretell.store.schemas import Schema
from foretell_assets.event_log import latest_materialization
from foretell_assets.partitions import partition_key

Event = dg.AssetMaterialization | dg.AssetObservation | dg.AssetCheckEvaluation
RecordOf = Callable[[str, Partition | None], Record | None]


def table_schema(schema: Schema) -> dg.TableSchema:
    """A table's columns, with their types and units."""
    described = [f"{c.description} ({c.unit})" if c.unit else c.description for c in schema]
    return dg.TableSchema(
        [dg.TableColumn(c.name, c.kind, text) for c, text in zip(schema, described, strict=True)]
    )


def asset_metadata(record: Record, outcome: Outcome) -> dict[str, Any]:
    """Why the asset was built, and its figures, inputs, files, stand-ins and notes."""
    status = ": ".join(filter(None, (outcome.status, outcome.reason)))
    metadata = {"status": status, **record.metadata}
    if "preview" in metadata:
        metadata["preview"] = dg.MetadataValue.md(metadata["preview"])
    if "rows" in metadata:
        metadata["dagster/row_count"] = metadata.pop("rows")
    metadata |= {f"inputs.{name}": listing(files, 5) for name, files in record.inputs.items()}
    texts = {
        "written": listing(record.outputs, 4),
        "stand_ins": "; ".join(record.stand_ins),
        "notes": " ".join(record.notes),
    }
    return metadata | {name: text for name, text in texts.items() if text}


def check_fields(check: CheckResult) -> dict[str, Any]:
    """What `AssetCheckResult` and `AssetCheckEvaluation` both take."""
    return {
        "check_name": check.name,
        "passed": check.passed,
        "severity": dg.AssetCheckSeverity.ERROR if check.blocking else dg.AssetCheckSeverity.WARN,
        "description": check.message,
        "metadata": check.figures,
    }


def materialization(
    record: Record, outcome: Outcome, record_of: RecordOf
) -> dg.AssetMaterialization:
    """The event for a build that has no step of its own, with the tags that a step would give."""
    partition = outcome.partition
    tags = {
        "dagster/data_version": record.version(),
        "dagster/data_version_is_user_provided": "true",
        "dagster/code_version": record.code_version,
    }
    for name in STAGES[record.asset].parents:
        upstream = record_of(name, partition if STAGES[name].partitioned else None)
        tags[f"dagster/input_data_version/{name}"] = upstream.version() if upstream else "INITIAL"
        tags[f"dagster/input_event_pointer/{name}"] = "NULL"
    metadata = asset_metadata(record, outcome)
    return dg.AssetMaterialization(record.asset, None, metadata, partition_key(partition), tags)


def check_evaluations(
    asset: str, partition: Partition | None, checks: list[CheckResult], instance: dg.DagsterInstance
) -> Iterator[dg.AssetCheckEvaluation]:
    """Verdicts that point at the latest materialization."""
    key, named = dg.AssetKey(asset), partition_key(partition)
    target = latest_materialization(instance, key, named)
    for check in checks:
        yield dg.AssetCheckEvaluation(
            asset_key=key,
            partition=named,
            blocking=check.blocking,
            target_materialization_data=target,
            **check_fields(check),
        )


def build_events(
    record: Record, outcome: Outcome, record_of: RecordOf, instance: dg.DagsterInstance
) -> Iterator[Event]:
    """A build's materialization, or its failure, and then its checks."""
    partition = outcome.partition
    if record.error is None:
        yield materialization(record, outcome, record_of)
    else:
        failure = {"failed": record.error}
        yield dg.AssetObservation(record.asset, record.error, failure, partition_key(partition))
    yield from check_evaluations(record.asset, partition, record.checks, instance)
