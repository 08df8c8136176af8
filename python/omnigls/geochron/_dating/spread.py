"""A spread of ages.

The core's dispersion adds the same variance to every response, but an aliquot's age moves its
ratios one way only. So the spread is the dispersion of the aliquots' own ages, each found from all
of its ratios. It then joins each aliquot's errors, along the tangent at its likeliest age.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..._fitting import DispersionFit, fit_dispersion, held_stderr
from ..._models import Line, Means
from ..._support import FitError, Floats, stored
from ..._values import Data, OwnErrors, at_true_values, core_data
from .equation import AGE, Equation, Problem, Values
from .singly import influence_on_age


@stored("geochron.Spread")
class Spread(NamedTuple):
    fit: DispersionFit  # of the aliquots' ages, less the fitted one
    ages: Floats  # (N,): each aliquot's likeliest
    rates: Floats  # (N, q): d(responses) / d(age) there

    @property
    def widening(self) -> float:
        """Of an age's error, since the spread is only an estimate."""
        held = held_stderr(self.fit)[0]
        return float(self.fit.stderr[0] / held) if held else 1.0

    def responses(self, equation: Equation, x: Sequence[Any], p: Values) -> list[Any]:
        """Along the tangents."""
        there = equation(x, {**p, AGE: self.ages})
        return [
            one + rate * (p[AGE] - self.ages) for one, rate in zip(there, self.rates.T, strict=True)
        ]


def with_spread(
    problem: Problem, p: Values, data: Data, x: Floats, last: Spread | None
) -> tuple[Spread, Data]:
    """The next estimate, and the aliquots with it. ``x`` are their fitted predictors.

    Weights that came from the observed ones would follow the residuals.
    """
    equation, core = problem.equation, core_data(data)
    there = {**p, AGE: last.ages if last else np.full(len(data), p[AGE])}
    true = x, equation.at(x, there)
    absolute = at_true_values(data, *true)
    with np.errstate(all="ignore"):
        by_residual, by_variable, errors = influence_on_age(equation, absolute, x, there)
    if not np.isfinite(errors).all():
        raise FitError(
            "An aliquot has no parent, so its age cannot scatter. Take it out of the data."
        )
    offsets = (
        there[AGE]
        - p[AGE]
        + np.einsum("nq,nq->n", by_residual, core.y - equation.at(core.x, there))
    )

    # An aliquot's age depends on the common lead too. Of two such unknowns, its misfit decides one.
    others = [name for name in problem.start if name != AGE][:1]
    design = np.empty((len(data), len(others)))
    for k, name in enumerate(others):
        design[:, k] = np.einsum("nq,nq->n", by_residual, equation.response_to(name, x, there))
    jacobians = np.pad(by_variable[:, None], [(0, 0), (len(others), 0), (0, 0)])
    model = Line() if others else Means(["mean"], False)
    fixed = {} if AGE in problem.start else {model.names[0]: 0.0}
    fit = fit_dispersion(absolute.transform(design, offsets, jacobians), model, fixed=fixed)

    variance = fit.dispersion**2
    shares = variance / (variance + errors**2) if variance else 0.0
    ages = np.clip(p[AGE] + shares * fit.residuals, *problem.span)
    rates = equation.response_to(AGE, x, {**p, AGE: ages})
    shifts = np.hstack([np.zeros(x.shape), rates])
    widened = OwnErrors(data, true).plus(variance * shifts[:, :, None] * shifts[:, None])
    return Spread(fit, ages, rates), widened
