"""The fitting functions."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._models import Function, Model, Trial, core_model, is_curved
from .._support import FitError, FitWarning, and_more
from .._values import Data, Points, Relative, core_data, require_data
from .result import Fit
from .selection import Selection, select
from .settings import AnyModel, Options, Settings, prepare

_Result = TypeVar("_Result", bound=_core.Result)


def fit(
    data: Data, model: AnyModel = None, *, omit: Points | None = None, **options: Unpack[Options]
) -> Fit:
    """Fit a model by omnivariant generalized least squares (Daëron & Vermeesch 2024).

    Parameters
    ----------
    model
        `Line` by default, or `Plane` if x or y has several columns; `Polynomial`;
        `InverseTemperature`; a formula such as "a * exp(-k * x)"; or any function
        ``f(x, p1, p2, ...)``. See `Function`.
    omit
        Points to leave out: indices from 0, labels, or a mask.
    start
        Start values, by name or in order. Only functions and nonlinear formulas need them.
    fixed, bounds, priors
        By name: a value; ``(low, high)`` with None for no limit; ``(mean, sigma)``. Priors that
        are correlated come as an `Estimate` with names, such as that of an earlier fit.
    information
        "observed" (the default) inverts the Hessian of chi2 / 2. "expected" gives the errors of
        York (2004) and of NIST. "sandwich" holds where x errors rival the spread of x.
    scale
        True multiplies all errors by the root of the MSWD; "overdispersed" only if p < 0.05. "own"
        scales each point's own errors until the MSWD is 1, and leaves shared errors and priors.
    max_iterations
        1000 by default. A fit that has not converged by then is a `FitError`.
    threads
        The most to use; by default all cores, within any CPU quota and ``OMP_NUM_THREADS``.

    Examples
    --------
    >>> result = fit(Data([1, 2, 3, 4], [2.1, 3.9, 6.2, 7.8], sx=0.05, sy=0.1))
    >>> print(result.estimate)
    a  0.14 ± 0.17
    b  1.944 ± 0.062
    """
    points, model, settings = begin(data, model, omit, options)
    model, result = solved(_core.fit, points, model, settings)
    out = Fit._from_core(result, points, model, settings)
    warn_of_bounds(out)
    if is_curved(model):
        _warn_of_curvature(out)
    return out


def york(
    x: ArrayLike,
    sx: ArrayLike | Relative,
    y: ArrayLike,
    sy: ArrayLike | Relative,
    rho: ArrayLike = 0.0,
) -> Fit:
    """The line through independent points, with the standard errors of York et al. (2004)."""
    return fit(Data(x, y, sx=sx, sy=sy, rho=rho), information="expected")


def fit_total(
    data: Data, model: AnyModel = None, *, omit: Points | None = None, **options: Unpack[Options]
) -> Fit:
    """Exact total least squares (Daëron & Vermeesch 2024, eq. 11), with the arguments of `fit`.

    `fit` takes the model's slope at the observed x; this takes it at the fitted x. They differ
    where the slope changes within an error bar, and are the same for a line. Residuals are those
    of the tangent at the fitted x.
    """
    points, model, settings = begin(data, model, omit, options)
    model, result = solved(_core.fit_total, points, model, settings)
    out = Fit._from_core(result, points, model, settings, _about=result.fitted_x)
    warn_of_bounds(out)
    return out


def begin(
    data: Data, model: AnyModel, omit: Points | None, options: Options
) -> tuple[Selection, Model, Settings]:
    """What every fit starts with: its points, its model and its settings, all checked."""
    points = select(require_data(data), omit)
    return points, *prepare(model, options, core_data(data).shape)


def solved(
    solver: Callable[[_core.Data, _core.Model, _core.Options], _Result],
    points: Selection,
    model: Model,
    settings: Settings,
) -> tuple[Model, _Result]:
    """The result, and the model as it was fitted: a function is recorded if it can be."""

    def solve(model: Model) -> _Result:
        try:
            return solver(core_data(points.data), core_model(model), settings.core())
        except FitError as fault:
            raise renumbered(fault, points) from None

    if not isinstance(model, Function) or len(settings.start) != len(model.names):
        return model, solve(model)
    trial = Trial(
        model, core_data(points.data if points.whole is None else points.whole).x, points.indices
    )
    start = settings.admissible(settings.start)
    if trial.seems_to_hold_at(start):
        try:
            result = solve(trial.model)
        except FitError:
            if solver is _core.fit_total and trial.has_corners:
                trial.give_up("has a jump or a corner that a fitted x may lie on")
            # A start value of zero can hide the very term in which the two differ.
            elif trial.holds_at(settings.admissible(np.where(start == 0, 1, start))):
                raise
        else:
            if trial.holds_at(result.params[:, 0]):
                return trial.model, result
    return trial.model, solve(trial.model)


def renumbered(fault: FitError, points: Selection) -> FitError:
    """With the point at fault named as the user knows it: the core counts only those it fitted."""
    if fault.point is None:
        return fault
    index = fault.point if points.indices is None else int(points.indices[fault.point])
    label = f" ({points.data.labels[fault.point]!r})" if points.data.labels else ""
    return FitError(str(fault).replace(f"Point {fault.point}", f"Point {index}{label}", 1), index)


def warn_of_bounds(result: Fit) -> None:
    if result.at_bound:
        warnings.warn(
            f"{', '.join(result.at_bound)} ended on a bound. The errors are those that the fit "
            "would have without it; profile_interval respects it.",
            FitWarning,
            stacklevel=3,
        )


def _warn_of_curvature(result: Fit) -> None:
    try:
        doubtful = _core.bending_points(
            core_data(result.data),
            core_model(result.model),
            result._curve,
            result._settings.threads,
        )
    except FitError as fault:
        problem = str(fault).rstrip(".")
    else:
        if not doubtful:
            return
        first, others = result.indices[doubtful[0]], and_more(len(doubtful) - 1)
        problem = f"The model's slope changes within the x error of point {first}{others}"
    warnings.warn(
        f"{problem}, so the linearisation of this fit is in doubt. Use fit_total.",
        FitWarning,
        stacklevel=3,
    )
