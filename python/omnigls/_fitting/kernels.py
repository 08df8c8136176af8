"""The core's kernels at any parameters, for users with an optimiser or a sampler of their own."""

from __future__ import annotations

from collections.abc import Mapping

from numpy.typing import ArrayLike

from .. import _core
from .._models import Function, Trial, core_model
from .._support import Floats, floats
from .._values import Data, core_data, require_data
from .settings import AnyModel, prepare

Parameters = Mapping[str, float] | ArrayLike


def residual_covariance(data: Data, params: Parameters, model: AnyModel = None) -> Floats:
    """S, the (N, N) covariance of the residuals y - f(x). ``params`` are by name or in order."""
    return _writable(_core.residual_covariance(*_arguments(data, params, model)))


def cholesky_solve(
    data: Data, params: Parameters, rhs: ArrayLike, model: AnyModel = None
) -> Floats:
    """S^-1 times ``rhs``, which is (N,) or (N, k). S keeps the structure of the data."""
    columns = floats(rhs, "rhs", (1, 2))
    solved = _core.cholesky_solve(*_arguments(data, params, model), columns)
    return _writable(solved).reshape(columns.shape)


def chi_square(data: Data, params: Parameters, model: AnyModel = None) -> float:
    """r' S^-1 r, which `fit` minimises.

    All four kernels evaluate `Relative` errors at these parameters. Minimising this through them
    would reward larger errors, so minimise it on the ``data`` of a fit, in which they are held.
    """
    return _core.chi_square(*_arguments(data, params, model))


def log_likelihood(data: Data, params: Parameters, model: AnyModel = None) -> float:
    """-(chi2 + ln|S| + N ln 2 pi) / 2. Data with no errors count as having unit errors in y.

    >>> round(log_likelihood(Data([0, 1], [1, 4], sy=1), {"a": 1, "b": 2}), 4)
    -2.3379
    """
    return _core.log_likelihood(*_arguments(data, params, model))


def _arguments(
    data: Data, params: Parameters, model: AnyModel
) -> tuple[_core.Data, _core.Model, Floats]:
    core = core_data(require_data(data))
    model, settings = prepare(model, {"start": params}, core.shape)
    p = floats(settings.start, "params")
    if isinstance(model, Function) and len(p) == len(model.names):
        trial = Trial(model, core.x)
        trial.holds_at(p)
        model = trial.model
    return core, core_model(model), p


def _writable(array: Floats) -> Floats:
    array.flags.writeable = True
    return array
