"""Profile-likelihood intervals: where chi2, refitted with one parameter held, has risen enough."""

from __future__ import annotations

from .. import _core
from .._models import core_model
from .._support import InputError
from .._values import core_data, interval_factors
from .settings import parameter_index
from .solution import Solution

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
    data, model, options = core_data(fit.data), core_model(fit.model), fit._settings.core()
    total = fit._about is not None
    return _core.profile_limits(data, model, fit.params, fit.chi2, k, reach, step, options, total)


def _too_flat(fit: Solution, k: int, held: Solution, place: int) -> bool:
    """Whether holding relative errors has lost the fit; see noisy_shifts.hpp in the core."""
    if not fit._stated.has_relative_errors or fit._weighted is not None:
        return False
    error = fit.stderr[k] / fit.scale
    moved = abs(held.params[place] - fit.params[k]) > _MOVED * error
    return bool(moved or (fit.information != "expected" and held.stderr[place] > _WIDENED * error))
