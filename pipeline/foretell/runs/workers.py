"""Building partitions: in this process, in worker processes, or on a Dask cluster."""

import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from threading import Thread
from typing import TYPE_CHECKING, Any

import xarray as xr

from foretell import scenarios
from foretell.errors import ForetellError, InputError, collect_notes, explain
from foretell.files import remove_unfinished
from foretell.parallel import core_count, map_processes, one_thread, pass_on_notes, with_notes
from foretell.runs.builder import Builder, Outcome
from foretell.runs.manifest import write_manifests
from foretell.runs.remembered import remember
from foretell.scenarios import Partition
from foretell.stages.stage import Runtime
from foretell.store.layout import Store
from foretell.store.stored import forget_parts

if TYPE_CHECKING:
    from distributed import Client

WORTH_WORKERS = 3
"""Fewer tasks than this are done sooner than workers can start."""
_DASK_CONNECT_SECONDS = 10
_starting: list[Thread] = []


def ensure_all(builder: Builder, assets: Sequence[str]) -> list[Outcome]:
    """Bring `assets` up to date under the partition's lock, and then update its manifests."""
    partition = builder.partition
    try:
        with collect_notes(), ExitStack() as held:
            if partition:
                held.enter_context(builder.store.locked(builder.store.folder("", partition)))
                held.enter_context(one_thread())
                remove_unfinished(scenarios.output_folder(builder.settings, partition))
                remember(builder.settings, builder.store, partition)
                builder.catch_up()
            for asset in assets:
                builder.ensure(asset)
            write_manifests(builder)
    except OSError as error:
        builder.outcomes["manifest"] = Outcome("manifest", partition, "failed", explain(error))
    return builder.own_outcomes()


def build_elsewhere(
    shared: Builder, assets: Sequence[str], todo: Sequence[Partition], cluster: "Client | None"
) -> Iterator[list[Outcome]]:
    """Yield each partition's outcomes as a worker finishes it."""
    task = partial(_build_from, replace(shared, runtime=Runtime(), fresh=set()), assets)
    # In this order a year's calendar is reused, and a scenario can copy the load of one that has
    # the same climate and was built before it.
    population = {name: each.population for name, each in shared.settings.known_scenarios().items()}
    todo = sorted(todo, key=lambda each: (each.year, population[each.scenario]))
    if cluster is None:
        yield from spread_locally(task, todo, shared.runtime.jobs)
        return
    from distributed import as_completed

    send = partial(cluster.submit, _on_worker, task, shared.store.root, pure=False)
    submitted = {send(partition): partition for partition in todo}
    for future in as_completed(list(submitted), loop=cluster.loop):
        partition = submitted.pop(future)
        try:
            # Dask starts a partition again elsewhere if its worker dies.
            yield pass_on_notes(future.result())
        except Exception as error:
            yield [Outcome("Dask worker", partition, "failed", explain(error))]


def _build_from(shared: Builder, assets: Sequence[str], partition: Partition) -> list[Outcome]:
    return ensure_all(shared.for_partition(partition), assets)


def start_early(jobs: int | None, side_task: Callable[[], object] | None = None) -> None:
    """Start the workers and have them import the stages, while this process does other work.

    One of them then does the `side_task`, whose result and errors are ignored.
    """
    if (count := jobs or core_count()) > 1 and not _starting:
        thread = Thread(target=_start, args=([side_task, *[None] * (count - 1)], jobs), daemon=True)
        _starting.append(thread)
        thread.start()


def _start(side_tasks: list[Callable[[], object] | None], jobs: int | None) -> None:
    # The work itself will meet any fault again, and tell of it.
    with suppress(Exception), collect_notes():
        list(map_processes(_warm_up, side_tasks, jobs))


def _warm_up(side_task: Callable[[], object] | None) -> None:
    """To find this function, a worker imports this module, and with it all the stages."""
    xr.Dataset({"load": ("hour", [0.0])})  # Xarray's first array imports Dask, if that is there.
    if side_task:
        side_task()


def spread_locally(
    function: Callable[[Any], Any], tasks: Iterable[Any], jobs: int | None
) -> Iterator[Any]:
    """Like `map`, in `jobs` processes if there are enough tasks."""
    tasks = list(tasks)
    while _starting:
        _starting.pop().join()
    if len(tasks) >= WORTH_WORKERS:
        forget_parts()  # The workers are about to need the room.
    try:
        yield from map_processes(function, tasks, jobs if len(tasks) >= WORTH_WORKERS else 1)
    except BrokenExecutor:
        raise ForetellError(
            "a worker process was killed, perhaps for lack of memory; what had finished is kept, "
            "so run again, with fewer --jobs if need be"
        ) from None


def spread_on(
    cluster: "Client", store: Path, function: Callable[[Any], Any], tasks: Iterable[Any]
) -> Iterator[Any]:
    """Like `map`, on a cluster. Only so many tasks are out at once, so results do not pile up."""
    most, out = 2 * max(sum(cluster.nthreads().values()), 1), deque[Any]()
    for task in tasks:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # the models, or a year
            # Bound together, or Dask would search the arguments for keys of its own.
            out.append(cluster.submit(partial(_on_worker, function, store, task), pure=False))
        if len(out) > most:
            yield pass_on_notes(out.popleft().result())
    while out:
        yield pass_on_notes(out.popleft().result())


def connect(address: str) -> "Client":
    """Reach a Dask scheduler."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("dask_scheduler is set: install foretell with its `dask` extra") from None
    try:
        return Client(address, timeout=_DASK_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError):
        raise InputError(f"dask_scheduler: no scheduler answers at {address}") from None


def _on_worker(function: Callable[[Any], Any], store: Path, task: Any) -> Any:
    if not Store(store).exists():
        raise ForetellError(f"it does not see the store at {store}; workers must share it")
    return next(map_processes(partial(with_notes, function), [task], jobs=1))
