"""Removing scenario-years, and what nothing uses, from a store."""

from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from foretell.errors import InputError, listing, note
from foretell.files import remove, unfinished_in
from foretell.outputs.ensemble_table import ENSEMBLE_TABLE
from foretell.outputs.paths import EXPORTS
from foretell.runs.builder import Builder
from foretell.runs.building import MANIFEST
from foretell.runs.remembered import remembered
from foretell.runs.runner import LAST_ASSET, Run
from foretell.scenarios import Partition, format_partitions, output_folder
from foretell.settings.root import Settings
from foretell.stages import OVER_WEATHER_YEARS, STAGES
from foretell.store.layout import Store
from foretell.store.stored import damage


@dataclass
class Pruned:
    """What `foretell.prune` removed, or would remove in a dry run.

    Attributes:
        partitions: The scenario-years.
        paths: The files and folders.
        freed_bytes: Their total size.
    """

    partitions: list[Partition]
    paths: list[Path] = field(default_factory=list)
    freed_bytes: int = 0


def prune_store(
    settings: Settings, scenarios: Collection[str], years: Collection[int], *, dry_run: bool
) -> Pruned:
    """See `foretell.prune`. It waits for any run that is writing where it looks."""
    store = Store(settings.store)
    if not store.exists():
        raise InputError(f"{store.root} is not a store, so there is nothing to prune")
    pruned = Pruned(_chosen(store.partitions(), scenarios, years))

    def discard(paths: Iterable[Path]) -> None:
        for path in [each for each in dict.fromkeys(paths) if each.exists()]:
            files = (each for each in (path, *path.rglob("*")) if each.is_file())
            pruned.freed_bytes += sum(each.stat().st_size for each in files)
            pruned.paths.append(path)
            if not dry_run:
                remove(path)

    for partition in store.partitions():
        folder, outputs = store.folder("", partition), output_folder(settings, partition)
        is_chosen = partition in pruned.partitions
        with store.locked(folder):
            discard(path for each in outputs.glob("**/") for path in unfinished_in(each))
            discard(_all_of(settings, partition) if is_chosen else _unused(store, partition))
        if is_chosen and not dry_run:
            _remove_if_empty(folder, folder.parent, *outputs.glob("**/"), outputs.parent)
            if outputs.exists():
                note(f"{outputs} stays, since it has files that are not those of its last run.")
    discard([store.regional])
    is_finished = any(store.record("state_scaling", each) for each in store.partitions())
    for asset in (name for name in STAGES if store.folder(name, None).is_dir()):
        with store.locked(folder := store.folder(asset, None)):
            discard([*unfinished_in(folder), *store.unused_parts(asset, None)])
    with store.locked(store.folder(LAST_ASSET, None)):
        discard(unfinished_in(settings.output_dir) + unfinished_in(settings.output_dir / EXPORTS))
        if pruned.partitions and not is_finished:
            discard([settings.output_dir / ENSEMBLE_TABLE, *store.record_paths(LAST_ASSET, None)])
    if pruned.partitions and is_finished and not dry_run:
        Run(settings.model_copy(update={"dask_scheduler": None}), [LAST_ASSET], []).complete()
    return pruned


def _chosen(
    held: list[Partition], scenarios: Collection[str], years: Collection[int]
) -> list[Partition]:
    """The scenario-years to remove, found in the store since the settings may lack their names."""
    if not (scenarios or years):
        return []
    named = [p for p in held if not scenarios or "all" in scenarios or p.scenario in scenarios]
    chosen = [partition for partition in named if not years or partition.year in years]
    if (absent := set(scenarios) - {"all"} - {p.scenario for p in held}) or not chosen:
        raise InputError(
            f"there is no run of {listing(sorted(absent) or [*scenarios, *years])} to remove; "
            f"the store holds {format_partitions(held) or 'none'}"
        )
    return chosen


def _all_of(settings: Settings, partition: Partition) -> Iterator[Path]:
    """All of a scenario-year's files, apart from outputs that the user has changed."""
    builder = Builder(settings, dry_run=True, partition=partition)
    yield from output_folder(settings, partition).glob(f"**/{MANIFEST}")
    for asset in (name for name, stage in STAGES.items() if stage.partitioned):
        if stored := builder.stored(asset):
            written = zip(stored.files(), stored.record.outputs.values(), strict=True)
            yield from (path for path, seen in written if not damage(path, seen))
    yield from builder.store.record_paths("state_scaling", partition)
    yield from builder.store.folder("", partition).iterdir()


def _unused(store: Store, partition: Partition) -> Iterator[Path]:
    """Unfinished files, parts of no record, and weather years that were set to `none`."""
    yield from unfinished_in(store.folder("", partition))
    dropped = () if remembered(store, partition).weather_years else OVER_WEATHER_YEARS
    for asset in (name for name, stage in STAGES.items() if stage.partitioned):
        if asset in dropped:
            yield from store.record_paths(asset, partition)
        yield from store.unused_parts(asset, partition, keep=[] if asset in dropped else None)


def _remove_if_empty(*folders: Path) -> None:
    for folder in sorted(folders, reverse=True):  # the deepest first
        with suppress(OSError):
            folder.rmdir()
