"""Unweighted polynomials in time through several ratios at once."""

from __future__ import annotations

import math

import numpy as np

from .._fitting import Fit, fit
from .._models import Polynomial
from .._support import Floats, Frozen, stored
from .._values import Data, error_parts

# An offset that the curve can follow to within this is no offset. One that it cannot is near 1.
_CONFOUNDED = 1e-7


@stored("drift.Trend")
class Trend(Frozen):
    """Parts A and B of the supplement, for k series that were measured together.

    The series share one design, so the covariance of their curves is the product of the
    covariance of the residuals and that of a curve through points of unit error.
    """

    dof: int
    scatter: Floats  # (k, r): a root of the covariance of the residuals
    _fits: list[Fit]
    offsets: Floats | None = None  # (n, c): orthonormal to `basis`, and spanning the groups' levels

    def __init__(
        self, times: Floats, series: Floats, degree: int, groups: Floats | None = None
    ) -> None:
        """``groups`` is (n, m), with 1 where a point is in a group.

        They share the curves, but an offset between them is no scatter: it does not average away.
        """
        model = Polynomial(range(degree + 1))
        fits = [fit(Data(times, column, sy=1.0), model) for column in series.T]
        residuals, dof = np.column_stack([one.residuals for one in fits]), fits[0].dof
        self._set(_fits=fits)
        if groups is not None:
            basis = self.basis()
            axes, sizes, _ = np.linalg.svd(groups - basis @ (basis.T @ groups), full_matrices=False)
            offsets = axes[:, sizes > _CONFOUNDED]
            residuals, dof = residuals - offsets @ (offsets.T @ residuals), dof - offsets.shape[1]
            self._set(offsets=offsets)
        self._set(dof=dof, scatter=np.transpose(np.linalg.qr(residuals, mode="r")) / math.sqrt(dof))

    def at(self, times: Floats) -> tuple[Floats, Floats]:
        """(m, k) values, and (m, k, q) shifts for one sigma of each independent error."""
        curves = [one.predict(times) for one in self._fits]
        shifts = np.einsum("kr,mp->mkrp", self.scatter, error_parts(curves[0]).shared)
        values = np.column_stack([curve.values for curve in curves])
        return values, shifts.reshape(*values.shape, -1)

    def weights(self, times: Floats) -> Floats:
        """(m, n): what each point contributes to the curve at these times."""
        return error_parts(self._fits[0].predict(times)).shared @ self.basis().T

    def basis(self) -> Floats:
        """(n, p): orthonormal columns that span the curves, at the times of the points."""
        first = self._fits[0]
        return error_parts(first.predict(first.data.x)).shared

    def fitted_basis(self) -> Floats:
        """Orthonormal columns that span all that the scatter leaves out."""
        return self.basis() if self.offsets is None else np.hstack([self.basis(), self.offsets])
