"""An `Estimate` by the sources of its errors, for the layers that build one or take one apart.

Its covariance is ``own + shared shared'``. Errors that were estimated from scatter get Student's t
in an interval; those that are *known*, such as a constant's, do not.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from .._support import Floats, quoted_level
from .estimate import Estimate


class ErrorParts(NamedTuple):
    own: Floats  # (N, N), or (N,) variances
    shared: Floats  # (N, k) shifts
    known: int  # how many columns, at the end of those, are known
    own_known: bool


def error_parts(estimate: Estimate) -> ErrorParts:
    return ErrorParts(estimate._own, estimate._shared, estimate._known, estimate._own_known)


def estimate_from(
    values: Floats,
    *,
    own: Floats | None = None,
    shared: Floats | None = None,
    names: Iterable[Any] | None = None,
    dof: float | None = None,
    known: int = 0,
    own_known: bool = False,
    kind: type[Estimate] = Estimate,
) -> Estimate:
    """From arrays that the library made and nobody else holds, so without the checks."""
    out = object.__new__(kind)
    own = np.zeros(len(values)) if own is None else own
    shared = np.empty((len(values), 0)) if shared is None else shared
    out._fill(values, own, shared, names, dof)
    out._set(_known=known, _own_known=own_known)
    return out


def mapped(
    estimate: Estimate, values: Floats, jacobian: Floats, names: Iterable[Any] | None = None
) -> Estimate:
    """`Estimate.transform` without its checks, and for any Jacobian of `carried_errors`."""
    return estimate._mapped(values, jacobian, names)


def interval_factors(estimate: Estimate, level: float) -> Floats:
    """(N,): standard errors in half of each value's interval."""
    return estimate._factors(level)


def quoted_errors(estimate: Estimate) -> Floats:
    """(N,): what a report puts after each ± sign; see `quoting`."""
    return estimate.stderr * estimate._factors(quoted_level())


def combined(
    values: Floats, first: Estimate, second: Estimate, names: Iterable[Any] | None = None
) -> Estimate:
    """These values, with the errors of two independent estimates of their size."""
    parts = first, second
    owns = [part._own for part in parts]
    if any(own.ndim == 2 for own in owns):
        owns = [own if own.ndim == 2 else np.diag(own) for own in owns]
    estimated, known = zip(*map(_estimated_and_known, parts), strict=True)
    return estimate_from(
        values,
        own=owns[0] + owns[1],
        shared=np.hstack([*estimated, *known]),
        names=names,
        dof=fewest_dof(part.dof for part in parts),
        known=sum(shifts.shape[1] for shifts in known),
        own_known=all(p.dof is None or p._own_known or not p._own.any() for p in parts),
    )


def fewest_dof(counts: Iterable[float | None]) -> float | None:
    """Those of a sum of errors: they are the ones that are left when the others cancel."""
    return min((count for count in counts if count is not None), default=None)


def _estimated_and_known(estimate: Estimate) -> tuple[Floats, Floats]:
    shifts = estimate._shared
    first_known = 0 if estimate.dof is None else shifts.shape[1] - estimate._known
    return shifts[:, :first_known], shifts[:, first_known:]


def covariance_root(cov: Floats) -> Floats:
    """L with L L' = cov, which may be singular and have rows of any scale."""
    rounding = 1e-14  # of an eigenvalue of the correlations
    sigma = np.sqrt(np.abs(cov.diagonal()))
    scale = np.where(sigma > 0, sigma, 1)
    values, vectors = np.linalg.eigh(cov / scale / scale[:, None])
    kept = values > rounding
    out: Floats = sigma[:, None] * vectors[:, kept] * np.sqrt(values[kept])
    return out
