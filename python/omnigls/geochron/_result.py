"""The result of an isochron fit."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._base import Cautioned, Floats, floats, read_only
from .._data import Data
from .._dispersion import DispersionFit
from .._errors import InputError
from .._estimate import Estimate
from .._result import Fit, plain
from .._summary import error_notes, interval_notes, scatter_notes, scatter_rows
from .._text import Report, plus_minus
from ._cautions import of_isochron
from ._constants import Constant
from ._irradiations import root


class Isochron(Cautioned):
    """An isochron age. Ages are in millions of years, and errors are one sigma.

    Attributes
    ----------
    age, inherited
        The age, and the inherited ratio (daughter over stable isotope, in both forms).
    age_stderr, inherited_stderr
        With the external errors if ``external`` is true, else without.
    age_stderr_internal, age_stderr_external
        Without and with the errors of the constants, whatever ``external`` is.
    line
        The intercept and slope in the axes of ``data``, with their internal errors.
    data, omitted
        The aliquots that were fitted, with their stated errors, and those left out (or None).
    fit
        The regression itself, for its residuals and diagnostics. For an inverse isochron with an
        anchor or a dispersion it is a plane, with b1 the radiogenic and b2 the inherited ratio.
    dispersion, dispersion_stderr
        A spread of ages (Ma) or of inherited ratios, as ``dispersion_on`` says; else None.
    constants
        The constants that were used, J among them, each with its error and source.
    """

    system: str
    inverse: bool
    external: bool
    ratios: tuple[str, str]
    inherited_name: str
    age: float
    inherited: float
    line: Estimate
    data: Data
    omitted: Data | None
    fit: Fit
    anchor: tuple[str, float, float] | None
    dispersion_on: str | None
    _constants: dict[str, Constant]
    _internal: Floats  # (2, 2): of the age and the inherited ratio
    _root: Floats  # of that, with the columns of the fit's
    _shifts: Floats  # (2, constants): their change for one sigma of each constant
    _spread: float  # from the fit's dispersion to a spread of ages or of inherited ratios
    _notes: tuple[str, ...]
    _doubt = ""  # about an age or an inherited ratio that cannot be
    _origin = 0.0  # the conventional x at which the inherited ratio is read

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: those of the fit, and those of an isochron."""
        return of_isochron(self)

    @property
    def constants(self) -> dict[str, Constant]:
        return dict(self._constants)

    @property
    def estimate(self) -> Estimate:
        """The age and the inherited ratio with their covariance; it has ``interval``."""
        constants = self._shifts if self.external else self._shifts[:, :0]
        return Estimate._trusted(
            np.array([self.age, self.inherited]),
            shared=np.hstack([self._root, constants]),
            names=("age", "inherited"),
            dof=self.fit._t_dof,
            known=self.fit._known + constants.shape[1],
        )

    @property
    def age_stderr(self) -> float:
        return float(self.estimate.stderr[0])

    @property
    def inherited_stderr(self) -> float:
        return float(self.estimate.stderr[1])

    @property
    def age_stderr_internal(self) -> float:
        return math.sqrt(abs(self._internal[0, 0]))

    @property
    def age_stderr_external(self) -> float:
        return math.hypot(self.age_stderr_internal, *self._shifts[0])

    @property
    def budget(self) -> dict[str, float]:
        """What the fit and each constant give to the age's error (Ma); they add in quadrature."""
        parts = zip(self._constants, np.abs(self._shifts[0]).tolist(), strict=True)
        return {"internal": self.age_stderr_internal, **dict(parts)}

    @property
    def mswd(self) -> float:
        return self.fit.mswd

    @property
    def p_value(self) -> float:
        return self.fit.p_value

    @property
    def dispersion(self) -> float | None:
        return self.fit.dispersion * self._spread if isinstance(self.fit, DispersionFit) else None

    @property
    def dispersion_stderr(self) -> float | None:
        fit = self.fit
        return fit.dispersion_stderr * self._spread if isinstance(fit, DispersionFit) else None

    def dispersion_interval(self, level: float = 0.95) -> tuple[float, float]:
        """The confidence limits of the dispersion, in its own unit."""
        if not isinstance(self.fit, DispersionFit):
            raise InputError("No dispersion was fitted; give dispersion='age' or 'inherited'.")
        low, high = self.fit.dispersion_interval(level)
        return low * self._spread, high * self._spread

    def predict(self, x: ArrayLike) -> Estimate:
        """The isochron at x, in the axes of ``data``; its ``interval`` is the confidence band."""
        design = np.vander(floats(x, "x", (0, 1)).ravel(), 2, increasing=True)
        return self.fit._estimate(design @ self.line.values, design @ self.line._shared)

    def _scatter_at(self, x: Floats) -> Floats:
        """The standard deviation of y that the dispersion gives at x, in the axes of ``data``."""
        y, one = self.predict(x).values, np.ones(len(x))
        if not self.inverse:
            parent, stable, per_daughter = x - self._origin, one, 1.0
        elif self.system == "Pb-Pb":
            parent, stable, per_daughter = 1 - self._origin * x, x, 1.0
        else:
            parent, stable, per_daughter = x, y, 1 / self.inherited
        amount = parent if self.dispersion_on == "age" else stable
        out: Floats = np.abs((self.dispersion or 0) / self._spread * amount * per_daughter)
        return out

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        names = (
            *("system", "inverse", "ratios", "external", "age", "age_stderr"),
            *("age_stderr_internal", "age_stderr_external", "inherited_name", "inherited"),
            *("inherited_stderr", "mswd", "p_value", "dispersion_on", "dispersion"),
            *("dispersion_stderr", "cautions"),
        )
        fields = ("term", "value", "stderr")
        return {name: plain(getattr(self, name)) for name in names} | {
            "dispersion_interval": self.dispersion_on and plain(self.dispersion_interval()),
            "cov": plain(self.estimate.cov),
            **{name: plain(getattr(self.fit, name)) for name in ("chi2", "dof", "scale")},
            "information": self.fit.information,
            "points": len(self.data),
            "line": {"params": plain(self.line.values), "cov": plain(self.line.cov)},
            "anchor": self.anchor and dict(zip(fields, self.anchor, strict=True)),
            "budget": self.budget,
            "constants": {name: c._asdict() for name, c in self._constants.items()},
        }

    def summary(self) -> str:
        """The report that printing shows."""
        return self._whole_report().text()

    def _report(self) -> Report:
        form = "inverse" if self.inverse else "conventional"
        omitted = f" ({len(self.omitted)} omitted)" if self.omitted else ""
        kinds = ("internal", "with external")
        errors = (self.age_stderr_internal, self.age_stderr_external)
        age = f"{plus_minus(self.age, self.age_stderr, 3)} Ma"
        if self.anchor is None or self.anchor[0] != "age":
            other = f"± {errors[not self.external]:#.3g}".rstrip(".")
            age += f" ({kinds[self.external]}; {other} {kinds[not self.external]})"
        rows: list[tuple[str, ...]] = [
            ("age", age),
            (self.inherited_name, plus_minus(self.inherited, self.inherited_stderr, 3)),
        ]
        if self.anchor:
            term, value, sigma = self.anchor
            shown = plus_minus(value, sigma) if sigma else f"{value:.10g}, exact"
            rows.append(("anchor", f"{'age' if term == 'age' else 'inherited ratio'} {shown}"))
        notes = [*error_notes(self.fit), *self._notes]
        if isinstance(self.fit, DispersionFit):
            rows += self._dispersion_rows(self.fit)
            notes += interval_notes(self.fit)
        else:
            rows += scatter_rows(self.fit)
            notes += scatter_notes(self.fit)
        title = f"{self.system} isochron, {form}: {len(self.data)} aliquots{omitted}"
        return Report(title, rows, notes)

    def _dispersion_rows(self, fit: DispersionFit) -> list[tuple[str, ...]]:
        low, high = self.dispersion_interval()
        name, unit = ("ages", " Ma") if self.dispersion_on == "age" else ("inherited ratios", "")
        text = f"0{unit} (95%: below {high:.3g})"
        if fit.dispersion > 0:
            spread = plus_minus(fit.dispersion * self._spread, fit.dispersion_stderr * self._spread)
            text = f"{spread}{unit} (95%: {low:.3g} to {high:.3g}; {fit.method})"
        return [
            (f"spread of {name}", text),
            *(tuple(r) for r in fit._report().rows if r[0] == "MSWD"),
        ]

    @classmethod
    def _make(cls, internal_root: Floats, shifts: Floats, **fields: Any) -> Isochron:
        out = object.__new__(cls)
        out._set(_internal=read_only(internal_root @ internal_root.T), _root=internal_root)
        out._set(_shifts=read_only(shifts), **fields)
        return out

    def _restore(self, fields: dict[str, Any]) -> None:
        self._set(**fields)
        if "_root" not in fields:  # the first release kept covariances
            line = self.line
            self._set(_root=root(self._internal))
            self._set(line=self.fit._estimate(line.values, root(line.cov), line.names))
