"""Scatter beyond the stated errors (Daëron & Vermeesch 2024, section 3.3)."""

from __future__ import annotations

import math
from typing import Any, Literal, Unpack

from . import _core, _summary
from ._base import choice
from ._data import Data, Points
from ._errors import FitError, InputError
from ._estimate import coverage_factor
from ._fit import begin, warn_of_bounds
from ._result import Fit, plain
from ._setup import AnyModel, Options
from ._text import Report, plus_minus


class DispersionFit(Fit):
    """A `Fit` whose ``data`` have the dispersion added to their errors.

    Attributes
    ----------
    dispersion, dispersion_stderr
        A standard deviation, of the intercept or of the slope, and its standard error. With no
        excess scatter they are 0 and NaN; `dispersion_interval` then gives the upper limit.
    on, method
        As given to `fit_dispersion`.
    """

    dispersion: float
    dispersion_stderr: float
    on: str
    method: str
    _stated: Data

    _fields = (*Fit._fields, "dispersion", "dispersion_stderr", "on", "method")

    def dispersion_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The profile-likelihood interval of the dispersion."""
        known = self.__dict__.setdefault("_intervals", {})
        if level not in known:
            known[level] = _core.dispersion_interval(
                self._stated._handle,
                self.model._handle,
                self._settings.core(),
                self.on == "slope",
                self.method == "profile",
                self.dispersion,
                coverage_factor(level, None) ** 2,
            )
        low, high = known[level]
        return low, high

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {"dispersion_interval": plain(self.dispersion_interval())}

    def _report(self) -> Report:
        low, high = self.dispersion_interval()
        value = f"0 (95%: below {high:.3g})"
        if self.dispersion > 0:
            value = plus_minus(self.dispersion, self.dispersion_stderr)
            value += f" (95%: {low:.3g} to {high:.3g})"
        try:
            before = _core.fit(self._stated._handle, self.model._handle, self._settings.core())
            mswd = before.summary()[3] / self.dof
        except FitError:
            mswd = math.inf
        rows = [
            *_summary.parameter_rows(self),
            ("dispersion", value),
            ("MSWD", f"{mswd:.4g} without the dispersion, {self.mswd:.4g} with it"),
        ]
        where = "the slope" if self.on == "slope" else "y"
        note = f"The dispersion is a standard deviation of {where}, by the {self.method} method."
        return Report(super()._report().title, rows, [*_summary.error_notes(self), note])


def fit_dispersion(
    data: Data,
    model: AnyModel = None,
    *,
    on: Literal["intercept", "slope"] = "intercept",
    method: Literal["reml", "profile"] = "reml",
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
        "reml" minimises chi2 + ln|S| + ln|expected information|. "profile" is eqs. 25 and 26 of
        the paper, and IsoplotR's model 3; where x errors matter, it comes out far too low.

    The other arguments are those of `fit`.
    """
    choice(on, "on", ("intercept", "slope"))
    choice(method, "method", ("reml", "profile"))
    if options.get("scale"):
        raise InputError("A dispersion already accounts for the excess scatter; leave scale out.")
    points, model, settings = begin(data, model, omit, options)
    stated = points.data
    result = _core.fit_dispersion(
        stated._handle, model._handle, settings.core(), on == "slope", method == "profile"
    )
    out = DispersionFit._from_core(
        result,
        points._replace(data=stated._derived(result.data)),
        model,
        settings,
        dispersion=result.dispersion,
        dispersion_stderr=result.dispersion_error,
        on=on,
        method=method,
        _stated=stated,
    )
    warn_of_bounds(out)
    return out
