"""IsoplotR's model 3 for independent points: a dispersion of the intercept or of the slope."""

from __future__ import annotations

import contextlib
from collections.abc import Mapping
from functools import cache
from typing import Any, Literal, NamedTuple

import numpy as np

from .._fitting import DispersionFit, Fit, fit_dispersion, undispersed_data
from .._support import Floats, InputError
from .._values import Data, error_parts
from ._answer import Answer, Plan, numbers, root
from ._calls import CannotFitError, call
from ._lines import convention_notes, dispersion_yardstick, independent, pivot, read_line
from ._session import function

On = Literal["intercept", "slope"]
# With a dispersion of the slope, each value of IsoplotR's likelihood is a search over all true x.
MOST_POINTS = 200
WTYPES = {"intercept": 1, "slope": 2}

SEARCH = (
    "IsoplotR's model 3 stops its searches early and takes its Hessian with a fixed step of 0.001, "
    "so its errors can be far off. The repeat takes IsoplotR's own likelihood to its minimum, with "
    "steps in proportion to the errors."
)
PROFILE = (
    'The dispersion is by method="profile", as in IsoplotR, not by the default of omnigls, "reml".'
)


class Dispersed(NamedTuple):
    """An intercept and a slope with their covariance, and a dispersion with its error."""

    params: Floats
    cov: Floats
    w: float
    w_stderr: float


def plan(data: Data, given: Fit | None, on: On) -> Plan:
    if on == "slope" and len(data) > MOST_POINTS:
        raise InputError(
            f"{len(data)} points are more than the {MOST_POINTS} that IsoplotR can fit with a "
            "dispersion of the slope in reasonable time. Check a part of them."
        )
    our_fit = fit_dispersion(data, on=on, method="profile")
    checked = our_fit if given is None else given
    if not isinstance(checked, DispersionFit) or str(checked.model) != str(our_fit.model):
        raise InputError("fit must come from fit_dispersion, for a straight line.")
    x0 = pivot(our_fit)

    def answer(line: Dispersed) -> Answer:
        row = np.array([1, x0])
        middle = row @ line.params, root(row @ line.cov @ row)
        more = {"y(x0)": middle, "w": (line.w, line.w_stderr)}
        return Answer.of("ab", line.params, line.cov).plus(more)

    @cache
    def first() -> Dispersed:
        points = independent(undispersed_data(our_fit), "isochron")
        return read(call("isochron", points, model=3, wtype=WTYPES[on], plot=False))

    def repeat() -> Answer:
        starts = []
        with contextlib.suppress(CannotFitError):
            starts.append([*first().params, first().w])
        return answer(finished(our_fit, starts))

    ours = Dispersed(checked.params, checked.cov, checked.dispersion, checked.dispersion_stderr)
    notes = [f"x0 = {x0:.6g} is where the line is best known.", PROFILE]
    return Plan(
        answer(ours),
        our_fit.dof,
        lambda: answer(first()),
        repeat,
        SEARCH,
        [*notes, *convention_notes(our_fit, checked)],
        yardsticks={"w": dispersion_yardstick(our_fit)},
        cautions=checked.cautions,
    )


def read(result: Mapping[str, Any], dispersion: str = "w") -> Dispersed:
    """As IsoplotR's user is shown it, which is whether or not the search converged."""
    line = read_line({**result, "convergence": None})
    return Dispersed(*line, *numbers(result, dispersion)[:2])


def finished(our_fit: DispersionFit, starts: list[list[float]]) -> Dispersed:
    """The least of IsoplotR's likelihood, sought from our line and from these (a, b, w)."""
    # One step along any column changes the likelihood about as much as along another.
    steps = np.zeros((3, 3))
    steps[:2, :2] = np.linalg.qr(error_parts(our_fit.estimate).shared.T)[1].T
    steps[2, 2] = dispersion_yardstick(our_fit)
    points = independent(undispersed_data(our_fit), "isochron")

    def search(start: list[float]) -> tuple[float, Dispersed]:
        result = call(function(_FINISH), points, WTYPES[our_fit.on], np.array(start), steps)
        shift, cov = read_line(result)
        best, cov = start + steps @ shift, steps @ cov @ steps.T
        line = Dispersed(best[:2], cov[:2, :2], abs(best[2]), root(cov[2, 2]))
        return float(numbers(result, "value")[0]), line

    least, best = search([*our_fit.params, our_fit.dispersion])
    for start in starts:
        with contextlib.suppress(CannotFitError):
            value, line = search(start)
            if value < least - _ANOTHER_MINIMUM:
                least, best = value, line
    return best


_ANOTHER_MINIMUM = 1e-4  # of the log likelihood; two searches for the same one end closer
# Only the searches are ours: each point's covariance and distance are IsoplotR's, unexported. The
# true x are independent, so all take their Newton steps at once. w, unlike its logarithm, has a
# smooth minimum at zero.
_FINISH = """function(points, wtype, start, steps) {
  peer <- asNamespace("IsoplotR")
  X <- points[, "X"]
  h <- 0.01 * points[, "sX"]
  terms <- function(p, x) {
    E <- peer$MLY_getE(points, w = p[3], wtype = wtype, x = x)
    far <- peer$MLY_maha(a = p[1], b = p[2], x = x, X = X, Y = points[, "Y"], O = peer$MLY_getO(E))
    (far + log(1 - E[, 3] / E[, 1] * E[, 3] / E[, 2]) + log(E[, 2] / points[, "sY"]^2)) / 2
  }
  profile <- function(shift) {
    p <- start + drop(steps %*% shift)
    x <- X
    for (k in 1:30) {
      below <- terms(p, x - h)
      here <- terms(p, x)
      above <- terms(p, x + h)
      move <- h * (above - below) / 2 / abs(above + below - 2 * here)
      x <- x - move
      if (max(abs(move / h)) < 1e-4) return(sum(terms(p, x)))
    }
    Inf
  }
  control <- list(reltol = 1e-12, maxit = 500, ndeps = rep(0.003, 3))
  best <- stats::optim(rep(0, 3), profile, method = "BFGS", hessian = TRUE, control = control)
  c(best, list(cov = solve(best$hessian)))
}"""
