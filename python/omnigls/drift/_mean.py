"""The weighted mean age of unknowns that share a calibration."""

from __future__ import annotations

import math
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base import Cautioned, Floats, Indices
from .._errors import FitError
from .._estimate import coverage_factor
from .._means import weighted_mean
from .._result import Fit, plain
from .._summary import scatter_rows
from .._text import Report, plus_minus
from ..geochron._clocks import Clock
from . import _cautions
from ._budget import Errors
from ._scatter import factors_with_excess

if TYPE_CHECKING:
    from ._calibration import Calibration

_PASSES = 3  # each gains several digits, since the shared errors hardly move the mean
_STEP = 1e-4


class Source(NamedTuple):
    """What a mean was taken from, for its cautions."""

    calibration: Calibration
    column: int
    rows: Indices


class MeanAge(Cautioned):
    """A weighted mean age, in millions of years with a one-sigma error.

    Attributes
    ----------
    age, age_stderr
        The error has the calibration's in it, and those of the constants if ``external``.
    calibration_stderr, calibration_dof
        The part of that error which comes from the references' scatter, and its degrees of freedom.
    mswd, p_value
        Of the unknowns about their mean, with their covariance. With ``excess_scatter``, p allows
        for that excess being an estimate.
    coverage_factor
        What the errors must be multiplied by for an MSWD of 1. It is not applied.
    independent
        The same figures with each unknown's whole error taken as its own, as in part C of the
        supplement. Its error is too small; it is there for comparison.
    fit
        The weighted mean of the ratios, from which the age is taken.
    """

    ratio: str
    sample: str
    external: bool
    age: float
    age_stderr: float
    calibration_stderr: float
    calibration_dof: int
    independent: MeanAge | None
    fit: Fit
    _source: Source | None = None
    _own_dof: float = math.inf  # of the unknowns' own errors, where scatter was added to them
    _share: float | None = None  # with excess_scatter: how much of the variance rests on scatter
    _stderr_with_covariance: float = math.nan  # in the figures that are ``independent``

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why this error bar may not hold: what is wrong, what it costs and what mends it."""
        return _cautions.of_mean(self)

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence limits of the age: Student's t on the calibration's part of the error.

        The two parts are widened each by its own factor (Banerjee's interval). Welch's effective
        degrees of freedom fall short with few references, whose scatter is often small by chance.
        """
        if self._share is not None:
            factor = float(factors_with_excess(level, self.calibration_dof, self._share))
            return self.age - factor * self.age_stderr, self.age + factor * self.age_stderr
        normal, student = (coverage_factor(level, dof) for dof in (None, self.calibration_dof))
        extra = (student**2 - normal**2) * self.calibration_stderr**2
        half = math.sqrt((normal * self.age_stderr) ** 2 + extra)
        return self.age - half, self.age + half

    @property
    def mswd(self) -> float:
        return self.fit.mswd

    @property
    def p_value(self) -> float:
        return self.fit.p_value if self._share is None else self._p_of_scatter

    @property
    def _p_of_scatter(self) -> float:
        from scipy import special

        if math.isinf(self._own_dof) or self.fit.dof == 0:
            return self.fit.p_value
        return float(special.fdtrc(self.fit.dof, self._own_dof, self.mswd))

    @property
    def coverage_factor(self) -> float:
        return math.sqrt(self.mswd)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        names = (
            *("ratio", "sample", "external", "age", "age_stderr", "calibration_stderr"),
            *("calibration_dof", "mswd", "p_value", "coverage_factor"),
        )
        return {name: plain(getattr(self, name)) for name in names} | {
            "points": len(self.fit.data),
            "interval": plain(self.interval()),
            "independent": self.independent and self.independent.to_dict(),
            "cautions": list(self.cautions),
        }

    def summary(self) -> str:
        """The report that printing shows."""
        return self._whole_report().text()

    def _report(self) -> Report:
        low, high = self.interval()
        rows: list[tuple[str, ...]] = [
            ("age", f"{plus_minus(self.age, self.age_stderr)} Ma (95%: ± {(high - low) / 2:.3g})"),
            *self._scatter_rows(),
            ("coverage factor", f"{self.coverage_factor:.3g}"),
        ]
        if other := self.independent:
            figures = f"MSWD {other.mswd:.3g}, coverage factor {other.coverage_factor:.3g}"
            rows.append(
                ("if independent", f"{plus_minus(other.age, other.age_stderr)} Ma, {figures}")
            )
        title = f"{self.sample}: mean {self.ratio} age of {len(self.fit.data)} analyses"
        notes = [error_note(self.external)]
        if self.p_value < 0.05 and not _cautions.overdispersed([self]):
            notes.append(OVERDISPERSED)
        return Report(title, rows, notes)

    def _export(self) -> dict[str, Any]:
        """The cautions stand in for the whole calibration, which a stored mean need not carry."""
        fields = self.__dict__ | {"cautions": self.cautions}
        return {name: value for name, value in fields.items() if name != "_source"}

    def _scatter_rows(self) -> list[tuple[str, ...]]:
        if self._share is None or self.fit.dof == 0:
            return scatter_rows(self.fit)
        # The fit's own range and p take the errors as known.
        freedom = "degree of freedom" if self.fit.dof == 1 else "degrees of freedom"
        return [
            ("MSWD", f"{self.mswd:.4g} on {self.fit.dof} {freedom}, with the excess scatter"),
            ("p", f"{self.p_value:.2g}"),
        ]


