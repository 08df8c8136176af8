"""Many fits at once."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _batch_cautions, _chunks, _core
from ._base import Cautioned, Floats, floats, read_only
from ._batch_cautions import Source
from ._chunks import Rows, Task, Work
from ._data import Data, require_data
from ._errors import InputError
from ._models import Model
from ._setup import AnyModel, Options, Settings, prepare
from ._stacked import Batch as Batch  # pickles of the first release look for it here
from ._text import Report, plus_minus

if TYPE_CHECKING:
    from concurrent.futures import Executor


class BatchFit(Cautioned):
    """The results of M fits, as arrays. A fit that failed has NaNs.

    Attributes
    ----------
    params, stderr, cov
        (M, P), (M, P) and (M, P, P).
    chi2, dof, mswd, p_value
        (M,).
    ok, messages
        (M,): whether each fit has an answer, and if not, why.
    at_bound
        (M, P): the parameters that ended on a bound.
    labels
        The keys, if the data sets came as a mapping.
    """

    names: tuple[str, ...]
    params: Floats
    cov: Floats
    chi2: Floats
    dof: Floats
    at_bound: NDArray[np.bool_]
    labels: tuple[str, ...] | None
    _failures: dict[int, str]
    _has_errors: NDArray[np.bool_]
    _source: Source | None = None  # kept for the cautions

    def __init__(
        self,
        rows: Rows,
        names: tuple[str, ...],
        has_errors: ArrayLike,
        labels: Any,
        scale: bool | str,
    ) -> None:
        cov = rows.cov.reshape(-1, len(names), len(names))
        self._set(
            names=names, params=read_only(rows.params), labels=labels, _failures=dict(rows.failures)
        )
        self._set(chi2=read_only(rows.chi2[:, 0]), dof=read_only(rows.dof[:, 0]))
        self._set(at_bound=read_only(rows.at_bound > 0), _has_errors=np.asarray(has_errors))
        if scale and scale != "own":  # which the core has seen to
            scaled = self.p_value < 0.05 if scale == "overdispersed" else self._has_errors
            cov = cov * np.where(scaled, self.mswd, 1)[:, None, None]
        self._set(cov=read_only(cov))

    @cached_property
    def stderr(self) -> Floats:
        return read_only(np.sqrt(self.cov.diagonal(axis1=1, axis2=2)))

    @cached_property
    def mswd(self) -> Floats:
        return read_only(self.chi2 / np.where(self.dof > 0, self.dof, np.nan))

    @cached_property
    def p_value(self) -> Floats:
        from scipy import special

        return read_only(
            special.chdtrc(np.where(self._has_errors & (self.dof > 0), self.dof, np.nan), self.chi2)
        )

    @cached_property
    def ok(self) -> NDArray[np.bool_]:
        return read_only(~np.isin(np.arange(len(self)), list(self._failures)))

    @cached_property
    def messages(self) -> tuple[str, ...]:
        return tuple(self._failures.get(i, "") for i in range(len(self)))

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """One for each kind of caution that the fits carry, with how many do, and which.

        The fits are made again for this. Of a large batch, an even sample is examined.
        """
        return _batch_cautions.of_batch(self._source, np.flatnonzero(self.ok), self.labels)

    def __len__(self) -> int:
        return len(self.chi2)

    def _export(self) -> dict[str, Any]:
        kept = {name: value for name, value in vars(self).items() if name != "_source"}
        return kept | {"cautions": self.cautions}

    def to_table(self) -> dict[str, Any]:
        """Columns with a row for each fit, ready for a pandas or polars ``DataFrame``."""
        table: dict[str, Any] = {"label": list(self.labels)} if self.labels else {}
        for k, name in enumerate(self.names):
            table |= {name: self.params[:, k], f"{name}_stderr": self.stderr[:, k]}
        for k, j in itertools.combinations(range(len(self.names)), 2):
            table[f"cov_{self.names[k]}_{self.names[j]}"] = self.cov[:, k, j]
        table |= {name: getattr(self, name) for name in ("chi2", "dof", "mswd", "p_value", "ok")}
        return table | {"message": list(self.messages)}

    def _report(self) -> Report:
        rows, notes = [("", *self.names, "MSWD")], []
        for i in range(min(len(self), 10)):
            label = self.labels[i] if self.labels else str(i)
            if i not in self._failures:
                rows.append(
                    (label, *map(plus_minus, self.params[i], self.stderr[i]), f"{self.mswd[i]:.3g}")
                )
        for i, message in list(self._failures.items())[:5]:
            notes.append(f"{self.labels[i] if self.labels else i} failed: {message}")
        title = f"{len(self)} fits, {len(self._failures) or 'none'} failed"
        return Report(title + "; the first ten" * (len(self) > 10), rows, notes)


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
    shape = (1, 1) if isinstance(datasets, Batch) else datasets[0]._own.shape
    ready, settings = prepare(model, options, shape)
    # Scaling by the MSWD is left until the end, so that a fit with no MSWD keeps its parameters.
    in_core = settings if settings.scale in (False, "own") else settings._replace(scale=False)
    if isinstance(datasets, Batch):
        batch = datasets
        batch._verify()
        has_errors: Any = batch._common is None or batch._common.has_errors

        def task(start: int, stop: int) -> Task:
            arrays = tuple(a if a is None else a[start:stop] for a in batch._arrays)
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
    rows = _chunks.run(
        work, "fits", _chunks.thread_count(threads, ready, executor), executor, chunk_size
    )
    out = BatchFit(rows, ready.names, has_errors, labels, settings.scale)
    out._set(_source=source)
    return out


def _fit_stacked(
    arrays: Any,
    powers: tuple[float, float],
    common: Data | None,
    model: Model,
    settings: Settings,
    threads: int,
) -> Rows:
    x, y, sx, sy, rho, cov = (a if a is None else floats(a, "", (2, 3)) for a in arrays)
    handle = None if common is None else common._handle
    options = settings.core()
    return Rows(
        *_core.fit_stacked(x, y, sx, sy, rho, cov, powers, handle, model._handle, options, threads)
    )


def _fit_listed(sets: list[Data], model: Model, settings: Settings, threads: int) -> Rows:
    return Rows(
        *_core.fit_listed([data._handle for data in sets], model._handle, settings.core(), threads)
    )
