"""A fit to the spine of the data (Powell et al. 2020, Geochronology 2), for correlated points too.

Huber's loss is the square of a residual's score up to h, and linear beyond. Its minimum is the
ordinary fit in which a point with a score z beyond h has its own covariance multiplied by z / h.
That still has a meaning if points are correlated: the score is then that of the part of a residual
which the other points do not explain. Nothing in this depends on the order of the points, as the
scores of Cholesky residuals would.
"""

from __future__ import annotations

import math
from typing import Unpack

import numpy as np

from .. import _core
from .._models import Function, Line, Model, core_model
from .._support import FitError, Floats, InputError, floats, read_only
from .._values import Data, OwnErrors, Points, at_true_values, core_data, shape_of
from .access import fit_prepared, fitted_points
from .least_squares import begin, solved, warn_of_bounds
from .result import Fit
from .robust_result import RobustFit
from .selection import Selection
from .settings import AnyModel, Options, Settings
from .spine import spine_of

HUBER = 1.4  # Powell's choice, which keeps 95% of the efficiency on normal errors
_SETTLED = 1e-8  # the largest relative change of a weight
_FOR_SIEGEL = 500  # points; its cost goes with their square


def fit_robust(
    data: Data,
    model: AnyModel = None,
    *,
    h: float = HUBER,
    omit: Points | None = None,
    **options: Unpack[Options],
) -> RobustFit:
    """Fit the spine of the data: points more than ``h`` standard errors away count for less.

    The errors are Powell's, from the points within the spine, plus the pull of any gross outliers.
    They hold if the spine is no wider than the stated errors allow, which the result tests. Only a
    point's own errors are enlarged, never shared ones. The other arguments are those of `fit`.

    Examples
    --------
    >>> y = [1.1, 1.9, 3.0, 4.1, 9.0, 5.9, 7.0]
    >>> result = fit_robust(Data(range(1, 8), y, sx=0.05, sy=0.1))
    >>> result.downweighted.tolist(), round(float(result.params[1]), 2)
    ([4], 1.0)
    """
    out = robust_from(*begin(data, model, omit, options), h)
    warn_of_bounds(out)
    return out


def robust_from(
    points: Selection,
    model: Model,
    settings: Settings,
    h: float = HUBER,
    first: Floats | None = None,
) -> RobustFit:
    """``first`` are parameters to take the first weights from, if good ones are known."""
    stated, h = points.data, float(floats(h, "h", (0,)))
    if not 0 < h < math.inf:
        raise InputError(f"h is {h:g}; give a positive number of standard errors, such as {HUBER}.")
    if not stated.has_errors:
        raise InputError("A robust fit judges each point by its errors, and none were given.")
    if settings.scale or settings.information == "sandwich":
        raise InputError("A robust fit has errors of its own; leave scale and information out.")
    settings = settings._replace(information="expected")
    model, result = solved(_core.fit, points, model, settings)
    latest = Fit._from_core(result, points, model, settings)
    if first is None and type(model) is Line and not settings.constraints:
        first = _siegel(stated.x, stated.y)

    limit = _limit_for(h, shape_of(stated).responses)
    own, weights = OwnErrors(stated, fitted_points(latest)), np.ones(len(stated))
    for rounds in range(settings.max_iterations):
        scores = _scores(latest, own, None if rounds else first) / weights
        weights, before = limit / np.maximum(np.abs(scores), limit), weights
        if rounds and np.abs(weights / before - 1).max() < _SETTLED:
            break
        if stated.has_relative_errors:
            own = OwnErrors(stated, fitted_points(latest))
        latest = fit_prepared(own.times(1 / weights), model, _starting_from(latest, settings))
    else:
        raise FitError(
            f"The weights of the robust fit did not settle in {settings.max_iterations} rounds, as "
            "happens where few points are within their errors of it. Fit a dispersion instead."
        )
    return RobustFit._of(
        spine_of(latest, own, weights, limit),
        points,
        at_true_values(stated, *fitted_points(latest)),
        settings,
        h=h,
        scores=read_only(scores),
        weights=read_only(weights),
        _predicted=scores * _to_predicted(latest, own, weights),
        iterations=rounds,
    )


def _siegel(x: Floats, y: Floats) -> Floats | None:
    """The line of repeated medians, which half of the points can be far from."""
    order = np.lexsort([y, x])[:: -(-len(x) // _FOR_SIEGEL)]
    if np.ptp(x[order]) == 0:
        return None
    from scipy import stats

    slope, intercept = stats.siegelslopes(y[order], x[order])
    return np.array([intercept, slope])


def _limit_for(h: float, responses: int) -> float:
    """For the length of several residuals: as many sound points exceed it as exceed h in one."""
    if responses == 1:
        return h
    from scipy import special

    return math.sqrt(special.chdtri(responses, special.chdtrc(1, h * h)))


def _scores(fit: Fit, own: OwnErrors, params: Floats | None) -> Floats:
    """Each point's own part of its residual over its own error, times its weight in this fit.

    The residuals are those of the fit, or else of these parameters.
    """
    data, model, curve = core_data(fit.data), core_model(fit.model), fit._curve
    if params is not None:
        curve = _core.Curve(None, None, params, np.zeros((len(params), 1)), None)
    predictors, responses = data.shape
    values, _, slopes = _core.predict(model, curve, data.x, True)
    residuals = (data.y - values).ravel("F")
    pulls = _core.cholesky_solve(data, model, fit.params if params is None else params, residuals)
    pulls = pulls.reshape(responses, -1).T
    slopes = slopes.reshape(len(pulls), responses, predictors)
    on_variables = np.hstack([-np.einsum("nqm,nq->nm", slopes, pulls), pulls])
    sizes = np.sqrt(np.abs(np.einsum("ni,nij,nj->n", on_variables, own.covs, on_variables)))
    out: Floats = sizes * np.sign(pulls[:, 0]) if responses == 1 else sizes
    return out


def _to_predicted(fit: Fit, own: OwnErrors, weights: Floats) -> Floats:
    """What turns a score into that of the point against what the others predict for it.

    A shared error takes up part of each residual, the more so the fewer points share it, and that
    would narrow the spine. With h the variance of its shift at a point over the point's own, and w
    the weight, the others leave a residual 1 / (1 - w h) times as large, whose variance is
    1 + h / (1 - w h).
    """
    if not own.shifts.size:
        return np.ones(len(weights))
    data = core_data(fit.data)
    predictors, responses = data.shape
    slopes = _core.predict(core_model(fit.model), fit._curve, data.x, True)[2]
    identity = np.tile(np.eye(responses), (len(weights), 1, 1))
    across = np.concatenate(
        [-slopes.reshape(len(weights), responses, predictors), identity], axis=2
    )
    shifts = across @ own.shifts
    pulls = np.linalg.pinv(across @ own.covs @ across.swapaxes(1, 2), hermitian=True) @ shifts
    count = shifts.shape[2]
    information = (weights[:, None, None] * pulls).reshape(-1, count).T @ shifts.reshape(-1, count)
    left = np.linalg.inv(np.eye(count) + information)
    h = np.einsum("nqk,nqk->n", shifts @ left, pulls) / responses
    kept = np.maximum(1 - weights * h, np.finfo(float).eps)
    out: Floats = 1 / np.sqrt(kept * (kept + h))
    return out


def _starting_from(fit: Fit, settings: Settings) -> Settings:
    is_local = isinstance(fit.model, Function)
    return settings._replace(start=tuple(fit.params.tolist())) if is_local else settings
