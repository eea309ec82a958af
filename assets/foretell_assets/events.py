"""A build's record, as Dagster shows it."""

from typing import Any

import dagster as dg

from foretell.errors import listing
from foretell.runs.records import Cell, CheckResult, Record


def partition_key(cell: Cell | None) -> dg.MultiPartitionKey | None:
    """Dagster's name for a cell."""
    return (
        dg.MultiPartitionKey({"scenario": cell.scenario, "year": str(cell.year)}) if cell else None
    )


def cell_of(key: str) -> Cell:
    """The inverse of `partition_key`."""
    scenario, year = key.split("|")
    return Cell(scenario, int(year))


def asset_metadata(record: Record) -> dict[str, Any]:
    """The record's figures, inputs, files, stand-ins and notes."""
    metadata = {
        name: dg.MetadataValue.md(value) if name == "preview" else value
        for name, value in record.metadata.items()
    }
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
