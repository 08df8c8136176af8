"""The age of each aliquot on its own, from an equation whose other parameters are all known."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from ..._support import Floats, Mask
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
# Gives each aliquot's d(age) by each of its residuals, and the error of that age.
_Weighing = Callable[[Equation, Data, Floats, Values], tuple[Floats, Floats]]


def each_age(problem: Problem, data: Data, external: bool) -> Estimate:
    """With their covariance; NaN where there is none. Of two, it is the younger."""
    data = at_observed_values(data)
    core, equation = core_data(data), problem.equation
    with np.errstate(all="ignore"):
        ages = np.full(len(data), min(1.0, problem.span[1] / 2))
        if len(equation.responses) > 1:
            # With errors that are highly correlated, there is a false minimum near the origin.
            start, found = _settled(problem, data, ages, _by_the_last_ratio)
            ages = np.where(found, start, ages)
        ages, settled = _settled(problem, data, ages, _by_all_ratios)
        p: Values = {**problem.values, AGE: ages}
        by_residual, by_variable, _ = influence_on_age(equation, data, core.x, p)
        stated = [
            -np.einsum("nq,nq->n", by_residual, equation.response_to(name, core.x, p)) * sigma
            for name, (_, sigma) in problem.priors(external).items()
        ]
    jacobians = np.where(settled[:, None], by_variable, 0)[:, None]
    each = error_parts(estimate_of(data.transform(core.x[:, :0], np.zeros(len(data)), jacobians)))
    lacking = np.where(settled, 1, np.nan)
    shared = np.column_stack([each.shared, *stated, np.zeros(len(data))]) * lacking[:, None]
    return estimate_from(ages * lacking, own=each.own, shared=shared, names=data.labels)


def _settled(problem: Problem, data: Data, ages: Floats, weigh: _Weighing) -> tuple[Floats, Mask]:
    """By Newton's steps from these ages; and which of them have settled."""
    core, equation, (low, high) = core_data(data), problem.equation, problem.span
    for _ in range(_MOST_STEPS):
        p: Values = {**problem.values, AGE: ages}
        by_residual, errors = weigh(equation, data, core.x, p)
        steps = np.einsum("nq,nq->n", by_residual, core.y - equation.at(core.x, p))
        settled = np.abs(steps) <= _SETTLED * (np.abs(ages) + errors)
        if (settled | np.isnan(steps)).all():
            break
        steps = steps.clip(-_LONGEST_STEP, _LONGEST_STEP)
        ages = ages + steps.clip((low - ages) / 2, (high - ages) / 2)
    return ages, settled


def _by_all_ratios(equation: Equation, data: Data, x: Floats, p: Values) -> tuple[Floats, Floats]:
    by_residual, _, errors = influence_on_age(equation, data, x, p)
    return by_residual, errors


def _by_the_last_ratio(
    equation: Equation, data: Data, x: Floats, p: Values
) -> tuple[Floats, Floats]:
    rates = equation.response_to(AGE, x, p)
    by_residual = np.zeros_like(rates)
    by_residual[:, -1] = 1 / rates[:, -1]
    return by_residual, np.ones(len(data))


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
