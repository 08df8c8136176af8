"""Straight lines: ogls, with or without random effects, york, model 2 and titterington."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._fitting import (
    DispersionFit,
    Fit,
    LineFitND,
    chi_square,
    fit,
    fit_dispersion,
    fit_line_nd,
    fit_orthogonal,
    undispersed_data,
)
from .._support import Floats, InputError
from .._values import Data, Estimate
from ._answer import Answer, Plan, goodness, numbers, root, statistics
from ._calls import CannotFitError, call
from ._session import function
from ._tables import correlated, table

# Each of IsoplotR's hundred or more steps works on the whole (2N, 2N) matrix.
MOST_POINTS = 2000
_NAMES = ("a", "b", "A", "B")
_MIDDLES = ("y(x0)", "z(x0)")

Peer = Callable[[Data], Mapping[str, Any]]


class Units(NamedTuple):
    """x = x0 + x_unit x' and y = y0 + y_unit y' + shear (x - x0), for each column of y."""

    x0: float
    x_unit: float
    y0: Floats
    y_unit: Floats
    shear: Floats

    @classmethod
    def unchanged(cls, count: int) -> Units:
        return cls(0.0, 1.0, np.zeros(count), np.ones(count), np.zeros(count))

    @classmethod
    def suiting(cls, line: Fit, slopes: Sequence[float] | None) -> Units:
        """Those in which the errors of intercept and slope are 1, sheared to any given slopes."""
        params, cov = _parameters(line)
        x0 = pivot(line)
        middle = line.predict(x0)
        x_unit = middle.stderr[0] / math.sqrt(cov[1, 1])
        shear = np.zeros(1) if slopes is None else params[1::2] - slopes * middle.stderr / x_unit
        # The intercept is kept off zero, since R's simplex takes its size from the parameters.
        y0 = middle.values - 10 * middle.stderr
        return cls(x0, x_unit, y0, middle.stderr, shear)

    def apply(self, data: Data) -> Data:
        x, y = data.x - self.x0, data.y.reshape(len(data), -1)
        jacobian = np.diag(1 / np.r_[self.x_unit, self.y_unit])
        jacobian[1:, 0] = -self.shear / self.y_unit
        y = (y - self.y0 - np.outer(x, self.shear)) / self.y_unit
        return data.transform(x / self.x_unit, y, jacobian)

    def line_at(self, x: float, params: Floats, cov: Floats) -> tuple[Floats, Floats]:
        """A line in these units, as its height at x and its slope in the user's."""
        lever = x - self.x0
        change = np.kron(np.diag(self.y_unit), [[1, lever / self.x_unit], [0, 1 / self.x_unit]])
        offset = np.column_stack([self.y0 + self.shear * lever, self.shear]).ravel()
        return change @ params + offset, change @ cov @ change.T


def ogls(data: Data, given: Fit | None) -> Plan:
    _require_few(data)
    return _plan(fit(data), given, lambda d: call("ogls", table(d, "ogls")), _FIXED_STEP)


def york(data: Data, given: Fit | None) -> Plan:
    our_fit = fit(data, information="expected")
    return _plan(our_fit, given, lambda d: call("york", independent(d, "york")), _FIFTY_STEPS)


def titterington(data: Data, given: Fit | None) -> Plan:
    _require_few(data)
    our_fit = fit_line_nd(data, information="expected")

    def peer(points: Data, target: Any = "titterington") -> Any:
        return call(target, independent(points, "titterington"))

    def finished(points: Data) -> Any:
        return peer(points, function(_FINISH))

    return _plan(our_fit, given, peer, _SHEAR, slopes=[10, 0], again=finished)


