"""The age of each aliquot on its own, from an equation whose other parameters are all known."""

from __future__ import annotations

import numpy as np

from ..._support import Floats
from ..._values import (
    Data,
    Estimate,
    at_observed_values,
    core_data,
    error_parts,
    estimate_from,
    estimate_of,
)
from .equation import AGE, Equation, Problem, Values

_MOST_STEPS = 100
_LONGEST_STEP = 500.0  # Ma, over which no clock is far from straight
_SETTLED = 1e-10  # a step, as a share of the age and its error


def each_age(problem: Problem, data: Data, external: bool) -> Estimate:
    """With their covariance; NaN where there is none. Of two, it is the younger."""
    data = at_observed_values(data)
    core, equation, (low, high) = core_data(data), problem.equation, problem.span
    ages = np.full(len(data), min(1.0, high / 2))
    with np.errstate(all="ignore"):
        for _ in range(_MOST_STEPS):
            p: Values = {**problem.values, AGE: ages}
            by_residual, by_variable, errors = influence_on_age(equation, data, core.x, p)
            steps = np.einsum("nq,nq->n", by_residual, core.y - equation.at(core.x, p))
            settled = np.abs(steps) <= _SETTLED * (np.abs(ages) + errors)
            if (settled | np.isnan(steps)).all():
                break
            ages = ages + steps.clip(-_LONGEST_STEP, _LONGEST_STEP).clip(
                (low - ages) / 2, (high - ages) / 2
            )
        stated = [
            -np.einsum("nq,nq->n", by_residual, equation.response_to(name, core.x, p)) * sigma
            for name, (_, sigma) in problem.priors(external).items()
        ]
    jacobians = np.where(settled[:, None], by_variable, 0)[:, None]
    each = error_parts(estimate_of(data.transform(core.x[:, :0], np.zeros(len(data)), jacobians)))
    lacking = np.where(settled, 1, np.nan)
    shared = np.column_stack([each.shared, *stated, np.zeros(len(data))]) * lacking[:, None]
    return estimate_from(ages * lacking, own=each.own, shared=shared, names=data.labels)


def influence_on_age(
    equation: Equation, data: Data, x: Floats, p: Values
) -> tuple[Floats, Floats, Floats]:
    """Each aliquot's d(age) by each of its residuals and by each variable, and that age's error."""
    count, rates = len(data), equation.response_to(AGE, x, p)
    identity = np.tile(np.eye(rates.shape[1]), (count, 1, 1))
    across = np.concatenate([-equation.slopes(p, count), identity], axis=2)
    covs = across @ data.point_covs @ across.swapaxes(1, 2)
    pulls = rates
    if rates.shape[1] == 2:  # times the adjugate of the covariance, which may be singular
        adjugates = covs[:, ::-1, ::-1] * [[1, -1], [-1, 1]]
        pulls = np.einsum("nij,nj->ni", adjugates, rates)
    by_residual = pulls / np.einsum("nq,nq->n", pulls, rates)[:, None]
    errors = np.sqrt(np.abs(np.einsum("ni,nij,nj->n", by_residual, covs, by_residual)))
    return by_residual, np.einsum("nq,nqv->nv", by_residual, across), errors
