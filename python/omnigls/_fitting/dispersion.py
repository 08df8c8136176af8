"""Scatter beyond the stated errors (Daëron & Vermeesch 2024, section 3.3)."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, Literal, NamedTuple, Self, Unpack

import numpy as np

from .. import _core
from .._models import Model, core_model, lacks_function
from .._support import (
    Fields,
    FitError,
    Floats,
    InputError,
    Report,
    Sigmas,
    choice,
    plain,
    plus_minus,
    quoted_level,
    read_only,
    stored,
)
from .._values import Data, Points, core_data, coverage_factor, quoted, require_data, shape_of
from .cautions import Caution
from .least_squares import begin, solved, warn_of_bounds
from .result import Fit
from .selection import Selection
from .settings import AnyModel, Options, Settings
from .summary import derivative_notes, error_notes, interval_notes, parameter_rows, title_of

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


@stored("DispersionFit")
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

    _statistics = (*Fit._statistics, "dispersion", "dispersion_stderr")
    _shown = (
        *Fit._shown,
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
        model, result = solved(
            lambda data, core, _: _core.fit_dispersion(data, core, scatter.core(settings)),
            points,
            model,
            settings,
        )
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
        known = self._intervals
        if level not in known:
            known[level] = _core.dispersion_interval(
                core_data(self._stated),
                core_model(self.model),
                self._scatter.core(self._settings),
                self.dispersion,
                coverage_factor(level, None) ** 2,
            )
        low, high = known[level]
        return low, high

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"dispersion_interval": plain(self._known_interval)}

    @cached_property
    def _intervals(self) -> dict[float, tuple[float, float]]:
        """By level, as far as they have been asked for."""
        return {}

    @property
    def _scatter(self) -> Scatter:
        return Scatter(self.on, self.method, self.correlated, self._predictor)

    def _solve(self, data: Data, settings: Settings) -> _core.Result:
        return _core.fit_dispersion(
            core_data(data), core_model(self.model), self._scatter.core(settings)
        )

    def _examine(self, result: _core.Result) -> list[tuple[str, float, str]]:
        options = self._scatter.core(self._settings)
        return _core.dispersion_cautions(
            core_data(self._stated), core_model(self.model), result, options
        )

    def _needing_the_function(self) -> Fields:
        intervals = self._intervals | {0.95: self._known_interval}
        found = {"_intervals": intervals, "_mswd_before": self._mswd_before}
        return super()._needing_the_function() | found

    def _from_format_1(self, fields: Fields) -> Fields:
        responses = shape_of(fields["data"]).responses
        changes = {
            "_weighted": fields["data"],
            "dispersion_cov": read_only(fields["dispersion"] ** 2 * np.eye(responses)),
        }
        if lacks_function(fields["model"]):
            changes |= {k: v for k, v in fields.items() if k in ("_intervals", "_mswd_before")}
        if fields["method"] == "reml":
            changes["_given_cautions"] = (Caution("dispersion_model", math.nan, _SUPERSEDED),)
        return super()._from_format_1(fields) | changes

    @property
    def _known_interval(self) -> tuple[float, float]:
        """The 95% limits; NaN in a pickle of format 1 that has neither them nor the function."""
        if lacks_function(self.model) and 0.95 not in self._intervals:
            return math.nan, math.nan
        return self.dispersion_interval()

    @cached_property
    def _mswd_before(self) -> float:
        if lacks_function(self.model):
            return math.nan
        try:
            return Fit._solve(self, self._evaluated, self._settings).chi2 / self.dof
        except FitError:
            return math.inf

    def _report(self) -> Report:
        rows = [*parameter_rows(self), ("dispersion", dispersion_text(self))]
        if self.correlated and len(self.dispersion_cov) > 1:
            each = np.sqrt(self.dispersion_cov.diagonal())
            rows.append(("by response", ", ".join(f"{one:.3g}" for one in each)))
        where = "the slope" if self.on == "slope" else "y"
        note = f"The dispersion is a standard deviation of {where}, by the {self.method} method."
        notes = [*error_notes(self), *derivative_notes(self), note, *interval_notes(self)]
        return Report(title_of(self), [*rows, mswd_row(self)], notes)


def dispersion_text(fit: DispersionFit, factor: float = 1.0, unit: str = "", more: str = "") -> str:
    """With its 95% limits. ``factor`` takes it to that unit."""
    low, high = (factor * limit for limit in fit._known_interval)
    if not fit.dispersion > 0:
        return f"0{unit} (95%: below {high:.3g})"
    size, error = factor * fit.dispersion, factor * fit.dispersion_stderr
    # The limits are the 95% interval, and far from symmetric.
    value = plus_minus(size, quoted(error)) if isinstance(quoted_level(), Sigmas) else f"{size:.3g}"
    return f"{value}{unit} (95%: {low:.3g} to {high:.3g}{more})"


def mswd_row(fit: DispersionFit) -> tuple[str, str]:
    return "MSWD", f"{fit._mswd_before:.4g} without the dispersion, {fit.mswd:.4g} with it"


def fit_with_scatter(
    data: Data, model: AnyModel, scatter: Scatter, omit: Points | None, options: Options
) -> DispersionFit:
    """`fit_dispersion` for any kind of scatter, such as that of one slope of a plane."""
    return DispersionFit._fitted(*begin(data, model, omit, options), scatter)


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
    if on == "slope" and shape_of(require_data(data)).predictors > 1:
        raise InputError("Only a straight line can have its dispersion on the slope.")
    out = fit_with_scatter(data, model, Scatter(on, method, correlated), omit, options)
    warn_of_bounds(out)
    return out
