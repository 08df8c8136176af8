"""Long work in chunks: here, or on an executor. The numbers never depend on the chunks."""

from __future__ import annotations

import itertools
import math
import time
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

import numpy as np

from .._fitting import thread_limit
from .._models import Model, is_numerical
from .._support import Floats, InputError, progress

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

_IN_FLIGHT, _IN_FLIGHT_BYTES = 256, 2**30  # chunks that wait on an executor
_CHUNKS = 64  # into which the work is cut for one
_CHUNK_BYTES = 2**26
_FIRST_SIZE, _LEAST_SIZE = 64, 8  # fits in a chunk
_CHUNK_SECONDS = 0.1  # chunks grow until they take this long, which is often enough for the bar


class Client(Protocol):
    """Dask's."""

    def get_executor(self) -> Executor: ...


AnyExecutor: TypeAlias = "Executor | Client | None"


class Rows(NamedTuple):
    """The core's results for some fits."""

    params: Floats
    cov: Floats
    chi2: Floats
    dof: Floats
    at_bound: Floats
    failures: list[tuple[int, str]]


Task = Callable[[int], Rows]  # takes the number of threads


class Work(NamedTuple):
    total: int
    task: Callable[[int, int], Task]  # for the fits from one index up to another; can be pickled
    fit_bytes: int  # what a chunk holds for each of its fits
    multiple: int = 1  # chunks start at multiples of this


def thread_count(threads: int | None, model: Model, executor: AnyExecutor) -> int:
    """0 is every core. Executors have workers of their own, and Python functions hold the GIL."""
    if threads is None and (executor is not None or is_numerical(model)):
        return 1
    return thread_limit(threads)


def _as_executor(executor: Executor | Client) -> Executor:
    found = executor.get_executor() if hasattr(executor, "get_executor") else executor
    if not hasattr(found, "submit"):
        raise InputError(
            f"executor is a {type(executor).__name__}; give a concurrent.futures.Executor or a "
            "Dask Client."
        )
    return found


def run_chunks(
    work: Work, what: str, threads: int, executor: AnyExecutor, chunk_size: int | None
) -> Rows:
    if chunk_size is not None and (not isinstance(chunk_size, int | np.integer) or chunk_size < 1):
        raise InputError(f"chunk_size is {chunk_size!r}; give a whole number, 1 or more.")
    done: dict[int, Rows] = {}
    with progress(work.total, what) as advance:
        chunks = (
            _here(work, threads, chunk_size)
            if executor is None
            else _there(work, threads, chunk_size, _as_executor(executor))
        )
        for start, rows in chunks:
            done[start] = rows
            advance(len(rows.chi2))
    starts = sorted(done)
    arrays = {
        name: np.concatenate([getattr(done[start], name) for start in starts])
        for name in Rows._fields
        if name != "failures"
    }
    failures = [(start + i, message) for start in starts for i, message in done[start].failures]
    return Rows(**arrays, failures=failures)


def _size(work: Work, wanted: int) -> int:
    wanted = min(wanted, max(_LEAST_SIZE, _CHUNK_BYTES // max(work.fit_bytes, 1)))
    return max(wanted // work.multiple, 1) * work.multiple


def _here(work: Work, threads: int, chunk_size: int | None) -> Iterator[tuple[int, Rows]]:
    start, size = 0, _size(work, chunk_size or _FIRST_SIZE)
    while start < work.total:
        began, stop = time.perf_counter(), min(start + size, work.total)
        yield start, work.task(start, stop)(threads)
        if chunk_size is None and time.perf_counter() - began < _CHUNK_SECONDS:
            size = _size(work, 4 * size)
        start = stop


def _there(
    work: Work, threads: int, chunk_size: int | None, executor: Executor
) -> Iterator[tuple[int, Rows]]:
    from concurrent.futures import FIRST_COMPLETED, wait

    size = _size(work, chunk_size or math.ceil(work.total / _CHUNKS))
    window = int(np.clip(_IN_FLIGHT_BYTES // max(size * work.fit_bytes, 1), 2, _IN_FLIGHT))
    starts = iter(range(0, work.total, size))
    pending: dict[Future[Rows], int] = {}
    try:
        while True:
            for start in itertools.islice(starts, window - len(pending)):
                task = work.task(start, min(start + size, work.total))
                pending[executor.submit(_call, task, threads)] = start
            if not pending:
                return
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()
    finally:
        for future in pending:
            future.cancel()


def _call(task: Task, threads: int) -> Rows:
    return task(threads)
