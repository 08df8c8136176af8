"""Each point's influence on a finished fit, and the outliers among them."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .._models import core_model
from .._support import Floats, Indices, InputError, Report, Result, confidence, read_only, stored
from .._values import core_data, coverage_factor
from .solution import Solution

_BY_POINT = ("residuals", "stderr", "scores", "leverage", "cook")
_FEWEST_ROWS, _MOST_ROWS = 3, 20  # of a report


@stored("Influence")
class Influence(Result):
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
        """Plain numbers and lists, for JSON; NaN becomes None."""
        return self._plain_fields(*_BY_POINT, "shifts", "outliers", "threshold", "cautions")

    def to_table(self) -> dict[str, Any]:
        """A row for each point, or for each response of each. ``point`` is its label or index."""
        responses = self.scores.size // len(self.scores)
        points = np.repeat(np.arange(len(self.scores)), responses)
        table: dict[str, Any] = {"point": [self._name(i) for i in points.tolist()]}
        if responses > 1:
            table["response"] = np.tile(np.arange(responses), len(self.scores))
        names = ("residual", "residual_stderr", "score", "leverage", "cook")
        for name, field in zip(names, _BY_POINT, strict=True):
            table[name] = getattr(self, field).ravel()
        return table | {"outlier": np.abs(table["score"]) > self.threshold}

    def _name(self, i: int) -> str:
        return self._labels[i] if self._labels and self._labels[i] else str(self._indices[i])

    def _report(self) -> Report:
        scores = np.nan_to_num(self.scores).reshape(len(self.scores), -1)
        worst = scores[np.arange(len(scores)), np.abs(scores).argmax(axis=1)]
        cook = self.cook.reshape(scores.shape).max(axis=1)
        count = len(self.outliers)
        shown = np.argsort(-np.abs(worst))[: np.clip(count, _FEWEST_ROWS, _MOST_ROWS)]
        rows = []
        for i in shown:
            remark = "outlier" if i in self.outliers else ""
            rows.append((self._name(i), f"{worst[i]:+.2f}", f"{cook[i]:.2g}", remark))
        note = f"Outliers beyond ±{self.threshold:.2f}: {count or 'none'}. No point was dropped."
        return Report(
            "Largest leave-one-out residuals", [("point", "score", "Cook's D", ""), *rows], [note]
        )


def influence_on(fit: Solution, level: float) -> Influence:
    if fit.dof < (2 if fit._from_scatter else 1):
        raise InputError("Too few points: without one of them, the rest could not judge it.")
    weighted, model = core_data(fit._weighted or fit.data), core_model(fit.model)
    *columns, shifts = _core.influence(
        weighted, model, fit._curve, fit._settings.core(), fit._about
    )
    residuals, stderr, leverage = (column[:, 0] for column in columns)
    free = len(fit.names) - len(fit._settings.fixed())
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = (residuals / stderr) ** 2
        cook = squares * leverage / (1 - leverage) / free
        if fit._from_scatter:  # the scatter too is that of the other points
            stderr = stderr * np.sqrt((fit.chi2 - squares).clip(0) / (fit.dof - 1))
            cook = cook / fit.mswd
        scores = residuals / stderr
    each = confidence(level) ** (1 / len(scores))
    threshold = coverage_factor(each, fit.dof - 1 if fit._from_scatter else None)
    shape = fit.data.y.shape
    fields = dict(zip(_BY_POINT, (residuals, stderr, scores, leverage, cook), strict=True))
    out = Influence()
    out._set(**{name: read_only(array.reshape(shape, order="F")) for name, array in fields.items()})
    flagged = (np.abs(out.scores) > threshold).reshape(shape[0], -1).any(axis=1)
    out._set(shifts=read_only(fit._from_model(shifts).reshape(*shape, -1, order="F")))
    out._set(outliers=read_only(np.flatnonzero(flagged)), threshold=threshold)
    out._set(_indices=fit.indices, _labels=fit.data.labels)
    return out
