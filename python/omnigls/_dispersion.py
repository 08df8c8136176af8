"""Scatter beyond the stated errors (Daëron & Vermeesch 2024, section 3.3)."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, Unpack

import numpy as np

from . import _core, _summary
from ._base import Floats, choice, read_only
from ._cautions import Caution
from ._data import Data, Points, require_data
from ._errors import FitError, InputError
from ._estimate import coverage_factor
from ._fit import begin, warn_of_bounds
from ._models import Model
from ._result import Fit, Selection, plain
from ._setup import AnyModel, Options, Settings
from ._text import Report, plus_minus

_SUPERSEDED = (
    "This dispersion was fitted by omnigls 0.1.0. Its criterion is biased where x has errors, by "
    "many standard errors if there are many points, and its intervals are too short if there are "
    "few. Fit it again."
)


class Scatter(NamedTuple):
    """What kind of dispersion to fit."""

    on: str = "intercept"
    method: str = "reml"
    correlated: bool = False
    predictor: int = 0  # whose slope scatters

    def core(self, settings: Settings) -> _core.DispersionOptions:
        on_slope, profile = self.on == "slope", self.method == "profile"
        return _core.DispersionOptions(
            settings.core(), on_slope, profile, self.predictor, self.correlated
        )


class DispersionFit(Fit):
    """A `Fit` whose ``data`` have the dispersion added to their errors.

    Attributes
    ----------
    dispersion, dispersion_stderr
        A standard deviation, of the intercept or of the slope, and its standard error. With no
        excess scatter they are 0 and NaN; `dispersion_interval` then gives the upper limit.
    dispersion_cov
        (q, q): the covariance of the scatter of the responses. If it was estimated whole,
        ``dispersion`` is the root mean square of their standard deviations.
    on, method, correlated
        As given to `fit_dispersion`.
    """

    dispersion: float
    dispersion_stderr: float
    dispersion_cov: Floats
    on: str
    method: str
    correlated: bool = False
    _predictor = 0

    _fields = (
        *Fit._fields,
        *("dispersion", "dispersion_stderr", "dispersion_cov", "on", "method", "correlated"),
    )

    @classmethod
    def _fitted(
        cls, points: Selection, model: Model, settings: Settings, scatter: Scatter, **more: Any
    ) -> Self:
        choice(scatter.on, "on", ("intercept", "slope"))
        choice(scatter.method, "method", ("reml", "profile"))
        choice(scatter.correlated, "correlated", (False, True))
        if scatter.method == "reml" and settings.information == "observed":
            settings = settings._replace(information="sandwich")
        result = _core.fit_dispersion(points.data._handle, model._handle, scatter.core(settings))
        out = cls._from_core(
            result,
            points,
            model,
            settings,
            dispersion=result.dispersion,
            dispersion_stderr=result.dispersion_error,
            dispersion_cov=result.dispersion_cov,
            on=scatter.on,
            method=scatter.method,
            correlated=bool(scatter.correlated),
            _predictor=scatter.predictor,
            **more,
        )
        out._set(data=out._weighted)
        return out

    def dispersion_interval(self, level: float = 0.95) -> tuple[float, float]:
        """Confidence limits of the dispersion: where the least chi2 crosses its quantiles.

        For the profile method, they are those of its likelihood.
        """
        known = self.__dict__.setdefault("_intervals", {})
        if level not in known:
            known[level] = _core.dispersion_interval(
                self._stated._handle,
                self.model._handle,
                self._scatter.core(self._settings),
                self.dispersion,
                coverage_factor(level, None) ** 2,
            )
        low, high = known[level]
        return low, high

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"dispersion_interval": plain(self.dispersion_interval())}

    @property
    def _scatter(self) -> Scatter:
        return Scatter(self.on, self.method, self.correlated, self._predictor)

    def _solve(self, data: Data, settings: Settings) -> _core.Result:
        return _core.fit_dispersion(data._handle, self.model._handle, self._scatter.core(settings))

    def _examine(self, result: _core.Result) -> list[tuple[str, float, str]]:
        options = self._scatter.core(self._settings)
        return _core.dispersion_cautions(self._stated._handle, self.model._handle, result, options)

    def _scatter_at(self, x: Floats) -> Floats:
        """(N,): what multiplies the dispersion at these values of its predictor."""
        return np.abs(x) if self.on == "slope" else np.ones(len(x))

    def _export(self) -> dict[str, Any]:
        fields = super()._export()
        if fields["model"] is not self.model:  # stored without its function, so ask now
            self.dispersion_interval()
            fields |= {"_intervals": self.__dict__["_intervals"], "_mswd_before": self._mswd_before}
        return fields

    def _from_first_release(self, fields: dict[str, Any]) -> dict[str, Any]:
        responses = fields["data"]._own.shape[1]
        added = {
            "_weighted": fields["data"],
            "dispersion_cov": read_only(fields["dispersion"] ** 2 * np.eye(responses)),
        }
        if fields["method"] == "reml":
            added["_cautions"] = [Caution("dispersion_model", math.nan, _SUPERSEDED)]
        return super()._from_first_release(fields) | added

    @cached_property
    def _mswd_before(self) -> float:
        try:
            return Fit._solve(self, self._evaluated, self._settings).summary()[3] / self.dof
        except FitError:
            return math.inf

    def _report(self) -> Report:
        low, high = self.dispersion_interval()
        value = f"0 (95%: below {high:.3g})"
        if self.dispersion > 0:
            value = plus_minus(self.dispersion, self.dispersion_stderr)
            value += f" (95%: {low:.3g} to {high:.3g})"
        rows = [*_summary.parameter_rows(self), ("dispersion", value)]
        if self.correlated and len(self.dispersion_cov) > 1:
            each = np.sqrt(self.dispersion_cov.diagonal())
            rows.append(("by response", ", ".join(f"{one:.3g}" for one in each)))
        mswds = f"{self._mswd_before:.4g} without the dispersion, {self.mswd:.4g} with it"
        where = "the slope" if self.on == "slope" else "y"
        note = f"The dispersion is a standard deviation of {where}, by the {self.method} method."
        notes = [*_summary.error_notes(self), note, *_summary.interval_notes(self)]
        return Report(super()._report().title, [*rows, ("MSWD", mswds)], notes)


def fit_dispersion(
    data: Data,
    model: AnyModel = None,
    *,
    on: Literal["intercept", "slope"] = "intercept",
    method: Literal["reml", "profile"] = "reml",
    correlated: bool = False,
    omit: Points | None = None,
    **options: Unpack[Options],
) -> DispersionFit:
    """Fit a model together with the scatter that the stated errors do not explain.

    Parameters
    ----------
    on
        "intercept" adds the same independent variance to every y, and suits any model. "slope"
        lets the slope of a line vary from point to point.
    method
        "reml" solves the restricted score equation. Its errors allow for large x errors and for
        the error of the dispersion, and its intervals for few points. "profile" is eqs. 25 and 26
        of the paper, and IsoplotR's model 3; where x errors matter, it comes out far too low.
    correlated
        With several responses, estimate the whole covariance of their scatter. Otherwise they
        scatter alike and independently.

    The other arguments are those of `fit`.
    """
    if options.get("scale"):
        raise InputError("A dispersion already accounts for the excess scatter; leave scale out.")
    if on == "slope" and require_data(data)._own.shape[0] > 1:
        raise InputError("Only a straight line can have its dispersion on the slope.")
    out = DispersionFit._fitted(*begin(data, model, omit, options), Scatter(on, method, correlated))
    warn_of_bounds(out)
    return out
