"""How far each aliquot is from its isochron."""

from __future__ import annotations

import math

import numpy as np

from .._fitting import cholesky_solve, omitted_indices
from .._models import Plane
from .._support import Floats, Indices
from .._values import Data, at_observed_values, core_data, taken_apart
from ._dating import Age, solved_of
from ._result import Isochron


def own_scores(result: Isochron | Age) -> tuple[Floats, Floats]:
    """(N, q) for the aliquots that were fitted, and for those omitted.

    Each is a residual, less the likeliest shifts of the shared errors, over its own error.
    """
    plane = _plane_of(result)
    across = np.hstack([-plane[:, 1:], np.eye(len(plane))])
    # The data of an age's fit have any spread of ages among their errors.
    is_spread = isinstance(result, Age) and result.dispersion is not None
    used = at_observed_values(result.fit.data if is_spread else result.data)

    def residuals(data: Data) -> Floats:
        core = core_data(data)
        return np.asarray(np.hstack([core.x, core.y]) @ across.T - plane[:, 0])

    if not used.has_errors:
        return residuals(used) / math.sqrt(result.mswd), residuals(
            result.omitted or used
        ) / math.sqrt(result.mswd)
    deviates = np.zeros(taken_apart(used)[1].shifts.shape[2])
    if len(deviates):
        model = Plane(plane.shape[1] - 1, len(plane))
        pulls = cholesky_solve(used, plane.ravel(), residuals(used).ravel("F"), model)
        deviates = np.einsum(
            "qn,nqk->k", pulls.reshape(len(plane), -1), across @ taken_apart(used)[1].shifts
        )

    def scores(data: Data) -> Floats:
        own, shared = taken_apart(at_observed_values(data))
        left = residuals(data)
        if shared.shifts.shape[2] == len(deviates):
            left = left - across @ shared.shifts @ deviates
        errors = np.sqrt(np.abs(np.einsum("qi,nij,qj->nq", across, own.point_covs, across)))
        out: Floats = np.divide(left, errors, out=np.zeros_like(left), where=errors > 0)
        return out

    return scores(used), scores(result.omitted or used)


def _plane_of(result: Isochron | Age) -> Floats:
    """(q, 1 + m): the intercept and the slopes of each response."""
    if isinstance(result, Isochron):
        return result.line.values[None]
    solved = solved_of(result)
    equation, p = solved.problem.equation, solved.values
    origin = np.zeros((1, len(equation.predictors)))
    return np.hstack([equation.at(origin, p).T, equation.slopes(p)[0]])


def indices_of_aliquots(result: Isochron | Age) -> tuple[Indices, Indices]:
    """Where those that were fitted stood among all, and where the omitted ones did."""
    fit = result.fit if isinstance(result, Isochron) else solved_of(result).plain or result.fit
    return fit.indices, omitted_indices(fit)
