"""Calibrations of Δ47 against temperature (Daëron & Vermeesch 2024, section 4, appendix B)."""

from __future__ import annotations

import math
import os
import warnings
from collections.abc import Iterable
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ..._fitting import Fit, error_notes, scatter_rows
from ..._models import InverseTemperature
from ..._support import (
    FitWarning,
    Floats,
    InputError,
    Report,
    Result,
    choice,
    errors_are,
    floats,
    plain,
    plus_minus,
    stored,
)
from ..._tables import json_text, write_text
from ..._values import (
    Data,
    Errors,
    Estimate,
    coverage_factor,
    error_parts,
    estimate_from,
    fewest_dof,
    mapped,
    quoted_errors,
)
from .cautions import notes_on_scatter, of_fit
from .curve import KELVIN, Curve, powers
from .measured import first_marked, measured_values
from .published import PUBLISHED

Sources = Literal["both", "measurement", "calibration"]
SOURCES = ("both", "measurement", "calibration")


KIND, FORMAT = "omnigls calibration", 1
_AT_THE_END = 1e-6  # °C; a temperature this near the calibrated range is within it


@stored("clumped.Calibration")
class Calibration(Result):
    """Δ47 as the sum of a_k / T^k, with T in kelvin, and the covariance of the a_k.

    Get one from `calibration`, `calibrate` or `combine`, or make one from coefficients.
    Temperatures go in and come out in °C.

    Parameters
    ----------
    degrees, params, cov
        The P powers k, their coefficients and the (P, P) covariance of those.
    span
        The lowest and highest calibrated temperature. Going beyond them gives a warning.
    dof
        Degrees of freedom, only where the errors were estimated from scatter.

    Attributes
    ----------
    data
        The calibration's samples, or None: published ones and coefficient files have none.
    fit
        The regression, for its residuals and tests; None unless fitted by this program.

    Examples
    --------
    >>> from omnigls import clumped
    >>> print(clumped.calibration("OGLS23").temperature(0.6324, stderr=0.01))
    0  12.9 ± 2.9
    """

    name: str
    citation: str
    degrees: tuple[int, ...]
    params: Floats
    cov: Floats
    span: tuple[float, float] | None
    dof: float | None
    data: Data | None = None
    fit: Fit | None = None
    _root: Floats  # cov = root root'
    _known = 0  # how many columns, at the end of _root, do not come from the scatter
    _saved_cautions: tuple[str, ...] = ()  # those of the fit, where a file has kept only them

    def __init__(
        self,
        degrees: Iterable[int],
        params: ArrayLike,
        cov: ArrayLike,
        *,
        name: str = "calibration",
        citation: str = "",
        span: tuple[float, float] | None = None,
        dof: float | None = None,
    ) -> None:
        given = list(degrees) if isinstance(degrees, Iterable) else degrees
        model, values = series_model(given), floats(params, "params", (1,))
        if len(values) != len(given):
            raise InputError(f"There are {len(values)} coefficients for {len(given)} degrees.")
        estimate = Estimate(values, cov, dof=dof)[np.argsort(given).tolist()]
        if not estimate.values[np.array(model.degrees) > 0].any():
            raise InputError("These coefficients give the same Δ47 at every temperature.")
        if span is not None:
            ends = floats(span, "span", (1,))
            if len(ends) != 2 or not -KELVIN < ends[0] <= ends[1] < math.inf:
                raise InputError(f"span is {span}; give the lowest and highest temperature in °C.")
            span = (float(ends[0]), float(ends[1]))
        spread, axes = np.linalg.eigh(estimate.correlation)
        self._set(name=str(name), citation=str(citation), span=span, dof=dof)
        self._set(degrees=model.degrees, params=estimate.values, cov=estimate.cov)
        self._set(_root=estimate.stderr[:, None] * axes * np.sqrt(spread.clip(0)))

    @classmethod
    def published(cls) -> tuple[str, ...]:
        """The names of the built-in calibrations."""
        return tuple(PUBLISHED)

    @property
    def cautions(self) -> tuple[str, ...]:
        """Why these errors, and those of every temperature that rests on them, may not hold."""
        return self._saved_cautions if self.fit is None else of_fit(self.fit)

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(f"a{k}" for k in self.degrees)

    @property
    def stderr(self) -> Floats:
        return self.estimate.stderr

    @property
    def estimate(self) -> Estimate:
        """The coefficients with their covariance."""
        if self._known:
            return estimate_from(
                self.params, shared=self._root, names=self.names, dof=self.dof, known=self._known
            )
        return estimate_from(self.params, own=self.cov, names=self.names, dof=self.dof)

    def temperature(
        self,
        D47: Any,
        cov: Errors = None,
        *,
        stderr: Errors = None,
        sources: Sources = "both",
    ) -> Estimate:
        """Temperatures in °C from Δ47 in ‰, with their full covariance (eqs. 40 to 42).

        Parameters
        ----------
        D47
            One number, (N,) numbers, an `Estimate`, or a table (path, frame or dict of columns).
        cov, stderr
            The errors of plain numbers: (N, N), or one sigma of independent values.
        sources
            Which errors to carry: "both", "measurement" or "calibration".

        A Δ47 that the curve never reaches is an `InputError`. One outside the calibrated range,
        or too uncertain for a symmetric error, gives a `FitWarning`.
        """
        choice(sources, "sources", SOURCES)
        given = measured_values(D47, "D47", cov, stderr)
        values, (low, high) = given.values, self._curve.limits
        if (twice := self._curve.ambiguous(values)).any():
            raise InputError(
                f"{first_marked(given, twice, 'Δ47 = {:g} ‰')} has no single temperature: "
                f"{self.name} turns back at {self._curve.turning_points()[0]:.4g} °C, within its "
                "range. Calibrate with fewer degrees.",
                int(twice.argmax()),
            )
        if (beyond := ~((values > low) & (values < high))).any():
            limit = f"below {low:.4f}" if values[beyond][0] <= low else f"above {high:.4f}"
            raise InputError(
                f"{first_marked(given, beyond, 'Δ47 = {:g} ‰')} has no physical temperature: "
                f"{self.name} never goes {limit} ‰. Check its scale, or leave it out.",
                int(beyond.argmax()),
            )
        celsius = self._curve.invert(values)
        self._warn_of_range(given, celsius)
        shifts = powers(celsius, self.degrees) @ self._root
        as_D47 = self._carry(values, given, np.ones(len(values)), shifts, sources)
        reach = coverage_factor(0.95, None) * as_D47.stderr
        if (unbounded := (values - reach <= low) | (values + reach >= high)).any():
            warnings.warn(
                f"{first_marked(given, unbounded, 'Δ47 = {:g} ‰')} has a 95% limit with no "
                "temperature, so a symmetric error misleads. Convert the other limit, and quote it "
                "as a bound.",
                FitWarning,
                stacklevel=2,
            )
        gain = 1 / self._curve.slopes(celsius)
        return self._carry(celsius, given, gain, -gain[:, None] * shifts, sources)

    def D47(
        self,
        temperature: Any,
        cov: Errors = None,
        *,
        stderr: Errors = None,
        sources: Sources = "both",
    ) -> Estimate:
        """Δ47 in ‰ at temperatures in °C. The arguments are those of `temperature`."""
        choice(sources, "sources", SOURCES)
        given = measured_values(temperature, "T", cov, stderr)
        if (cold := given.values <= -KELVIN).any():
            raise InputError(
                f"{first_marked(given, cold, '{:g} °C')} is not above absolute zero.",
                int(cold.argmax()),
            )
        self._warn_of_range(given, given.values)
        return self._predict(given, sources)

    def save(self, path: str | os.PathLike[str], *, overwrite: bool = False) -> None:
        """Write JSON that `calibration` opens, samples included, so that it can be combined."""
        write_text(path, json_text(saved_content(self)), overwrite=overwrite)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON. The statistics of the fit are there if it is."""
        fields = ("name", "citation", "degrees", "names", "params", "stderr", "cov", "span")
        return (self.fit.to_dict() if self.fit else {}) | self._plain_fields(*fields, "cautions")

    def to_table(self) -> dict[str, Any]:
        """A row for each coefficient, with the covariance beside it."""
        table = self.estimate.to_table() | {"degree": list(self.degrees)}
        return table | {f"cov_{name}": self.cov[:, k] for k, name in enumerate(self.names)}

    def _report(self) -> Report:
        terms = ({0: "a0", 1: "a1 / T"}.get(k, f"a{k} / T^{k}") for k in self.degrees)
        errors = quoted_errors(self.estimate)
        rows: list[tuple[str, ...]] = [
            (name, plus_minus(value, error, 3))
            for name, value, error in zip(self.names, self.params, errors, strict=True)
        ]
        rows.append(("range", "{:g} to {:g} °C".format(*self.span) if self.span else "not stated"))
        if self.data:
            omitted = self.fit and self.fit.omitted
            rows.append(
                ("samples", f"{len(self.data)}" + (f" ({len(omitted)} omitted)" if omitted else ""))
            )
        notes = [f"{errors_are()}."]
        if self.fit:
            rows += scatter_rows(self.fit)
            notes = error_notes(self.fit) + notes_on_scatter(self.fit)
        title = f"{self.name}: Δ47 = {' + '.join(terms)}, T in kelvin"
        return Report(title, rows, [*notes, self.citation] if self.citation else notes)

    @cached_property
    def _curve(self) -> Curve:
        return Curve(self.degrees, self.params, self.span)

    def _predict(self, given: Estimate, sources: str) -> Estimate:
        celsius = given.values
        shifts = powers(celsius, self.degrees) @ self._root
        curve = self._curve
        return self._carry(curve.values(celsius), given, curve.slopes(celsius), shifts, sources)

    def _carry(
        self, values: Floats, given: Estimate, gain: Floats, shifts: Floats, sources: str
    ) -> Estimate:
        """``values`` with the errors of ``given`` times ``gain``, and the calibration's ``shifts``.

        Those stay shared errors, so that N independent values never need an N by N matrix.
        """
        if sources == "calibration":
            return estimate_from(
                values, shared=shifts, names=given.names, dof=self.dof, known=self._known
            )
        measured = error_parts(mapped(given, values, gain))
        if sources == "measurement":
            return estimate_from(
                values, own=measured.own, shared=measured.shared, names=given.names, dof=given.dof
            )
        return estimate_from(
            values,
            own=measured.own,
            shared=np.hstack([measured.shared, shifts]),
            names=given.names,
            dof=fewest_dof([given.dof, self.dof]),
            known=self._known,
        )

    def _warn_of_range(self, given: Estimate, celsius: Floats) -> None:
        if self.span is None:
            return
        low, high = self.span
        if (outside := (celsius < low - _AT_THE_END) | (celsius > high + _AT_THE_END)).any():
            warnings.warn(
                f"{first_marked(given, outside, '{:.1f} °C', celsius)} is outside the range of "
                f"{self.name}, {low:g} to {high:g} °C. The errors do not cover extrapolation.",
                FitWarning,
                stacklevel=3,
            )


def series_model(degrees: Iterable[int]) -> InverseTemperature:
    model = InverseTemperature(degrees)
    if model.degrees[0] < 0 or model.degrees[-1] == 0:
        raise InputError(f"degrees is {list(model.degrees)}; give powers of 1/T such as [0, 2].")
    return model


def saved_content(calibration: Calibration) -> dict[str, Any]:
    """What `Calibration.save` writes."""
    data, samples = calibration.data, None
    if data is not None:
        cov = data.point_covs if data.structure == "per-point" else data.cov
        samples = {
            "names": plain(data.labels),
            "T": data.x.tolist(),
            "D47": data.y.tolist(),
            "cov": cov.tolist() if data.has_errors else None,
        }
    more = {
        "student_dof": calibration.dof,
        "cov_root": plain(calibration._root),
        "cov_root_known": calibration._known,
        "samples": samples,
    }
    return {"kind": KIND, "format": FORMAT} | calibration.to_dict() | more
