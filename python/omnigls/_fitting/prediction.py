"""Prediction, of the y at a given x and of the x of a measured y."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from .._support import Floats, InputError, first_index, floats
from .._values import (
    Errors,
    Estimate,
    Relative,
    combined,
    mapped,
    per_variable,
    shape_of,
    unwrapped,
)
from .inversion import x_at
from .solution import Solution


def predict(fit: Solution, x: ArrayLike | Estimate, stderr: Errors, cov: Errors) -> Estimate:
    if not isinstance(x, Estimate) and stderr is None and cov is None:
        at = fit._prediction(fit._as_x(x))
        return fit._estimate(at.values.ravel("F"), at.root)
    points, measured = _measured_x(fit, x, stderr, cov)
    at = fit._prediction(points, with_slopes=True)
    if (i := first_index(~np.isfinite(at.slopes).all(axis=1))) is not None:
        raise InputError(f"The fitted function has no slope at x[{i}], so y has no error there.", i)
    predictors, responses = shape_of(fit.data)
    values = at.values.ravel("F")
    of_x = mapped(measured, values, at.slopes.reshape(len(points), responses, predictors))
    names = measured.names if predictors == responses == 1 else None
    return combined(values, of_x, fit._estimate(values, at.root), names)


def _measured_x(
    fit: Solution, x: ArrayLike | Estimate, stderr: Errors, cov: Errors
) -> tuple[Floats, Estimate]:
    """The (N, m) points, and their errors with all of the first predictor first."""
    predictors = shape_of(fit.data).predictors
    if isinstance(x, Estimate):
        if stderr is not None or cov is not None:
            raise InputError("The Estimate carries its own errors; give no others.")
        if predictors == 0 or len(x) % predictors:
            raise InputError(f"x has {len(x)} values, but each point takes {predictors}.")
        return x.values.reshape(-1, predictors, order="F"), x
    points = fit._as_x(x)
    if stderr is not None:
        numbers, power = unwrapped(stderr)
        errors = per_variable(floats(numbers, "stderr"), points, "stderr")
        assert errors is not None
        try:
            errors = np.broadcast_to(errors[:, None] if errors.ndim == 1 else errors, points.shape)
        except ValueError:
            raise InputError(f"stderr has shape {errors.shape}, but x has {np.shape(x)}.") from None
        stderr = Relative(errors.ravel("F"), power) if power else errors.ravel("F")
    return points, Estimate(points.ravel("F"), cov, stderr=stderr)


def inverse_predict(
    fit: Solution,
    y: ArrayLike | Estimate,
    stderr: Errors,
    cov: Errors,
    within: tuple[float, float] | None,
) -> Estimate:
    if shape_of(fit.data) != (1, 1):
        raise InputError("Inverse prediction needs a model of one x and one y.")
    if isinstance(y, Estimate) != (stderr is None and cov is None):
        raise InputError(
            "Give the error of y once: as stderr (0 if it is exact), as cov, or in an Estimate."
        )
    measured = y if isinstance(y, Estimate) else Estimate(y, cov, stderr=stderr)
    x = x_at(fit, measured.values, within)
    at = fit._prediction(x[:, None], with_slopes=True)
    if (i := first_index(~(np.abs(at.slopes[:, 0]) > 0))) is not None:
        raise InputError(
            f"The fitted function is flat at y[{i}], so x has no finite error there.", i
        )
    of_y = mapped(measured, x, 1 / at.slopes[:, 0])
    return combined(x, of_y, fit._estimate(x, -at.root / at.slopes), measured.names)
