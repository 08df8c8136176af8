"""Many fits at once."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from .. import _core
from .._fitting import AnyModel, BatchOptions, Settings, prepare
from .._models import Function, Model, Trial, core_model, is_numerical
from .._support import Floats, InputError, floats
from .._values import Data, core_data, require_data, shape_of
from .batch import Batch
from .batch_cautions import Source
from .batch_fit import BatchFit
from .chunks import AnyExecutor, Rows, Task, Work, run_chunks, thread_count

_MOST_CHECKED = 10_007  # points of a batch, at which a recording is compared with its function


def fit_many(
    datasets: Batch | Iterable[Data] | Mapping[Any, Data],
    model: AnyModel = None,
    *,
    threads: int | None = None,
    executor: AnyExecutor = None,
    chunk_size: int | None = None,
    **options: Unpack[BatchOptions],
) -> BatchFit:
    """Fit one model to many data sets. One that fails gets a message, and spoils no other.

    Parameters
    ----------
    datasets
        A `Batch`, or any number of `Data` of any sizes and structures.
    threads
        By default all cores; or one, for a function that cannot be recorded and within each task
        of an executor.
    executor
        Any ``concurrent.futures.Executor``, or a Dask ``Client``.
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
    sets = datasets

    def run(model: Model) -> Rows:
        work = _work(sets, model, unscaled(settings), executor is not None)
        workers = thread_count(threads, model, executor)
        return run_chunks(work, "fits", workers, executor, chunk_size)

    if isinstance(ready, Function) and len(settings.start) == len(ready.names):
        ready, rows = _with_recording(ready, sets, settings, run)
    else:
        rows = run(ready)
    if isinstance(sets, Batch):
        has_errors: Any = sets._common is None or sets._common.has_errors
        source = Source(sets._member, ready, settings)
    else:
        has_errors = [data.has_errors for data in sets]
        source = Source(sets.__getitem__, ready, settings)
    out = BatchFit(rows, ready.names, has_errors, labels, settings.scale)
    out._set(_source=source, derivatives="numerical" if is_numerical(ready) else "exact")
    return out


def _work(sets: Batch | list[Data], model: Model, settings: Settings, sent_away: bool) -> Work:
    if not isinstance(sets, Batch):
        return Work(
            len(sets), lambda i, j: functools.partial(_fit_listed, sets[i:j], model, settings), 0
        )
    sets._verify()

    def task(start: int, stop: int) -> Task:
        arrays = sets._slices(start, stop)
        return functools.partial(_fit_stacked, arrays, sets._powers, sets._common, model, settings)

    return Work(len(sets), task, sets._bytes if sent_away else 0)


def _with_recording(
    function: Function, sets: Batch | list[Data], settings: Settings, run: Callable[[Model], Rows]
) -> tuple[Model, Rows]:
    def x_of(i: int) -> Floats:
        return sets._arrays["x"][i][:, None] if isinstance(sets, Batch) else core_data(sets[i]).x

    trial = Trial(function, x_of(0))
    if trial.holds_at(settings.admissible(settings.start)):
        rows = run(trial.model)
        good = np.flatnonzero(np.isfinite(rows.chi2[:, 0]))
        if not len(good):
            return trial.model, rows
        extremes = good[np.r_[rows.params[good].argmin(axis=0), rows.params[good].argmax(axis=0)]]
        checks = [(rows.params[i], x_of(i)) for i in np.unique(extremes).tolist()]
        if trial.suits_any_points:
            checks.append((rows.params[good[0]], _every_x(sets)))
        if all(trial.holds_at(p, x) for p, x in checks):
            return trial.model, rows
    return trial.model, run(trial.model)


def _every_x(sets: Batch | list[Data]) -> Floats:
    """(N, m), thinned out where there are very many, but with the extremes."""
    if isinstance(sets, Batch):
        x = sets._arrays["x"].reshape(-1, 1)
    else:
        every = [core_data(data).x for data in sets]
        x = np.concatenate([one for one in every if one.shape[1] == every[0].shape[1]])
    return np.vstack([x[:: len(x) // _MOST_CHECKED + 1], np.fmin.reduce(x), np.fmax.reduce(x)])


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
