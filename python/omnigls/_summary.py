"""What a fit says when it is printed."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ._text import Report, plus_minus

if TYPE_CHECKING:
    from ._result import Fit

_NEARLY_NORMAL = 2.2  # a 95% coverage factor


def report(fit: Fit) -> Report:
    count = len(fit.omitted or ()) + len(fit._missing)
    omitted = f" ({count} omitted)" if count else ""
    method = ", total least squares" if fit._about is not None else ""
    title = f"{fit.model}: {len(fit.data)} points{omitted}{method}"
    return Report(
        title, parameter_rows(fit) + scatter_rows(fit), error_notes(fit) + scatter_notes(fit)
    )


def parameter_rows(fit: Fit) -> list[tuple[str, ...]]:
    fixed, priors = fit._settings.fixed(), fit._settings.priors()
    rows: list[tuple[str, ...]] = []
    for k, name in enumerate(fit.names):
        value = plus_minus(fit.params[k], fit.stderr[k], 3)
        if k in fixed:
            value = f"{fit.params[k]:.10g}  (fixed)"
        if k in priors:
            value += f"  (prior {plus_minus(*priors[k])})"
        rows.append((name, value + "  (on a bound)" * (name in fit.at_bound)))
    if len(fit.names) == 2 and (fit.stderr > 0).all():
        rows.append(("correlation", f"{fit.estimate.correlation[0, 1]:z.4f}"))
    return rows


def scatter_rows(fit: Fit) -> list[tuple[str, ...]]:
    if fit.dof == 0:
        return [("MSWD", "none: there are no degrees of freedom")]
    freedom = f"on {fit.dof} degree{'s' * (fit.dof > 1)} of freedom"
    if not fit.data.has_errors:
        return [("scatter", f"{fit._unit:.4g} {freedom}")]
    low, high = fit.mswd_interval()
    return [
        ("MSWD", f"{fit.mswd:.4g} {freedom} (95% expected: {low:.3g} to {high:.3g})"),
        ("p", f"{fit.p_value:.2g}" if fit.p_value > 1e-300 else "< 1e-300"),
    ]


def error_notes(fit: Fit) -> list[str]:
    if not fit.data.has_errors:
        scaling = "scaled by the scatter, since the data have none"
    elif not fit._scaled:
        scaling = "not scaled"
    elif fit._settings.scale == "own":
        scaling = f"with the points' own errors scaled by {fit.scale:.3g}"
    else:
        scaling = f"scaled by sqrt(MSWD) = {fit.scale:.3g}"
    source = "sandwich" if fit.information == "sandwich" else f"{fit.information} information"
    notes = [f"Errors are 1 sigma, from the {source}, {scaling}."]
    if fit._stated.has_relative_errors:
        notes.append("Relative errors were evaluated at the fit.")
    return notes


def interval_notes(fit: Fit) -> list[str]:
    """With few points, twice the error is far short of a 95% interval, so say what is not."""
    factor = float(fit.estimate._factors(0.95)[fit.stderr > 0].max(initial=0))
    if factor < _NEARLY_NORMAL:
        return []
    return [f"With so few points, 95% intervals reach up to {factor:.3g} standard errors."]


def scatter_notes(fit: Fit) -> list[str]:
    if fit.p_value < 0.05:
        note = "Overdispersed: the points scatter more than their errors allow."
        if not (fit._scaled or any(one.kind == "overdispersed" for one in fit._cautions)):
            note += " These errors may be too small: scale them, or fit a dispersion."
        return [note]
    if fit.p_value > 0.975:
        return ["Underdispersed: the stated errors may be too large, or correlated."]
    return []
