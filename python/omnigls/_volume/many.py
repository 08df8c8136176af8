"""Many fits at once."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any, Unpack

from .. import _core
from .._fitting import AnyModel, Options, Settings, prepare
from .._models import Model, core_model
from .._support import InputError, floats
from .._values import Data, core_data, require_data, shape_of
from .batch import Batch
from .batch_cautions import Source
from .batch_fit import BatchFit
from .chunks import Rows, Task, Work, run_chunks, thread_count

if TYPE_CHECKING:
    from concurrent.futures import Executor


def fit_many(
    datasets: Batch | Iterable[Data] | Mapping[Any, Data],
    model: AnyModel = None,
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    chunk_size: int | None = None,
    **options: Unpack[Options],
) -> BatchFit:
    """Fit one model to many data sets. One that fails gets a message, and spoils no other.

    Parameters
    ----------
    datasets
        A `Batch`, or any number of `Data` of any sizes and structures.
    threads
        By default all cores; or one, for a Python function and within each task of an executor.
    executor
        Any ``concurrent.futures.Executor``, such as Dask's ``client.get_executor()``.
    chunk_size
        The most fits in one task. No result depends on this, on the threads or on the executor.

    The other arguments are those of `fit`.

    Examples
    --------
    >>> batch = Batch([1, 2, 3], [[2.1, 3.9, 6.2], [1.0, 2.1, 2.9]], sx=0.05, sy=0.1)
    >>> fit_many(batch).params.round(2)
    array([[-0.04,  2.06],
           [ 0.1 ,  0.95]])
    """
    labels = tuple(map(str, datasets)) if isinstance(datasets, Mapping) else None
    if isinstance(datasets, Data):
        raise InputError("fit_many takes a list of Data, or a Batch. For one Data, use fit.")
    if not isinstance(datasets, Batch):
        datasets = list(
            map(require_data, datasets.values() if isinstance(datasets, Mapping) else datasets)
        )
    if len(datasets) == 0:
        raise InputError("There are no data sets to fit.")
    shape = (1, 1) if isinstance(datasets, Batch) else shape_of(datasets[0])
    ready, settings = prepare(model, options, shape)
    in_core = unscaled(settings)
    if isinstance(datasets, Batch):
        batch = datasets
        batch._verify()
        has_errors: Any = batch._common is None or batch._common.has_errors

        def task(start: int, stop: int) -> Task:
            arrays = batch._slices(start, stop)
            errors = batch._powers, batch._common
            return functools.partial(_fit_stacked, arrays, *errors, ready, in_core)

        work = Work(len(batch), task, 0 if executor is None else batch._bytes)
        source = Source(batch._member, ready, settings)
    else:
        sets = datasets
        has_errors = [data.has_errors for data in sets]
        work = Work(
            len(sets), lambda i, j: functools.partial(_fit_listed, sets[i:j], ready, in_core), 0
        )
        source = Source(sets.__getitem__, ready, settings)
    rows = run_chunks(work, "fits", thread_count(threads, ready, executor), executor, chunk_size)
    out = BatchFit(rows, ready.names, has_errors, labels, settings.scale)
    out._set(_source=source)
    return out


def unscaled(settings: Settings) -> Settings:
    """Scaling by the MSWD is left until the end, so a fit with no MSWD keeps its parameters."""
    return settings if settings.scale in (False, "own") else settings._replace(scale=False)


def _fit_stacked(
    arrays: Any,
    powers: tuple[float, float],
    common: Data | None,
    model: Model,
    settings: Settings,
    threads: int,
) -> Rows:
    x, y, sx, sy, rho, cov = (a if a is None else floats(a, "", (2, 3)) for a in arrays)
    handle = None if common is None else core_data(common)
    options = settings.core()
    return Rows(
        *_core.fit_stacked(
            x, y, sx, sy, rho, cov, powers, handle, core_model(model), options, threads
        )
    )


def _fit_listed(sets: list[Data], model: Model, settings: Settings, threads: int) -> Rows:
    return Rows(
        *_core.fit_listed(
            [core_data(data) for data in sets], core_model(model), settings.core(), threads
        )
    )
