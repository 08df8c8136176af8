"""What a fit says when it is printed."""

from __future__ import annotations

from .._models import Function, why_numerical
from .._support import counted, errors_are, plus_minus
from .._values import interval_factors, quoted, quoted_errors
from .solution import Solution

_NEARLY_NORMAL = 2.2  # a 95% coverage factor
# The p-values beyond which a summary remarks on the scatter. A caution takes more.
OVERDISPERSED_BELOW, UNDERDISPERSED_ABOVE = 0.05, 0.975


def title_of(fit: Solution) -> str:
    title = f"{fit.model}: {len(fit.data)} points"
    if omitted := len(fit.omitted or ()) + len(fit._missing):
        title += f" ({omitted} omitted)"
    return title if fit._about is None else f"{title}, total least squares"


def parameter_rows(fit: Solution) -> list[tuple[str, ...]]:
    fixed, priors = fit._settings.fixed(), fit._settings.priors()
    rows: list[tuple[str, ...]] = []
    for k, (name, error) in enumerate(zip(fit.names, quoted_errors(fit.estimate), strict=True)):
        value = plus_minus(fit.params[k], error, 3)
        if k in fixed:
            value = f"{fit.params[k]:.10g}  (fixed)"
        if k in priors:
            value += f"  (prior {plus_minus(priors[k][0], quoted(priors[k][1]))})"
        if name in fit.at_bound:
            value += "  (on a bound)"
        rows.append((name, value))
    if len(fit.names) == 2 and (fit.stderr > 0).all():
        rows.append(("correlation", f"{fit.estimate.correlation[0, 1]:z.4f}"))
    return rows


def scatter_rows(fit: Solution) -> list[tuple[str, ...]]:
    if fit.dof == 0:
        return [("MSWD", "none: there are no degrees of freedom")]
    freedom = f"on {counted(fit.dof, 'degree')} of freedom"
    if not fit.data.has_errors:
        return [("scatter", f"{fit._unit:.4g} {freedom}")]
    low, high = fit.mswd_interval()
    return [
        ("MSWD", f"{fit.mswd:.4g} {freedom} (95% expected: {low:.3g} to {high:.3g})"),
        ("p", f"{fit.p_value:.2g}" if fit.p_value > 1e-300 else "< 1e-300"),
    ]


def error_notes(fit: Solution) -> list[str]:
    if not fit.data.has_errors:
        scaling = "scaled by the scatter, since the data have none"
    elif not fit._scaled:
        scaling = "not scaled"
    elif fit._settings.scale == "own":
        scaling = f"with the points' own errors scaled by {fit.scale:.3g}"
    else:
        scaling = f"scaled by sqrt(MSWD) = {fit.scale:.3g}"
    source = "sandwich" if fit.information == "sandwich" else f"{fit.information} information"
    notes = [f"{errors_are()}, from the {source}, {scaling}."]
    if fit._stated.has_relative_errors:
        notes.append("Relative errors were evaluated at the fit.")
    return notes


def derivative_notes(fit: Solution) -> list[str]:
    if not isinstance(fit.model, Function):
        return []
    reason = why_numerical(fit.model)
    since = f", since the function {reason}" if reason else ""
    return [f"Derivatives are {fit.derivatives}{since}."]


def interval_notes(fit: Solution) -> list[str]:
    """With few points, twice the error is far short of a 95% interval, so say what is not."""
    factor = float(interval_factors(fit.estimate, 0.95)[fit.stderr > 0].max(initial=0))
    if factor < _NEARLY_NORMAL:
        return []
    return [f"With so few points, 95% intervals reach up to {factor:.3g} standard errors."]