def random_effects(data: Data, given: Fit | None) -> Plan:
    _require_few(data)
    our_fit = fit_dispersion(data, method="profile")
    checked = our_fit if given is None else given
    if not isinstance(checked, DispersionFit) or checked.on != "intercept":
        raise InputError("fit must come from fit_dispersion, with the dispersion on the intercept.")

    def peer(points: Data) -> Any:
        return call("ogls", table(points, "ogls"), **{"random.effects": True})

    def deviance(answer: Answer) -> float:
        a, b, w = (answer.values[name][0] for name in "abw")
        cov = undispersed_data(our_fit).cov + np.diag(np.repeat([0, w * w], len(data)))
        return chi_square(Data(data.x, data.y, cov=cov), [a, b]) + float(np.linalg.slogdet(cov)[1])

    # R's first simplex is a tenth of the largest parameter, so a steep slope flings ln w away.
    plan, dof = _plan(our_fit, given, peer, _LEVELLED, slopes=[10]), our_fit.dof - 1
    ours = plan.ours.plus({"w": (checked.dispersion, checked.dispersion_stderr)})
    ours = Answer(ours.values, ours.covariances, *goodness(checked.chi2, dof))
    note = (
        'The dispersion w is by method="profile", as in IsoplotR, not by the default of '
        'fit_dispersion, "reml". The MSWD includes it, on N - 3 degrees of freedom.'
    )
    return plan._replace(
        ours=ours,
        dof=dof,
        misfit=deviance,
        misfit_name="Chi-square + ln|V|",
        excuse=_NO_DISPERSION if our_fit.dispersion == 0 else "",
        notes=[*plan.notes, note],
        yardsticks={"w": dispersion_yardstick(our_fit)},
    )


def dispersion_yardstick(result: DispersionFit) -> float:
    """From the dispersion to its upper 68% limit, which unlike its error exists at zero."""
    return result.dispersion_interval(0.6827)[1] - result.dispersion


def model2(data: Data, given: Fit | None) -> Plan:
    our_fit = fit_orthogonal(data)

    def peer(points: Data) -> Any:
        if np.abs(our_fit.residuals).max() <= 1e-13 * np.abs(points.y).max():
            raise CannotFitError("they lie on a line, so a jackknife measures only rounding")
        stripped = Data(points.x, points.y, sx=1.0, sy=1.0)
        result = call("isochron", table(stripped, "york"), model=2, plot=False)
        return result | {"mswd": np.array([np.nan]), "p.value": np.array([np.nan])}

    plan = _plan(our_fit, given, peer, "")
    note = "Both programs ignore the stated errors, and take those of the line from a jackknife."
    # The line depends on the units, so it cannot be repeated in others.
    return plan._replace(
        ours=plan.ours._replace(mswd=math.nan, p_value=math.nan),
        repeat=None,
        misfit=None,
        notes=[*plan.notes, note],
    )


