"""Profile-likelihood intervals: where chi2, refitted with one parameter held, has risen enough."""

from __future__ import annotations

import functools
import math
from typing import TYPE_CHECKING

import numpy as np

from ._errors import FitError, InputError
from ._function import Function
from ._setup import Settings, position

if TYPE_CHECKING:
    from ._result import Fit


def profile_interval(
    fit: Fit, name: str, level: float, plain: tuple[Fit, int] | None = None
) -> tuple[float, float]:
    """``plain`` is the same fit with its weights held, and the parameter's place in it."""
    k = position(fit.names, name, "profile_interval")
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
    reach = float(fit.estimate._factors(level)[k] * widening)
    return _limit(held, place, reach, -1), _limit(held, place, reach, 1)


def _too_flat(fit: Fit, k: int, held: Fit, place: int) -> bool:
    """Whether holding relative errors has lost the fit; see noisy_shifts.hpp in the core."""
    if not fit._stated.has_relative_errors or fit._weighted is not None:
        return False
    error = fit.stderr[k] / fit.scale
    moved = abs(held.params[place] - fit.params[k]) > 0.01 * error
    return bool(moved or (fit.information != "expected" and held.stderr[place] > 1.1 * error))


def _holding(settings: Settings, k: int, value: float) -> tuple[Settings, float]:
    """The settings with one parameter fixed, and what that costs in the chi2 of its own prior."""
    priors = settings.priors()
    rows = [row for row in settings.constraints if row[0] != k]
    fixed = (k, -math.inf, math.inf, value, 0.0)
    score = (value - priors[k][0]) / priors[k][1] if k in priors else 0.0
    if k not in priors or not settings.prior_correlation:
        return settings._replace(constraints=(*rows, fixed)), score**2
    # The other priors, given this one.
    correlation = np.array(settings.prior_correlation)
    link = correlation[k] * (np.arange(len(correlation)) != k)
    left = np.sqrt(1 - link**2)
    for place, (j, low, high, mean, sigma) in enumerate(rows):
        if 0 < sigma < math.inf:
            rows[place] = (j, low, high, mean + sigma * link[j] * score, sigma * left[j])
    given = (correlation - np.outer(link, link)) / np.outer(left, left)
    given[k] = given[:, k] = np.arange(len(given)) == k
    return settings._replace(
        constraints=(*rows, fixed), prior_correlation=tuple(map(tuple, given.tolist()))
    ), score**2


def _limit(fit: Fit, k: int, factor: float, sign: int) -> float:
    from scipy import optimize

    settings, best, stderr = fit._settings, float(fit.params[k]), float(fit.stderr[k])
    ends = [row[2 if sign > 0 else 1] for row in settings.constraints if row[0] == k]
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
            params, _, _, chi2, *_ = fit._solve(fit.data, held).summary()
        except FitError as fault:
            raise FitError(f"With {fit.names[k]} held at {value:g}: {fault}") from None
        solved[distance] = tuple(params[:, 0].tolist())
        return math.sqrt(max(chi2 + of_prior - fit.chi2, 0)) / fit._unit - factor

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
