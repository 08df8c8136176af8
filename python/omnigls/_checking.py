"""Checks of a finished fit: the normality of its residuals, and each point's influence."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any

import numpy as np

from . import _core
from ._base import Cautioned, Floats, Indices, confidence, read_only
from ._data import Points
from ._errors import InputError
from ._estimate import coverage_factor
from ._result import plain
from ._text import Report

if TYPE_CHECKING:
    from ._result import Fit


class ResidualTests(Cautioned):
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
        names = ("chi2", "ks_p_value", "shapiro_p_value", "cautions")
        return {name: plain(getattr(self, name)) for name in names}

    def _report(self) -> Report:
        rows = [
            ("Kolmogorov-Smirnov p", f"{self.ks_p_value:.2g}"),
            ("Shapiro-Wilk p", f"{self.shapiro_p_value:.2g}"),
        ]
        return Report(f"{self.residuals.size} Cholesky residuals", rows)


def residual_tests(fit: Fit, points: Points | None) -> ResidualTests:
    from scipy import stats

    residuals = fit.cholesky_residuals
    if points is not None:  # whitened by the covariance of those points alone
        chosen = fit.data._indices(points)
        about = None if fit._about is None else fit._about[chosen]
        whitened = _core.residuals(
            fit.data.take(chosen)._handle, fit.model._handle, fit._curve, about
        )[2]
        residuals = read_only(
            whitened.reshape(len(chosen), *residuals.shape[1:]) / (fit._unit or 1)
        )
    flat, shapiro = residuals.ravel(), math.nan
    if 3 <= flat.size <= 5000 and np.ptp(flat) > 0:
        with warnings.catch_warnings(action="ignore"):
            shapiro = float(stats.shapiro(flat / np.ptp(flat)).pvalue)
    out = ResidualTests()
    out._set(residuals=residuals, chi2=float(flat @ flat), shapiro_p_value=shapiro)
    out._set(ks_p_value=float(stats.kstest(flat, "norm").pvalue))
    return out


class Influence(Cautioned):
    """What leaving out each point would do: exact without x errors, else to first order.

    Attributes
    ----------
    residuals, stderr, scores
        Each y less what all the other points predict for it, through the model and through their
        correlations with it; the standard error of that; and the ratio of the two.
    leverage
        From 0 to 1: the share of the information on that y which goes into the parameters.
    shifts
        (N, P): the parameters without the point, less the parameters with it.
    cook
        Cook's distance: the squared size of that shift in standard errors, per parameter.
    outliers, threshold
        The indices, in the fit's ``data``, of points whose score is beyond the threshold. That is
        set so that sound data have none with the probability ``level``.
    """

    residuals: Floats
    stderr: Floats
    scores: Floats
    leverage: Floats
    shifts: Floats
    cook: Floats
    outliers: Indices
    threshold: float
    _indices: Indices
    _labels: tuple[str, ...] | None

    def to_dict(self) -> dict[str, Any]:
        names = [name for name in vars(self) if name[0] != "_"]
        return {name: plain(getattr(self, name)) for name in (*names, "cautions")}

    def _name(self, i: int) -> str:
        return self._labels[i] if self._labels and self._labels[i] else str(self._indices[i])

    def _report(self) -> Report:
        scores = np.nan_to_num(self.scores).reshape(len(self.scores), -1)
        worst = scores[np.arange(len(scores)), np.abs(scores).argmax(axis=1)]
        cook = self.cook.reshape(scores.shape).max(axis=1)
        rows = [
            (self._name(i), f"{worst[i]:+.2f}", f"{cook[i]:.2g}", "outlier" * (i in self.outliers))
            for i in np.argsort(-np.abs(worst))[: min(max(3, len(self.outliers)), 20)]
        ]
        count = len(self.outliers)
        note = f"Outliers beyond ±{self.threshold:.2f}: {count or 'none'}. No point was dropped."
        return Report(
            "Largest leave-one-out residuals", [("point", "score", "Cook's D", ""), *rows], [note]
        )


def influence(fit: Fit, level: float) -> Influence:
    if fit.dof < (2 if fit._from_scatter else 1):
        raise InputError("Too few points: without one of them, the rest could not judge it.")
    weighted = (fit._weighted or fit.data)._handle
    arrays = _core.influence(
        weighted, fit.model._handle, fit._curve, fit._settings.core(), fit._about
    )
    residuals, stderr, leverage = (array[:, 0] for array in arrays[:3])
    free = len(fit.names) - len(fit._settings.fixed())
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = (residuals / stderr) ** 2
        cook = squares * leverage / (1 - leverage) / free
        if fit._from_scatter:  # the scatter too is that of the other points
            stderr, cook = (
                stderr * np.sqrt((fit.chi2 - squares).clip(0) / (fit.dof - 1)),
                cook / fit.mswd,
            )
        scores = residuals / stderr
    each = confidence(level) ** (1 / len(scores))
    threshold = coverage_factor(each, fit.dof - 1 if fit._from_scatter else None)
    shape = fit.data.y.shape
    fields = {
        "residuals": residuals,
        "stderr": stderr,
        "scores": scores,
        "leverage": leverage,
        "cook": cook,
    }
    out = Influence()
    out._set(**{name: read_only(array.reshape(shape, order="F")) for name, array in fields.items()})
    flagged = (np.abs(out.scores) > threshold).reshape(shape[0], -1).any(axis=1)
    out._set(shifts=read_only(fit._from_model(arrays[3]).reshape(*shape, -1, order="F")))
    out._set(outliers=read_only(np.flatnonzero(flagged)), threshold=threshold)
    out._set(_indices=fit.indices, _labels=fit.data.labels)
    return out
