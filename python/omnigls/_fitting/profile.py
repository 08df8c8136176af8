"""Profile-likelihood intervals: where chi2, refitted with one parameter held, has risen enough."""

from __future__ import annotations

import functools
import math

import numpy as np

from .._models import Function
from .._support import FitError, InputError
from .._values import interval_factors
from .settings import Constraint, Settings, parameter_index
from .solution import Solution

# In standard errors: how closely a limit is sought, and from where on it counts as infinite.
_PRECISION, _FARTHEST = 1e-9, 1e4
_MOST_FAILURES = 12  # refits, each half as far out as the one that failed before
# Holding relative errors has lost a fit if it moves it by this many errors, or widens them so.
_MOVED, _WIDENED = 0.01, 1.1


def profile_interval(
    fit: Solution, name: str, level: float, plain: tuple[Solution, int] | None = None
) -> tuple[float, float]:
    """``plain`` is the same fit with its weights held, and the parameter's place in it."""
    k = parameter_index(fit.names, name, "profile_interval")
    if k in fit._settings.fixed():
        raise InputError(f"{name} is fixed, so it has no interval.")
    if not fit.stderr[k] > 0:
        raise InputError("These data have no errors and no scatter, so there is no interval.")
    held, place = plain or (fit._held("observed"), k)
    if _too_flat(fit, k, held, place):
        raise InputError(
            "So many points with errors in x share so large a relative error that chi-square, with "
            "the errors held, is too flat to profile. Use estimate.interval(), or monte_carlo."
        )
    # Whatever widens the errors beyond the curvature of chi2 raises the limit of its rise alike.
    widening = fit.scale
    if fit.information == "sandwich" or fit._weighted is not None:
        widening = fit.stderr[k] / held.stderr[place]
    reach = float(interval_factors(fit.estimate, level)[k] * widening)
    return profile_limits(held, place, reach, float(held.stderr[place]))


def profile_limits(fit: Solution, k: int, reach: float, step: float) -> tuple[float, float]:
    """Where chi2 has risen by the square of ``reach``, sought outwards in steps of about this size.

    The fit has its weights held. The parameter may be fixed in it, at the least chi2.
    """
    return _limit(fit, k, reach, -step), _limit(fit, k, reach, step)


def _too_flat(fit: Solution, k: int, held: Solution, place: int) -> bool:
    """Whether holding relative errors has lost the fit; see noisy_shifts.hpp in the core."""
    if not fit._stated.has_relative_errors or fit._weighted is not None:
        return False
    error = fit.stderr[k] / fit.scale
    moved = abs(held.params[place] - fit.params[k]) > _MOVED * error
    return bool(moved or (fit.information != "expected" and held.stderr[place] > _WIDENED * error))


def _holding(settings: Settings, k: int, value: float) -> tuple[Settings, float]:
    """The settings with one parameter fixed, and what that costs in the chi2 of its own prior."""
    priors = settings.priors()
    others = [one for one in settings.constraints if one.parameter != k]
    fixed = Constraint(k, mean=value, sigma=0.0)
    score = (value - priors[k][0]) / priors[k][1] if k in priors else 0.0
    if k not in priors or not settings.prior_correlation:
        return settings._replace(constraints=(*others, fixed)), score**2
    # The other priors, given this one.
    correlation = np.array(settings.prior_correlation)
    link = correlation[k].copy()
    link[k] = 0
    left = np.sqrt(1 - link**2)
    for place, one in enumerate(others):
        if one.is_prior:
            mean = one.mean + one.sigma * link[one.parameter] * score
            others[place] = one._replace(mean=mean, sigma=one.sigma * left[one.parameter])
    given = (correlation - np.outer(link, link)) / np.outer(left, left)
    given[k] = given[:, k] = np.arange(len(given)) == k
    return settings._replace(
        constraints=(*others, fixed), prior_correlation=tuple(map(tuple, given.tolist()))
    ), score**2


def _limit(fit: Solution, k: int, factor: float, step: float) -> float:
    from scipy import optimize

    settings, best = fit._settings, float(fit.params[k])
    sign, stderr = math.copysign(1, step), abs(step)
    ends = [
        one.upper if sign > 0 else one.lower for one in settings.constraints if one.parameter == k
    ]
    bound = sign * min([sign * end for end in ends], default=math.inf)
    room = abs(bound - best) / stderr
    solved = {0.0: tuple(fit.params.tolist())}

    @functools.cache
    def excess(distance: float) -> float:
        """Close to a straight line in the distance, which is in standard errors."""
        if distance == 0:
            return -factor
        value = best + sign * distance * stderr
        nearest = solved[min(solved, key=lambda known: abs(known - distance))]
        held, of_prior = _holding(settings, k, value)
        held = held._replace(
            start=nearest if isinstance(fit.model, Function) else (), information="expected"
        )
        try:
            refit = fit._solve(fit.data, held)
        except FitError as fault:
            raise FitError(f"With {fit.names[k]} held at {value:g}: {fault}") from None
        solved[distance] = tuple(refit.params[:, 0].tolist())
        return math.sqrt(max(refit.chi2 + of_prior - fit.chi2, 0)) / fit._unit - factor

    inside, outside, failures = 0.0, min(factor, room), 0
    while True:
        try:
            if excess(outside) >= 0:
                return best + sign * stderr * float(
                    optimize.brentq(excess, inside, outside, xtol=_PRECISION)
                )
        except FitError:  # perhaps beyond where the model is defined: come closer
            if (failures := failures + 1) > _MOST_FAILURES:
                raise
            outside = (inside + outside) / 2
            continue
        if outside == room or outside > _FARTHEST:
            return bound
        inside, outside = outside, min(1.5 * outside, room)
