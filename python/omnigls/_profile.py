"""Profile-likelihood intervals: where chi2, refitted with one parameter held, has risen enough."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

from . import _core
from ._errors import FitError, InputError
from ._estimate import coverage_factor
from ._function import Function
from ._setup import position

if TYPE_CHECKING:
    from ._result import Fit


def profile_interval(fit: Fit, name: str, level: float) -> tuple[float, float]:
    k = position(fit.names, name, "profile_interval")
    if k in fit._settings.fixed():
        raise InputError(f"{name} is fixed, so it has no interval.")
    if not fit.stderr[k] > 0:
        raise InputError("These data have no errors and no scatter, so there is no interval.")
    factor = coverage_factor(level, fit._t_dof)
    return _limit(fit, k, factor, -1), _limit(fit, k, factor, 1)


def _limit(fit: Fit, k: int, factor: float, sign: int) -> float:
    from scipy import optimize

    settings, best, stderr = fit._settings, float(fit.params[k]), float(fit.stderr[k])
    others = tuple(row for row in settings.constraints if row[0] != k)
    mean, sigma = settings.priors().get(k, (0, math.inf))
    ends = [row[2 if sign > 0 else 1] for row in settings.constraints if row[0] == k]
    bound = sign * min([sign * end for end in ends], default=math.inf)
    room = abs(bound - best) / stderr
    solver = _core.fit if fit._about is None else _core.fit_total
    solved = {0.0: tuple(fit.params.tolist())}

    @functools.cache
    def excess(distance: float) -> float:
        """Close to a straight line in the distance, which is in standard errors."""
        if distance == 0:
            return -factor
        value = best + sign * distance * stderr
        nearest = solved[min(solved, key=lambda known: abs(known - distance))]
        held = settings._replace(
            constraints=(*others, (k, -math.inf, math.inf, value, 0.0)),
            start=nearest if isinstance(fit.model, Function) else (),
            information="expected",
        )
        try:
            params, _, _, chi2, *_ = solver(
                fit.data._handle, fit.model._handle, held.core()
            ).summary()
        except FitError as fault:
            raise FitError(f"With {fit.names[k]} held at {value:g}: {fault}") from None
        solved[distance] = tuple(params[:, 0].tolist())
        rise = chi2 + ((value - mean) / sigma) ** 2 - fit.chi2
        return math.sqrt(max(rise, 0) / (1 if fit._t_dof is None else fit.mswd)) - factor

    inside, outside, failures = 0.0, min(factor, room), 0
    while True:
        try:
            if excess(outside) >= 0:
                return best + sign * stderr * float(
                    optimize.brentq(excess, inside, outside, xtol=1e-9)
                )
        except FitError:  # perhaps beyond where the model is defined: come closer
            if (failures := failures + 1) > 12:
                raise
            outside = (inside + outside) / 2
            continue
        if outside == room or outside > 1e4:
            return bound
        inside, outside = outside, min(1.5 * outside, room)