OVERDISPERSED = "Overdispersed: the analyses scatter more than their errors allow."


def error_note(external: bool) -> str:
    constants = "and" if external else "but not"
    return f"Errors are 1 sigma, with the calibration's {constants} those of the constants."


def mean_age(
    values: Floats,
    errors: Errors,
    curve_dof: int,
    clock: Clock,
    constants: Floats | None,
    labels: list[str],
    with_excess: bool,
    **fields: Any,
) -> MeanAge:
    """``constants`` holds the relative shifts that they give the ratio, if they are to count."""

    def average(variances: Floats, shared: Floats | None) -> Fit:
        return weighted_mean(values, stderr=np.sqrt(variances), shared=shared, labels=labels)

    # A relative error that is shared must be taken at the mean. Taken at each value, it would
    # let the fit lower chi-square by shrinking them all (Peelle's puzzle).
    level = float(np.mean(values))
    for _ in range(_PASSES):
        fit = average(*errors.at(level))
        previous, level = level, float(fit.params[0])
    # The weights are optimal, so this change of the variance is that of its estimated part alone.
    estimated = (average(*errors.at(previous, 1 + _STEP)).cov[0, 0] - fit.cov[0, 0]) / _STEP
    variances, shared = errors.at(previous)
    from_scatter = errors.uncertain * previous**2
    uncertain = estimated
    if with_excess:
        beyond_excess = from_scatter - errors.scatter * previous**2
        nudged = average(variances + _STEP * beyond_excess, shared)
        uncertain += (nudged.cov[0, 0] - fit.cov[0, 0]) / _STEP
    # Satterthwaite's degrees of freedom, for the variance of a typical analysis.
    own_share = float(np.mean(from_scatter / variances)) if variances.all() else 0.0
    own_dof = max(curve_dof, curve_dof / own_share**2) if own_share > _STEP else math.inf
    variances, shared = errors.at(values)
    naive = average(variances + (shared**2).sum(axis=1), None)

    def as_age(fit: Fit, estimated: float, independent: MeanAge | None) -> MeanAge:
        ratio, variance = float(fit.params[0]), float(fit.cov[0, 0])
        age = clock.age(ratio)
        if math.isnan(age):
            raise FitError(f"The mean {fields['ratio']} is {ratio:.4g}, which gives no age.")
        if constants is not None:
            variance += float(np.sum((ratio * constants - list(clock.shifts(age).values())) ** 2))
        out = object.__new__(MeanAge)
        out._set(
            age=age,
            age_stderr=math.sqrt(variance) / clock.rate(age),
            calibration_stderr=math.sqrt(max(estimated, 0)) / clock.rate(age),
            calibration_dof=curve_dof,
            external=constants is not None,
            independent=independent,
            fit=fit,
            **fields,
        )
        return out

    independent = as_age(naive, 0.0, None)
    out = as_age(fit, float(estimated), independent)
    independent._set(_stderr_with_covariance=out.age_stderr)
    out._set(_own_dof=own_dof)
    if with_excess:
        out._set(_share=max(float(uncertain), 0.0) / (out.age_stderr * clock.rate(out.age)) ** 2)
    return out
