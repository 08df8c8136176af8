"""Observations with their covariance."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._support import (
    Fields,
    Floats,
    Frozen,
    Indices,
    InputError,
    floats,
    read_only,
    squeezed,
    stored,
)
from .covariance import build_data, unpack_values, with_shared_errors
from .estimate import Estimate
from .groups import build_groups
from .loans import Loan
from .relative import Relative
from .selection import Locator, Points, with_placeholders
from .trees import from_tree, to_tree

Errors = ArrayLike | Relative | None
Matrices = ArrayLike | Relative | Mapping[Any, ArrayLike | Relative] | None


@stored("Data")
class Data(Frozen):
    """N points and the covariance of their errors, which are one sigma.

    Errors are absolute, unless they are given as `Relative`. The attributes show those at the
    observed values; the ``data`` of a fit have them at the fitted ones.

    Parameters
    ----------
    x, y
        (N,), or (N, m) and (N, q) for several predictors and responses. An `Estimate` or an
        array of ``uncertainties`` numbers brings its own covariance.
    sx, sy, rho
        Standard errors of independent points, and the correlation of x and y within each:
        scalars or (N,).
    cov_x, cov_y, cov_xy
        (N, N) blocks, with ``cov_xy[i, j] = cov(x[i], y[j])``; (N,) gives a diagonal.
    cov
        (2N, 2N), all x then all y; or (N, 2, 2), one matrix for each independent point.
    shared_x, shared_y
        (N, k): the shift of each point for one sigma of each of k shared errors.
    groups
        A label for each point. Groups are independent, and each of the ``cov`` arguments may
        then map a label to the matrix of that group alone.
    labels
        A name for each point, by which it can be omitted.
    names
        What the variables are called on plots, predictors first.
    check
        Whether to prove a dense covariance positive semi-definite. By default this is done for
        each independent block of up to 500 points, and a larger one leaves a caution on its fits.
    omit
        Points to drop before anything is checked, so that they may hold NaN or be masked.

    With no errors at all, a fit is ordinary least squares, with errors from the scatter.

    Matrices of more than 262,144 entries are borrowed, not copied, so leave them unchanged while
    the `Data` or its fits are in use. A sample of each is compared before every use, which catches
    a change to the whole array but may miss one to a single entry.

    Examples
    --------
    >>> Data([1, 2, 3], [2.1, 3.9, 6.2], sx=0.05, sy=[0.1, 0.1, 0.2])
    <Data: 3 points, per-point covariance>
    """

    labels: tuple[str, ...] | None
    names: tuple[str, ...] | None
    notes: tuple[str, ...] = ()  # how `read` understood a file
    _unverified: _core.Data  # for its values; `_handle` is for its errors
    _loans: list[Loan]
    # Points that hold stand-ins for missing numbers. Only a fit that omits them sees such data.
    _missing: tuple[int, ...] = ()
    # If a file gave percent errors and they were made absolute: the same data with them relative.
    _as_relative: Callable[[], Data] | None = None
    _sources: tuple[Any, ...] = ()  # an `ErrorSource` for each of the last shared errors

    def __init__(
        self,
        x: ArrayLike | Estimate,
        y: ArrayLike | Estimate,
        *,
        sx: Errors = None,
        sy: Errors = None,
        rho: ArrayLike | None = None,
        cov_x: Matrices = None,
        cov_y: Matrices = None,
        cov_xy: Matrices = None,
        cov: Matrices = None,
        shared_x: Errors = None,
        shared_y: Errors = None,
        groups: Iterable[Any] | None = None,
        labels: Iterable[Any] | None = None,
        names: Iterable[str] | None = None,
        check: bool | None = None,
        omit: Points | None = None,
    ) -> None:
        stated = zip(_ERROR_NAMES, (sx, sy, rho, cov_x, cov_y, cov_xy, cov), strict=True)
        if omit is not None:
            arguments = dict(stated, x=x, y=y, shared_x=shared_x, shared_y=shared_y)
            whole, left_out = incomplete(
                arguments, omit, labels, groups=groups, names=names, check=check
            )
            self._set(**vars(whole.take(np.delete(np.arange(len(whole)), left_out))))
            return
        errors = {name: value for name, value in stated if value is not None}
        xs, ys = unpack_values(x, y, errors)
        texts = None if labels is None else _texts(labels, "labels", len(ys))
        loans: list[Loan] = []
        try:
            if groups is None:
                core = build_data(xs, ys, errors, check, loans)
            else:
                core = build_groups(xs, ys, errors, list(groups), check, loans)
            if shared_x is not None or shared_y is not None:
                core = with_shared_errors(core, shared_x, shared_y, loans)
        except InputError as fault:
            if fault.point is None:
                raise
            message = str(fault).replace("leave the point out", "leave the point out with omit=")
            prefix = "" if texts is None else f"Point {texts[fault.point]!r}: "
            raise InputError(prefix + message, fault.point) from None
        if names is not None:
            names = _texts(names, "names", (xs.size + ys.size) // len(ys))
        self._set(_unverified=core, _loans=loans, labels=texts, names=names)

    @classmethod
    def concat(
        cls,
        parts: Iterable[Data],
        *,
        shared_x: Errors = None,
        shared_y: Errors = None,
    ) -> Data:
        """Independent data sets, one after the other, plus any errors that they share."""
        parts = [require_data(part) for part in parts]
        loans = [loan for part in parts for loan in part._loans]
        core = _core.Data.concat([part._handle for part in parts])
        if shared_x is not None or shared_y is not None:
            core = with_shared_errors(core, shared_x, shared_y, loans)
        labels = None
        if any(part.labels for part in parts):
            labels = tuple(text for part in parts for text in part.labels or [""] * len(part))
        return parts[0]._derived(core, _loans=loans, labels=labels, _sources=())

    def take(self, points: Points) -> Data:
        """These points, in this order: by index, by label or by a mask of N booleans."""
        indices = self._locator.indices(points)
        labels = self.labels and tuple(self.labels[i] for i in indices)
        twin = self._as_relative
        return self._derived(
            self._handle.take(indices),
            labels=labels,
            _as_relative=twin and (lambda: twin().take(indices)),
        )

    def transform(
        self,
        x: ArrayLike,
        y: ArrayLike,
        jacobians: ArrayLike,
        *,
        names: Iterable[str] | None = None,
    ) -> Data:
        """New variables, each point's from its own, with the whole covariance carried over.

        ``jacobians[i]`` is d(new x, new y) / d(x, y) at point i: (N, 2, 2), or (2, 2) for all.

        >>> data = Data([1, 2, 3], [2, 4, 7], sx=0.1, sy=0.3)
        >>> data.transform(data.y, data.x, [[0, 1], [1, 0]]).sx
        array([0.3, 0.3, 0.3])
        """
        xs, ys = floats(x, "x", (1, 2)), floats(y, "y", (1, 2))
        matrices = floats(jacobians, "jacobians", (2, 3))
        shape = ((xs.size + ys.size) // len(self), self.point_covs.shape[1])
        if matrices.shape[-2:] != shape:
            raise InputError(f"Each Jacobian has shape {matrices.shape[-2:]}, but needs {shape}.")
        core = self._handle.transformed(xs, ys, matrices.reshape(-1, shape[0] * shape[1]))
        twin = self._as_relative
        return self._derived(
            core,
            names=None if names is None else _texts(names, "names", shape[0]),
            _missing=self._missing,
            _as_relative=twin and (lambda: twin().transform(core.x, core.y, matrices)),
        )

    @cached_property
    def x(self) -> Floats:
        return squeezed(self._unverified.x)

    @cached_property
    def y(self) -> Floats:
        return squeezed(self._unverified.y)

    @cached_property
    def sx(self) -> Floats:
        """The whole standard error of each x, shared errors included."""
        return squeezed(self._errors[:, : self._unverified.x.shape[1]])

    @cached_property
    def sy(self) -> Floats:
        """The whole standard error of each y, shared errors included."""
        return squeezed(self._errors[:, self._unverified.x.shape[1] :])

    @cached_property
    def rho(self) -> Floats:
        """(N,): the correlation of x and y within each point; 0 where either is exact."""
        if self.x.ndim > 1 or self.y.ndim > 1:
            raise InputError("rho is for one x and one y per point; see point_covs.")
        product = self.sx * self.sy
        ratio = self.point_covs[:, 0, 1] / np.where(product > 0, product, np.inf)
        return read_only(np.clip(ratio, -1, 1))

    @cached_property
    def point_covs(self) -> Floats:
        """(N, 2, 2): the covariance within each point, x first."""
        order = sum(self._unverified.shape)
        return read_only(self._handle.point_covariances().reshape(-1, order, order))

    @property
    def cov(self) -> Floats:
        """(2N, 2N): the full covariance, all x then all y. Formed anew on each use."""
        return self._handle.covariance()

    @property
    def has_errors(self) -> bool:
        return self._unverified.has_errors

    @property
    def has_relative_errors(self) -> bool:
        return self._unverified.has_relative_errors

    @property
    def structure(self) -> str:
        """How the covariance is held: "per-point", "blocks", "shared" or "dense"."""
        return self._unverified.structure

    def __len__(self) -> int:
        return self._unverified.points

    def __repr__(self) -> str:
        errors = f"{self.structure} covariance" if self.has_errors else "no errors"
        relative = ", relative" if self.has_relative_errors else ""
        return f"<Data: {len(self)} points, {errors}{relative}>"

    @property
    def _handle(self) -> _core.Data:
        for loan in self._loans:
            loan.verify()
        return self._unverified

    @cached_property
    def _errors(self) -> Floats:
        return read_only(np.sqrt(np.abs(self.point_covs.diagonal(axis1=1, axis2=2))))

    def _derived(self, core: Any, **changes: Any) -> Data:
        out = object.__new__(Data)
        out._set(_unverified=core, _loans=self._loans, labels=self.labels, names=self.names)
        out._set(_sources=self._sources)
        out._set(**changes)
        return out

    @cached_property
    def _locator(self) -> Locator:
        return Locator(len(self), self.labels)

    def _export(self) -> Fields:
        texts = {"labels": self.labels, "names": self.names, "notes": self.notes}
        return {"tree": to_tree(self._handle), "_sources": self._sources, **texts}

    def _restore(self, fields: Fields) -> None:
        loans: list[Loan] = []
        self._set(_unverified=from_tree(fields.pop("tree"), loans), _loans=loans, **fields)


_ERROR_NAMES = ("sx", "sy", "rho", "cov_x", "cov_y", "cov_xy", "cov")


def _texts(items: Iterable[Any], name: str, count: int) -> tuple[str, ...]:
    texts = (items,) if isinstance(items, str) else tuple(map(str, items))
    if len(texts) != count:
        raise InputError(f"{name} has {len(texts)} entries, but must have {count}.")
    return texts


def incomplete(
    arguments: Mapping[str, Any], omit: Points, labels: Iterable[Any] | None, **others: Any
) -> tuple[Data, Indices]:
    """``Data(**arguments)``, in which the points to omit may lack numbers; and their indices."""
    try:
        count = len(arguments["y"])
    except TypeError:
        raise InputError("y must have a value for each point.") from None
    texts = None if labels is None else _texts(labels, "labels", count)
    left_out = Locator(count, texts).indices(omit)
    filled, missing = with_placeholders(arguments, np.unique(left_out), count)
    data = Data(**filled, labels=texts, **others)
    data._set(_missing=tuple(missing.tolist()))
    return data, left_out


def require_data(data: object) -> Data:
    if not isinstance(data, Data):
        raise InputError(
            f"Expected a Data, but got {type(data).__name__}. Make one with "
            "omnigls.Data(x, y, sx=, sy=) or omnigls.read(path)."
        )
    return data
