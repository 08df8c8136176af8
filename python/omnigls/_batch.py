"""Many fits at once."""

from __future__ import annotations

import functools
import itertools
from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import _chunks, _core
from ._base import Floats, Frozen, Reported, floats, read_only
from ._chunks import Rows, Task, Work
from ._data import Data, require_data
from ._errors import InputError
from ._models import Model
from ._setup import AnyModel, Options, Settings, prepare
from ._text import Report, plus_minus

if TYPE_CHECKING:
    from concurrent.futures import Executor


class Batch(Frozen):
    """M data sets of N points each, as stacked arrays. They are read in place, when fitted.

    Parameters
    ----------
    x, y
        (M, N); x may be (N,), the same for all.
    sx, sy, rho
        (M, N); or (N,) or a scalar, the same for all.
    cov
        (M, 2N, 2N); or (2N, 2N), the same for all.
    shared_x, shared_y
        (N, k), as for `Data`, where the other errors are the same for all.
    """

    _arrays: tuple[Floats | None, ...]  # x, y, sx, sy, rho, cov
    _common: Data | None

    def __init__(
        self,
        x: ArrayLike,
        y: ArrayLike,
        *,
        sx: ArrayLike | None = None,
        sy: ArrayLike | None = None,
        rho: ArrayLike | None = None,
        cov: ArrayLike | None = None,
        shared_x: ArrayLike | None = None,
        shared_y: ArrayLike | None = None,
    ) -> None:
        ys = floats(y, "y", (2,))
        count, n = ys.shape
        given = {"sx": sx, "sy": sy, "rho": rho, "cov": cov}
        errors = {
            k: floats(v, k, (2, 3) if k == "cov" else (0, 1, 2))
            for k, v in given.items()
            if v is not None
        }
        common = None
        if all(array.ndim < (3 if name == "cov" else 2) for name, array in errors.items()):
            own: dict[str, Any] = errors
            common, errors = (
                Data(np.zeros(n), np.zeros(n), **own, shared_x=shared_x, shared_y=shared_y),
                {},
            )
        elif shared_x is not None or shared_y is not None:
            raise InputError(
                "Shared errors need one covariance for all; otherwise fit a list of Data."
            )
        elif "cov" in errors and len(errors) > 1:
            raise InputError(
                f"cov and {next(iter(errors))} both state the same errors; give only one."
            )

        def stacked(name: str, array: Floats) -> Floats:
            shape = (count, 2 * n, 2 * n) if name == "cov" else (count, n)
            try:
                return np.broadcast_to(array, shape)
            except ValueError:
                raise InputError(
                    f"{name} has shape {array.shape}, but y calls for {shape}."
                ) from None

        rest = (stacked(name, errors[name]) if name in errors else None for name in given)
        self._set(_arrays=(stacked("x", floats(x, "x", (1, 2))), ys, *rest), _common=common)
        self._set(_count=count, _bytes=ys[:1].nbytes * (4 * n if "cov" in errors else 5))

    _count: int
    _bytes: int

    def __len__(self) -> int:
        return self._count

    def __repr__(self) -> str:
        return f"<Batch: {len(self)} data sets>"


class BatchFit(Reported):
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
        if scale:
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

    def __len__(self) -> int:
        return len(self.chi2)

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
    if isinstance(datasets, Batch):
        batch, (ready, settings) = datasets, prepare(model, options, (1, 1))
        has_errors: Any = batch._common is None or batch._common.has_errors

        def task(start: int, stop: int) -> Task:
            arrays = tuple(a if a is None else a[start:stop] for a in batch._arrays)
            return functools.partial(_fit_stacked, arrays, batch._common, ready, settings)

        work = Work(len(batch), task, 0 if executor is None else batch._bytes)
    else:
        sets, (ready, settings) = datasets, prepare(model, options, datasets[0]._own.shape)
        has_errors = [data.has_errors for data in sets]
        work = Work(
            len(sets), lambda i, j: functools.partial(_fit_listed, sets[i:j], ready, settings), 0
        )
    rows = _chunks.run(
        work, "fits", _chunks.thread_count(threads, ready, executor), executor, chunk_size
    )
    return BatchFit(rows, ready.names, has_errors, labels, settings.scale)


def _fit_stacked(
    arrays: Any, common: Data | None, model: Model, settings: Settings, threads: int
) -> Rows:
    x, y, sx, sy, rho, cov = (a if a is None else floats(a, "", (2, 3)) for a in arrays)
    handle = None if common is None else common._handle
    return Rows(
        *_core.fit_stacked(x, y, sx, sy, rho, cov, handle, model._handle, settings.core(), threads)
    )


def _fit_listed(sets: list[Data], model: Model, settings: Settings, threads: int) -> Rows:
    return Rows(
        *_core.fit_listed([data._handle for data in sets], model._handle, settings.core(), threads)
    )
