"""Fits an equation by the method that was asked for."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..._fitting import (
    Fit,
    Options,
    fit,
    fit_robust,
    fitted_points,
    select,
    weighing_data,
)
from ..._models import Function
from ..._support import FitError, InputError, stored
from ..._values import Data
from .equation import AGE, Problem
from .options import Method
from .spread import Spread, with_spread

_MOST_ROUNDS = 50
_SETTLED = 1e-4  # standard errors, by which a round moves the age or its spread


@stored("geochron.Solved")
class Solved(NamedTuple):
    problem: Problem
    external: bool
    fit: Fit
    data: Data  # the aliquots that were fitted, in the ratios of the equation
    omitted: Data | None
    spread: Spread | None = None  # which the errors of the fit's data then include
    mswd_before: float = math.nan  # without that
    plain: Fit | None = None  # likewise; it knows where the aliquots stood among all

    @property
    def values(self) -> dict[str, float]:
        """Of every parameter."""
        return self.problem.values | dict(
            zip(self.fit.names, self.fit.params.tolist(), strict=True)
        )

    def held(self) -> Fit:
        """The ordinary fit with the weights of this one, whose age is bounded for a profile."""
        model, options = _model(self.problem, self.external, self.values, self.spread)
        return fit(weighing_data(self.fit), model, bounds={AGE: self.problem.span}, **options)


def solve(problem: Problem, data: Data, method: Method) -> Solved:
    points = select(data, method.omit)
    unknowns = len(problem.start)
    if points.data.y.size < unknowns + (method.dispersion or method.robust):
        wanted = ", ".join(problem.start) + " and the scatter" * (points.data.y.size >= unknowns)
        raise InputError(
            f"Too few aliquots: {len(points.data)}, for {wanted}. Add some, or an anchor."
        )
    model, options = _model(problem, method.external, problem.values)
    if method.robust:
        result: Fit = fit_robust(
            data, model, omit=method.omit, information=method.information, **options
        )
    else:
        scale: Any = "own" if method.scale else False
        result = fit(
            data, model, omit=method.omit, information=method.information, scale=scale, **options
        )
    solved = Solved(problem, method.external, result, points.data, points.omitted)
    if method.dispersion:
        solved = _with_spread(solved, method)
    age, (low, high) = solved.values[AGE], problem.span
    if not low <= age <= high:
        raise FitError(
            f"The best age, {age:.4g} {problem.equation.unit}, is beyond those that can be, "
            f"{low:.4g} to {high:.4g}. Check the ratios, and any activity ratios that were stated."
        )
    return solved


def chi2_at_age(problem: Problem, data: Data, method: Method, age: float) -> float:
    model, options = _model(problem.at_age(age), method.external, problem.values | {AGE: age})
    return fit(data, model, omit=method.omit, **options).chi2


def _model(
    problem: Problem, external: bool, values: dict[str, float], spread: Spread | None = None
) -> tuple[Function, Any]:
    """Whatever has an error that counts is a parameter, with a prior. The age is always one."""
    equation, priors = problem.equation, problem.priors(external)
    names = list(dict.fromkeys([AGE, *problem.start, *priors]))
    predictors = range(len(equation.predictors))

    def ratios(x: Any, *params: Any) -> Any:
        columns = [x] if len(predictors) == 1 else [x[:, k] for k in predictors]
        p = values | dict(zip(names, params, strict=True))
        found = spread.responses(equation, columns, p) if spread else equation(columns, p)
        if not predictors and x is not None:  # numbers, and not a recording
            found = [np.full(len(x), one) for one in found]
        return found[0] if len(found) == 1 else found

    options: Options = {"start": [values[name] for name in names]}
    if priors:
        options["priors"] = priors
    if AGE not in problem.start and AGE not in priors:
        options["fixed"] = {AGE: values[AGE]}
    return Function(ratios, names=names), options


def _with_spread(plain: Solved, method: Method) -> Solved:
    last = plain._replace(mswd_before=plain.fit.mswd, plain=plain.fit)
    information = "sandwich" if method.information == "observed" else method.information
    for _ in range(_MOST_ROUNDS):
        p, x = last.values, fitted_points(last.fit)[0]
        spread, widened = with_spread(last.problem, p, last.data, x, last.spread)
        model, options = _model(last.problem, last.external, p, spread)
        result = fit(widened, model, information=information, **options)
        before = last.spread.fit.dispersion if last.spread else math.inf
        change = max(abs(result.params[0] - p[AGE]), abs(spread.fit.dispersion - before))
        last = last._replace(fit=result, spread=spread)
        if change <= _SETTLED * float(np.median(spread.fit.data.sy)) / math.sqrt(len(x)):
            return last
    raise FitError(
        "The spread of ages did not settle, as happens where it is as large as the age, or where "
        "the aliquots hardly say what the common lead is. Anchor that, or scale the errors "
        "instead."
    )
