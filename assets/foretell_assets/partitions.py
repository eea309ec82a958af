"""Dagster's partitions: every scenario × every year."""

from collections.abc import Iterable

import dagster as dg

from foretell.scenarios import Partition
from foretell.settings.base import FIRST_YEAR, LAST_YEAR
from foretell.settings.root import built_in_scenarios


def scenario_years(scenarios: Iterable[str] | None = None) -> dg.MultiPartitionsDefinition:
    """The partitions of these scenarios, by default the built-in ones."""
    years = [str(year) for year in range(FIRST_YEAR, LAST_YEAR + 1)]
    return dg.MultiPartitionsDefinition(
        {
            "scenario": dg.StaticPartitionsDefinition(list(scenarios or built_in_scenarios())),
            "year": dg.StaticPartitionsDefinition(years),
        }
    )


def partition_key(partition: Partition | None) -> dg.MultiPartitionKey | None:
    """Dagster's name for a partition."""
    if partition is None:
        return None
    return dg.MultiPartitionKey({"scenario": partition.scenario, "year": str(partition.year)})


def partition_of(key: str) -> Partition:
    """The inverse of `partition_key`."""
    scenario, year = key.split("|")
    return Partition(scenario, int(year))


def partitions_of_run(run: dg.DagsterRun, scenarios: Iterable[str]) -> list[Partition]:
    """The partition that a run is for, or those of its range, or none."""
    ends = [run.tags.get(f"dagster/asset_partition_range_{end}") for end in ("start", "end")]
    if ends[0] and ends[1]:
        span = dg.PartitionKeyRange(ends[0], ends[1])
        return list(map(partition_of, scenario_years(scenarios).get_partition_keys_in_range(span)))
    key = run.tags.get("dagster/partition")
    return [partition_of(key)] if key else []
