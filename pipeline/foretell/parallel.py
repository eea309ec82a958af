"""Running independent tasks in threads or worker processes."""

import ctypes
import gc
import os
import platform
import threading
import time
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager
from functools import cache, partial
from typing import TYPE_CHECKING, Any, TypeVar

from foretell.errors import collect_notes, note

if TYPE_CHECKING:
    from threadpoolctl import ThreadpoolController

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_YEARS_IN_A_TASK = 4

Task = TypeVar("Task")
Result = TypeVar("Result")

Progress = Callable[[int, int], None]
"""Called with the units of work done so far, and their total."""
AddBar = Callable[[str], Progress]
"""Adds a labelled progress bar."""
Spread = Callable[[Callable[[Any], Any], Iterable[Any]], Iterator[Any]]
"""Like `map`, perhaps in other processes or on a cluster."""


def no_bar(_label: str) -> Progress:
    """Show no progress."""
    return lambda _done, _total: None


def in_batches(years: Iterable[Task]) -> list[list[Task]]:
    """Group weather years into batches that are large enough to be worth sending to a worker."""
    listed = list(years)
    return [listed[start:][:_YEARS_IN_A_TASK] for start in range(0, len(listed), _YEARS_IN_A_TASK)]


def one_thread() -> AbstractContextManager[object]:
    """Keep NumPy's linear algebra to one thread, which gives the same last digits everywhere."""
    return _thread_pools().limit(limits=1, user_api="blas")


@cache
def _thread_pools() -> "ThreadpoolController":
    """The linear algebra's thread pools. They are cached because finding them is slow."""
    import numpy  # noqa: F401 - its library must be among them
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


def core_count() -> int:
    """The cores that this process may use."""
    import joblib

    return joblib.cpu_count()


def map_threads(
    function: Callable[[Task], Result], tasks: Iterable[Task], jobs: int | None
) -> list[Result]:
    """`function(task)` for each task, from `jobs` threads (None: one for each core)."""
    if (count := jobs or core_count()) == 1:
        return list(map(function, tasks))
    with ThreadPoolExecutor(count) as threads:
        return list(map(pass_on_notes, threads.map(partial(with_notes, function), tasks)))


def map_processes(
    function: Callable[[Task], Result], tasks: Iterable[Task], jobs: int | None
) -> Iterator[Result]:
    """Yield `function(task)` for each task, in order, from `jobs` processes (None: every core).

    Linear algebra runs on one thread either way, so results do not depend on `jobs`.
    """
    from threadpoolctl import threadpool_limits

    if (jobs or core_count()) == 1:
        for task in tasks:
            with threadpool_limits(1):
                result = function(task)
            yield result
        return
    import joblib

    gc.collect()
    _give_memory_back()
    with joblib.parallel_config(
        "loky", inner_max_num_threads=1, initializer=_start_worker, initargs=(os.getpid(),)
    ):
        pool = joblib.Parallel(jobs or -1, return_as="generator", batch_size=1, max_nbytes=None)
    yield from map(
        pass_on_notes, pool(joblib.delayed(with_notes)(function, task) for task in tasks)
    )


def with_notes(function: Callable[[Task], Result], task: Task) -> tuple[Result, list[str]]:
    """A task's result and its notes, which a worker would otherwise print as warnings."""
    with collect_notes() as notes:
        return function(task), notes


def pass_on_notes(done: tuple[Result, list[str]]) -> Result:
    """Unpack what `with_notes` returned: repeat its notes in this thread, and give the result."""
    result, notes = done
    for message in notes:
        note(message)
    return result


def tune_memory(kept_bytes: int = 32 << 20) -> None:
    """Set up one of foretell's own processes for large arrays. Call it before importing PyArrow.

    With glibc, all threads and libraries then share one heap. It keeps up to `kept_bytes` of freed
    memory for reuse, which saves the system from clearing it again.
    """
    gc.set_threshold(50_000)  # pandas's lasting objects are slow to search
    # Loky takes a worker that has grown by 300 MB for a leak, and replaces it with no harm done.
    warnings.filterwarnings("ignore", "A worker stopped while some jobs were given")
    if libc := _glibc():
        os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
        libc.mallopt(_M_ARENA_MAX, 1)
        libc.mallopt(_M_MMAP_THRESHOLD, 32 << 20)
        libc.mallopt(_M_TRIM_THRESHOLD, kept_bytes)


@cache
def _glibc() -> ctypes.CDLL | None:
    return ctypes.CDLL(None) if platform.libc_ver()[0] == "glibc" else None


def _give_memory_back() -> None:
    if libc := _glibc():
        libc.malloc_trim(0)


def _start_worker(parent_pid: int) -> None:
    tune_memory(256 << 20)
    threading.Thread(target=_watch_worker, args=(parent_pid,), daemon=True).start()


def _watch_worker(parent_pid: int) -> None:
    """Give memory back while idle, and end with the parent.

    A worker that outlived a killed run would keep its locks and go on writing.
    """
    was_busy = False
    while os.getppid() == parent_pid:
        before_s = time.process_time()
        time.sleep(0.1)
        is_busy = time.process_time() - before_s >= 0.002
        if was_busy and not is_busy:
            _give_memory_back()
        was_busy = is_busy
    os._exit(1)