def _plan(
    our_fit: Fit,
    given: Fit | None,
    peer: Peer,
    reason: str,
    *,
    slopes: Sequence[float] | None = None,
    again: Peer | None = None,
) -> Plan:
    data, x0, count = undispersed_data(our_fit), pivot(our_fit), len(our_fit.params)
    checked = our_fit if given is None else given
    if isinstance(our_fit, LineFitND):
        if not (isinstance(checked, LineFitND) and len(checked.point) == 3) or (
            (checked.hold, checked.point[0], checked.direction[0]) != (0, 0, 1)
        ):
            raise InputError("fit must come from fit_line_nd, with its default hold, at and step.")
    elif not isinstance(checked, Fit) or str(checked.model) != str(our_fit.model):
        raise InputError("fit must be the Fit of a straight line.")

    def read(result: Mapping[str, Any], units: Units) -> Answer:
        params, cov = read_line(result)
        middle, middle_cov = units.line_at(x0, params, cov)
        more = {_MIDDLES[k // 2]: (middle[k], root(middle_cov[k, k])) for k in range(0, count, 2)}
        if "w" in result:
            more["w"] = tuple(numbers(result, "w") * units.y_unit[0])
        line = units.line_at(0, params, cov)
        return Answer.of(_NAMES[:count], *line, *statistics(result)).plus(more)

    def repeat() -> Answer:
        units = Units.suiting(our_fit, slopes)
        return read((again or peer)(units.apply(data)), units)

    def misfit(answer: Answer) -> float:
        return chi_square(data, [answer.values[name][0] for name in _NAMES[:count]])

    middle = checked.predict(x0)
    heights = zip(middle.values, middle.stderr, strict=True)
    ours = Answer.of(_NAMES[:count], *_parameters(checked), checked.mswd, checked.p_value)
    notes = [f"x0 = {x0:.6g} is where the line is best known."]
    if count == 4:
        notes.insert(0, "The line is y = a + b x, z = A + B x.")
    return Plan(
        ours.plus(dict(zip(_MIDDLES, heights, strict=False))),
        our_fit.dof,
        lambda: read(peer(data), Units.unchanged(count // 2)),
        repeat,
        reason,
        [*notes, *convention_notes(our_fit, checked)],
        misfit,
        cautions=checked.cautions,
    )


def convention_notes(our_fit: Fit, checked: Fit) -> list[str]:
    """Where the settings of the user's fit are not IsoplotR's."""
    return [
        f"The fit has {name}={getattr(checked, name)!r}, where IsoplotR's convention is {wanted!r}."
        for name in ("information", "scale", "method", "on")
        if (wanted := getattr(our_fit, name, None)) not in (None, getattr(checked, name, None))
    ]


def read_line(result: Mapping[str, Any]) -> tuple[Floats, Floats]:
    """The parameters and their covariance, from a result of IsoplotR."""
    if result.get("convergence"):
        raise CannotFitError(f"R's optim did not converge (code {result['convergence'][0]:g})")
    if "a" not in result:
        return numbers(result, "par"), numbers(result, "cov")
    a, b, cross = (numbers(result, name) for name in ("a", "b", "cov.ab"))
    return np.array([a[0], b[0]]), np.array([[a[1] ** 2, cross[0]], [cross[0], b[1] ** 2]])


def _parameters(line: Fit) -> tuple[Floats, Floats]:
    order = [0, 2, 1, 3] if isinstance(line, LineFitND) else [0, 1]
    return line.params[order], line.cov[np.ix_(order, order)]


def pivot(line: Fit) -> float:
    """The x at which the errors of y and of its slope are independent."""
    cov = _parameters(line)[1]
    return float(-cov[0, 1] / cov[1, 1]) if cov[1, 1] > 0 else 0.0


def independent(data: Data | Estimate, name: str) -> Any:
    if correlated(data):
        raise CannotFitError(f"{name} takes no correlations between points")
    return table(data, name)


def _require_few(data: Data) -> None:
    if len(data) > MOST_POINTS:
        raise InputError(
            f"{len(data)} points are more than the {MOST_POINTS} that IsoplotR can fit this way in "
            'reasonable time. Check a part of them, or use the method "york".'
        )


_FIXED_STEP = (
    "IsoplotR stops its search early and takes its Hessian with a fixed step of 0.001, so its "
    "errors depend on the units. The repeat is in units where the line's errors are near 1."
)
_LEVELLED = _FIXED_STEP.removesuffix(".") + ", with most of the slope taken out."
_FIFTY_STEPS = (
    "IsoplotR's york stops after 50 steps, converged or not. The repeat is in units where the "
    "line's errors are near 1."
)
_SHEAR = (
    "IsoplotR's titterington mostly stays at its start, a separate York fit of y and of z, "
    "and one term of its information matrix is right only if B = 0. The repeat is of z - B x, "
    "with R's optim taking IsoplotR's own chi-square to its minimum."
)
_NO_DISPERSION = (
    "omnigls finds a dispersion of zero. IsoplotR fits its logarithm, which then has no minimum; "
    "check without random effects."
)
# Only the search is ours: the chi-square and the information matrix are IsoplotR's, unexported.
_FINISH = """function(x) {
  peer <- asNamespace("IsoplotR")
  start <- peer$titterington(x)
  points <- peer$matrix2covlist(x)
  best <- stats::optim(
    start$par, function(p) peer$mswd_tit(p, points)$mswd * start$df / 2,
    method = "BFGS", control = list(reltol = 1e-12, maxit = 500)
  )
  line <- nrow(x) + 1:4
  cov <- solve(peer$fisher_tit(best$par, points))[line, line]
  c(best, list(cov = cov), peer$mswd_tit(best$par, points))
}"""
