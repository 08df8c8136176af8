"""The result of a robust fit, and the test of its spine."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Self

import numpy as np

from .. import _core
from .._models import core_model, lacks_function
from .._support import (
    FitError,
    Floats,
    Indices,
    InputError,
    Report,
    and_more,
    errors_are,
    read_only,
    roughly,
    stored,
)
from .._values import Data, core_data, shape_of
from .cautions import NOTABLE_RATIO, Caution, cost_of_shortfall
from .result import Fit
from .selection import Selection
from .settings import Settings
from .summary import derivative_notes, parameter_rows, title_of

GROSS_BELOW = 0.4  # the weight of a point at 3.5 standard errors, which one sound point in 2,000 is
_MOST_LISTED = 12
_MAD_PER_SIGMA = 0.6744897501960817
# Powell's limit was fitted to simulations of up to this many points. It falls below 1 at 283.
_POWELL_UP_TO = 60
# Beyond that: the width's standard error is 1.166 / sqrt(n), and the fit takes up about 1.2 / n.
_LIMIT_PER_ROOT, _LIMIT_LESS = 1.645 * 1.166, 1.2
_OF_SCATTER = ("overdispersed", "few_points", "correlated_excess")


@stored("RobustFit")
class RobustFit(Fit):
    """A `Fit` to the spine of the data. Its ``chi2`` and ``mswd`` are those of all the points.

    Attributes
    ----------
    scores, weights
        For each point of ``data``: its residual over its own error, and its weight, up to 1.
    downweighted
        The points whose weight is below 1, as indices from before any were omitted. One in six
        sound points is among them.
    spine_width, spine_limit
        The spread of the scores, by their median deviation, and the most that it is in 95% of sound
        data sets.
    h
        As given to `fit_robust`.
    """

    h: float
    scores: Floats
    weights: Floats
    _predicted: Floats  # the scores against what the other points predict of shared errors
    _spine: Fit  # with the same parameters and errors, of points that lie exactly on it

    _statistics = (*Fit._statistics, "spine_width", "spine_limit")
    _shown = (*Fit._shown, "h", "spine_width", "spine_limit", "downweighted", "scores", "weights")

    @classmethod
    def _of(
        cls, spine: Fit, points: Selection, evaluated: Data, settings: Settings, **more: Any
    ) -> Self:
        priors = settings.priors()
        off = np.array([(spine.params[k] - mean) / sigma for k, (mean, sigma) in priors.items()])
        links = np.array(settings.prior_correlation or np.eye(len(spine.names)))
        of_priors = off @ np.linalg.solve(links[np.ix_(list(priors), list(priors))], off)
        chi2 = _core.chi_square(core_data(evaluated), core_model(spine.model), spine.params)
        out = object.__new__(cls)
        out._set(**cls._without_caches(vars(spine)))
        out._set(data=evaluated, _evaluated=evaluated, _stated=points.data, _spine=spine)
        out._set(omitted=points.omitted, _indices=points.indices, _missing=points.missing)
        out._set(chi2=chi2 + float(of_priors), _settings=settings, **more)
        return out

    @cached_property
    def downweighted(self) -> Indices:
        return read_only(self.indices[self.weights < 1])

    @cached_property
    def spine_width(self) -> float:
        scores, responses = self._predicted, shape_of(self.data).responses
        if responses == 1:
            return float(np.median(np.abs(scores - np.median(scores)))) / _MAD_PER_SIGMA
        from scipy import special

        return float(np.median(scores)) / math.sqrt(special.chdtri(responses, 0.5))

    @property
    def spine_limit(self) -> float:
        count = self.data.y.size
        if count <= _POWELL_UP_TO:
            return 1.92 - 0.162 * math.log(10 + count)
        return 1 + _LIMIT_PER_ROOT / math.sqrt(count) - _LIMIT_LESS / count

    def profile_interval(self, name: str, level: float = 0.95) -> tuple[float, float]:
        """That of the points within the spine, moved onto the fit."""
        return self._spine.profile_interval(name, level)

    @cached_property
    def _cautions(self) -> tuple[Caution, ...]:
        if self._given_cautions is not None:
            return self._given_cautions
        return (*self._of_width(), *self._without_outliers())

    def _of_width(self) -> list[Caution]:
        width = self.spine_width
        if not width > max(self.spine_limit, NOTABLE_RATIO):
            return []
        cost = cost_of_shortfall(width)
        text = (
            f"The spine is {roughly(width)} times as wide as the errors allow, so the scatter is "
            f"not that of a few outliers, and 95% limits fall short by about {roughly(cost)} "
            "standard errors. Fit a dispersion."
        )
        return [Caution("overdispersed", cost, text)]

    def _without_outliers(self) -> list[Caution]:
        """Those of an ordinary fit, but for the scatter, which the spine has been chosen by."""
        if lacks_function(self.model):
            return []
        within = self._stated.take(self.weights >= GROSS_BELOW)
        settings = self._spine._settings._replace(information="observed")
        try:
            plain = Fit._from_core(
                self._solve(within, settings), Selection(within), self.model, settings
            )
            return [one for one in plain._cautions if one.kind not in _OF_SCATTER]
        except (FitError, InputError):
            return []

    def _report(self) -> Report:
        rows = [*parameter_rows(self), *spine_rows(self)]
        return Report(f"{title_of(self)}, robust", rows, spine_notes(self) + derivative_notes(self))


def spine_rows(fit: RobustFit) -> list[tuple[str, ...]]:
    verdict = "too wide" if fit.spine_width > fit.spine_limit else "passes"
    width = f"{fit.spine_width:.3g} ({verdict}; 95% expected below {fit.spine_limit:.3g})"
    lowest = np.argsort(fit.weights, kind="stable")[: min(len(fit.downweighted), _MOST_LISTED)]
    labels = fit.data.labels or [""] * len(fit.data)
    listed = ", ".join(f"{labels[i] or fit.indices[i]} ({fit.weights[i]:.2g})" for i in lowest)
    return [
        ("spine width", width),
        ("MSWD", f"{fit.mswd:.4g}, of all the points"),
        ("down-weighted", listed + and_more(len(fit.downweighted) - len(lowest)) or "none"),
    ]


def spine_notes(fit: RobustFit) -> list[str]:
    notes = [f"{errors_are()}, from the points within {fit.h:g} standard errors of the spine."]
    if len(fit.downweighted):
        by = "label" if fit.data.labels else "index from 0"
        notes.append(f"The others are listed by {by}, each with its weight.")
    return notes
