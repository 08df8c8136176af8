"""Tests of a finished fit's residuals."""

from __future__ import annotations

import math
import warnings
from typing import Any

import numpy as np

from .. import _core
from .._models import core_model
from .._support import Floats, Report, Result, one_row, read_only, stored
from .._values import Points, core_data, indices_of
from .solution import Residuals, Solution

_MOST_FOR_SHAPIRO = 5000  # beyond this, SciPy does not vouch for its p-value


@stored("ResidualTests")
class ResidualTests(Result):
    """Tests of Cholesky residuals (Daëron & Vermeesch 2024, section 2.2.5 and figure 15).

    Attributes
    ----------
    residuals, chi2
        The residuals that were tested, and the sum of their squares.
    ks_p_value
        Kolmogorov-Smirnov, against a normal distribution of mean 0 and variance 1.
    shapiro_p_value
        Shapiro-Wilk, of the shape alone. NaN for fewer than 3 residuals or more than 5,000.
    """

    residuals: Floats
    chi2: float
    ks_p_value: float
    shapiro_p_value: float

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers, for JSON; NaN becomes None."""
        return self._plain_fields("chi2", "ks_p_value", "shapiro_p_value", "cautions")

    def to_table(self) -> dict[str, Any]:
        """One row."""
        names = ("chi2", "ks_p_value", "shapiro_p_value")
        return one_row({name: getattr(self, name) for name in names})

    def _report(self) -> Report:
        rows = [
            ("Kolmogorov-Smirnov p", f"{self.ks_p_value:.2g}"),
            ("Shapiro-Wilk p", f"{self.shapiro_p_value:.2g}"),
        ]
        return Report(f"{self.residuals.size} Cholesky residuals", rows)


def tests_of_residuals(fit: Solution, points: Points | None) -> ResidualTests:
    from scipy import stats

    residuals = fit.cholesky_residuals
    if points is not None:  # whitened by the covariance of those points alone
        chosen = indices_of(fit.data, points)
        about = None if fit._about is None else fit._about[chosen]
        some, model = core_data(fit.data.take(chosen)), core_model(fit.model)
        whitened = Residuals(*_core.residuals(some, model, fit._curve, about)).cholesky
        residuals = read_only(
            whitened.reshape(len(chosen), *residuals.shape[1:]) / (fit._unit or 1)
        )
    flat, shapiro = residuals.ravel(), math.nan
    if 3 <= flat.size <= _MOST_FOR_SHAPIRO and np.ptp(flat) > 0:
        with warnings.catch_warnings(action="ignore"):
            shapiro = float(stats.shapiro(flat / np.ptp(flat)).pvalue)
    out = ResidualTests()
    out._set(residuals=residuals, chi2=float(flat @ flat), shapiro_p_value=shapiro)
    out._set(ks_p_value=float(stats.kstest(flat, "norm").pvalue))
    return out
