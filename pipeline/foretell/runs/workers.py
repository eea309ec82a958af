"""Building cells: in this process, in worker processes, or on a Dask cluster."""

from collections.abc import Iterator, Sequence
from concurrent.futures import BrokenExecutor
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from foretell.errors import ForetellError, InputError, collect_notes, explain
from foretell.files import remove_unfinished
from foretell.parallel import map_processes
from foretell.runs import cells
from foretell.runs.builder import Builder, Outcome, no_bar
from foretell.runs.manifest import write_manifests
from foretell.runs.records import Cell

if TYPE_CHECKING:
    from distributed import Client

_WORTH_WORKERS = 3
"""Fewer cells than this are done sooner than workers can start."""
_DASK_CONNECT_SECONDS = 10


def build_cell(shared: Builder, assets: Sequence[str], cell: Cell) -> list[Outcome]:
    """Bring a cell's `assets` and its manifest up to date. `shared` has settled all they share."""
    builder = shared.for_cell(cell)
    outcomes = []
    try:
        with builder.store.locked(builder.store.folder("", cell)), collect_notes():
            remove_unfinished(cells.output_folder(builder.settings, cell))
            for asset in assets:
                builder.ensure(asset)
            write_manifests(builder)
    except OSError as error:
        outcomes.append(Outcome("manifest", cell, "failed", explain(error)))
    return builder.own_outcomes() + outcomes


def build_cells(
    shared: Builder, assets: Sequence[str], todo: Sequence[Cell], cluster: "Client | None"
) -> Iterator[list[Outcome]]:
    """Yield each cell's outcomes as it finishes."""
    alone = cluster is None and len(todo) < _WORTH_WORKERS
    portable = replace(shared, add_bar=no_bar, jobs=shared.jobs if alone else 1)
    task = partial(build_cell, portable, assets)
    if cluster is not None:
        yield from _on_cluster(cluster, task, todo)
        return
    try:
        yield from map_processes(task, todo, 1 if alone else shared.jobs)
    except BrokenExecutor:
        raise ForetellError(
            "a worker process was killed, perhaps for lack of memory; what had finished is kept, "
            "so run again, with fewer --jobs if need be"
        ) from None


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


def _on_cluster(cluster: "Client", task: partial, todo: Sequence[Cell]) -> Iterator[list[Outcome]]:
    from distributed import as_completed

    submitted = {cluster.submit(_on_worker, task, cell, pure=False): cell for cell in todo}
    for future in as_completed(list(submitted), loop=cluster.loop):
        cell = submitted.pop(future)
        try:
            # Dask starts a cell again elsewhere if its worker dies.
            yield future.result()
        except Exception as error:
            yield [Outcome("Dask worker", cell, "failed", explain(error))]


def _on_worker(task: partial, cell: Cell) -> list[Outcome]:
    store = task.args[0].store
    if not store.exists():
        raise ForetellError(f"it does not see the store at {store.root}; workers must share it")
    return next(map_processes(task, [cell], jobs=1))
