"""The weighted mean age of unknowns that share a calibration."""

from __future__ import annotations

import math
from typing import NamedTuple, TypeVar

import numpy as np

from .._fitting import Fit, weighted_mean
from .._support import FitError, Floats, Indices, Result
from .._values import coverage_factor, mixed_coverage_factors
from ._budget import Budget
from ._unknowns import Unknowns
from ._uranium_lead import clock_of

_PASSES = 3  # each gains several digits, since the shared errors hardly move the mean
_STEP = 1e-4  # relative, for the derivative of a variance


class NoAge(FitError):
    """A mean ratio lies beyond those of its clock."""


class Source(NamedTuple):
    """What a mean is taken from."""

    unknowns: Unknowns
    column: int
    rows: Indices


class Average(Result):
    """The numbers of a `MeanAge`. Its cautions and its report are built on these."""

    ratio: str
    sample: str
    external: bool
    age: float
    age_stderr: float
    calibration_stderr: float
    calibration_dof: int
    independent: Average | None
    fit: Fit
    _source: Source | None = None
    _own_dof: float = math.inf  # of the unknowns' own errors, where scatter was added to them
    _share: float | None = None  # with excess_scatter: how much of the variance rests on scatter
    _stderr_with_covariance: float = math.nan  # in the figures that are ``independent``

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence limits of the age: Student's t on the calibration's part of the error.

        The two parts are widened each by its own factor (Banerjee's interval). Welch's effective
        degrees of freedom fall short with few references, whose scatter is often small by chance.
        """
        if self._share is not None:
            factor = float(mixed_coverage_factors(level, self.calibration_dof, self._share))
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


_Kind = TypeVar("_Kind", bound=Average)


def average(
    source: Source,
    sample: str,
    external: bool,
    *,
    kind: type[_Kind],
    budget: Budget | None = None,
    with_excess: bool | None = None,
) -> _Kind:
    """``budget`` and ``with_excess`` replace those of the calibration, to see what they change."""
    unknowns, k, rows = source
    budget = (budget or unknowns._errors(k)).of(rows)
    with_excess = unknowns.excess_scatter if with_excess is None else with_excess
    values, labels = unknowns.values[rows, k], [unknowns.labels[i] for i in rows]
    name, curve_dof = unknowns.names[k], unknowns._trend.dof
    clock = clock_of(name, unknowns._constants)

    def mean_with(variances: Floats, shared: Floats | None) -> Fit:
        return weighted_mean(values, stderr=np.sqrt(variances), shared=shared, labels=labels)

    def as_age(fit: Fit, estimated: float, independent: _Kind | None) -> _Kind:
        ratio, variance = float(fit.params[0]), float(fit.cov[0, 0])
        age = clock.age(ratio)
        if math.isnan(age):
            raise NoAge(f"The mean {name} is {ratio:.4g}, which gives no age.")
        if external:
            shifts = ratio * unknowns._by_constant[k] - list(clock.shifts(age).values())
            variance += float(np.sum(shifts**2))
        out = object.__new__(kind)
        out._set(
            ratio=name,
            sample=sample,
            external=bool(external),
            age=age,
            age_stderr=math.sqrt(variance) / clock.rate(age),
            calibration_stderr=math.sqrt(max(estimated, 0)) / clock.rate(age),
            calibration_dof=curve_dof,
            independent=independent,
            fit=fit,
        )
        return out

    # A relative error that is shared must be taken at the mean. Taken at each value, it would
    # let the fit lower chi-square by shrinking them all (Peelle's puzzle).
    found = float(np.mean(values))
    for _ in range(_PASSES):
        level = found
        fit = mean_with(*budget.at(level))
        found = float(fit.params[0])
    # The weights are optimal, so this change of the variance is that of its estimated part alone.
    estimated = (mean_with(*budget.at(level, 1 + _STEP)).cov[0, 0] - fit.cov[0, 0]) / _STEP
    variances, shared = budget.at(level)
    from_scatter = budget.uncertain * level**2

    each_own, each_shared = budget.at(values)
    independent = as_age(mean_with(each_own + (each_shared**2).sum(axis=1), None), 0.0, None)
    out = as_age(fit, float(estimated), independent)
    independent._set(_stderr_with_covariance=out.age_stderr)
    out._set(_source=source, _own_dof=_own_dof(from_scatter, variances, curve_dof))
    if with_excess:
        beyond_excess = from_scatter - budget.scatter * level**2
        nudged = mean_with(variances + _STEP * beyond_excess, shared)
        uncertain = estimated + (nudged.cov[0, 0] - fit.cov[0, 0]) / _STEP
        out._set(_share=max(float(uncertain), 0.0) / (out.age_stderr * clock.rate(out.age)) ** 2)
    return out


def _own_dof(from_scatter: Floats, variances: Floats, curve_dof: int) -> float:
    """Satterthwaite's degrees of freedom, for the variance of a typical analysis."""
    share = float(np.mean(from_scatter / variances)) if variances.all() else 0.0
    return max(curve_dof, curve_dof / share**2) if share > _STEP else math.inf
