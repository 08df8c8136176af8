"""The scatter of the references, and its excess over their stated errors."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from .._support import Floats, Indices, stored
from .._values import Estimate, estimate_from, mixed_coverage_factors
from ._run import Run
from ._trend import Trend
from ._uranium_lead import third_ratio


class ReferenceScatter(NamedTuple):
    """The references' scatter in one ratio. Variances are relative to its square."""

    seen: float
    stated: float  # what their errors would make it, on average
    excess: float
    dof: int
    test_dof: float  # fewer than dof where their errors are unequal (Satterthwaite)

    @property
    def p_value(self) -> float:
        """The chance of a greater scatter, if the stated errors are all there is."""
        from scipy import special

        if self.stated <= 0:
            return 0.0 if self.seen > 0 else math.nan
        return float(special.chdtrc(self.test_dof, self.test_dof * self.seen / self.stated))


def of_references(run: Run, references: Indices, trend: Trend) -> list[ReferenceScatter]:
    """For each ratio of the run, and then for a third U-Pb ratio that is made from them."""
    to_all = np.eye(len(run.names))
    if third := third_ratio(run.names):
        to_all = np.vstack([to_all, third.powers])
    seen, stated = _covariances(run, references, trend)
    excess = excess_covariance(run, references, trend)
    basis = trend.fitted_basis()
    leverage = (basis**2).sum(axis=1)
    out = []
    for row in to_all:
        variances = stated @ row @ row
        # Half the variance of the sum of squares: the trace of (R V)², with R = 1 - basis basis'.
        spread = variances**2 @ (1 - 2 * leverage) + np.sum((basis.T * variances @ basis) ** 2)
        total = float(variances @ (1 - leverage))
        out.append(
            ReferenceScatter(
                seen=max(float(row @ seen @ row), 0.0),
                stated=total / trend.dof,
                excess=max(float(row @ excess @ row), 0.0),
                dof=trend.dof,
                test_dof=total**2 / spread if spread > 0 else trend.dof,
            )
        )
    return out


def excess_covariance(run: Run, references: Indices, trend: Trend) -> Floats:
    """(k, k), relative: the covariance of the references' residuals, less that of their errors.

    The difference need not be a covariance. Its variances and its correlations are mended apart,
    so that the excess of one ratio does not depend on which others were measured.
    """
    seen, stated = _covariances(run, references, trend)
    left_in_residual = 1 - (trend.fitted_basis() ** 2).sum(axis=1)
    difference = seen - np.tensordot(left_in_residual, stated, 1) / trend.dof
    sigma = np.sqrt(difference.diagonal().clip(0))
    scale = np.where(sigma > 0, sigma, np.inf)
    correlation = np.clip(difference / scale / scale[:, None], -1, 1)
    np.fill_diagonal(correlation, 1)
    strengths, axes = np.linalg.eigh(correlation)
    root = axes * np.sqrt(strengths.clip(0))
    root *= (sigma / np.linalg.norm(root, axis=1))[:, None]
    out: Floats = root @ root.T
    return out


def _covariances(run: Run, references: Indices, trend: Trend) -> tuple[Floats, Floats]:
    """Relative: that of the residuals, (k, k), and each reference's stated one, (n, k, k)."""
    level = run.values[references].mean(axis=0)
    squares = np.outer(level, level)
    return trend.scatter @ trend.scatter.T / squares, run.point_covs[references] / squares


@stored("drift.WithExcess")
class WithExcess(Estimate):
    """Unknowns whose own errors are partly known and partly taken from the references' scatter.

    The excess is as uncertain as the whole scatter that it was taken from, so that is what counts
    as estimated, though its share may then pass 1. With the excess alone, 95% intervals would hold
    as little as 89%.
    """

    _share: Floats | None = None  # None after `propagate`, which then counts all as from scatter

    def _factors(self, level: float) -> Floats:
        if self._share is None or self.dof is None:
            return super()._factors(level)
        return mixed_coverage_factors(level, self.dof, self._share)

    def __getitem__(self, key: int | str | slice | Iterable[int | str]) -> Estimate:
        if self._share is None:
            return super().__getitem__(key)
        if isinstance(key, Iterable) and not isinstance(key, str):
            key = list(key)
        out = super().__getitem__(key)
        out._set(_share=estimate_from(self._share, names=self.names)[key].values)
        return out
