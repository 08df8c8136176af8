"""The result of an isochron fit."""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .._fitting import (
    DispersionFit,
    Fit,
    cautions_of,
    dispersion_text,
    robust_figures,
    scatter_report,
)
from .._isotopes import Constant
from .._support import (
    Fields,
    Floats,
    InputError,
    Report,
    Result,
    floats,
    one_row,
    plain,
    plus_minus,
    read_only,
    stored,
)
from .._values import (
    Data,
    Estimate,
    covariance_root,
    error_parts,
    estimate_from,
    mapped,
    quoted,
    quoted_errors,
)
from ._anchor import Anchor
from ._cautions import of_anchor, of_denominator

_COLUMNS = (
    *("system", "inverse", "points", "age", "age_stderr", "age_stderr_internal"),
    *("age_stderr_external", "inherited", "inherited_stderr", "dof", "mswd", "p_value"),
    *("dispersion_on", "dispersion", "dispersion_stderr"),
)


@stored("geochron.Isochron")
class Isochron(Result):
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
    anchor: Anchor | None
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
        denominator = "" if self.inverse else of_denominator(self.data, self.system, self._origin)
        # A noisy denominator makes errors follow the values too, but Relative is not the mend.
        of_fit = [
            caution.text
            for caution in cautions_of(self.fit)
            if not (denominator and caution.kind == "errors_follow_values")
        ]
        anchor = of_anchor(self.anchor, self.age_stderr) if self.external else ""
        return tuple(filter(None, [self._doubt, denominator, *of_fit, anchor]))

    @property
    def constants(self) -> dict[str, Constant]:
        return dict(self._constants)

    @property
    def estimate(self) -> Estimate:
        """The age and the inherited ratio with their covariance; it has ``interval``."""
        return self._estimate(self.external)

    def _estimate(self, external: bool) -> Estimate:
        constants = self._shifts if external else self._shifts[:, :0]
        return estimate_from(
            np.array([self.age, self.inherited]),
            shared=np.hstack([self._root, constants]),
            names=("age", "inherited"),
            dof=self.line.dof,
            known=error_parts(self.line).known + constants.shape[1],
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
        return mapped(self.line, design @ self.line.values, design)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        names = (
            *("system", "inverse", "ratios", "external", "age", "age_stderr"),
            *("age_stderr_internal", "age_stderr_external", "inherited_name", "inherited"),
            *("inherited_stderr", "mswd", "p_value", "dispersion_on", "dispersion"),
            *("dispersion_stderr", "cautions"),
        )
        return self._plain_fields(*names) | {
            "dispersion_interval": self.dispersion_on and plain(self.dispersion_interval()),
            "cov": plain(self.estimate.cov),
            **{name: plain(getattr(self.fit, name)) for name in ("chi2", "dof", "scale")},
            **robust_figures(self.fit),
            "information": self.fit.information,
            "points": len(self.data),
            "line": {"params": plain(self.line.values), "cov": plain(self.line.cov)},
            "anchor": self.anchor and self.anchor._asdict(),
            "budget": self.budget,
            "constants": {name: c._asdict() for name, c in self._constants.items()},
        }

    def to_table(self) -> dict[str, Any]:
        """One row, with the age, the inherited ratio, their errors and the scatter."""
        counts = {"points": len(self.data), "dof": self.fit.dof}
        return one_row(
            {name: counts[name] if name in counts else getattr(self, name) for name in _COLUMNS}
        )

    def _report(self) -> Report:
        form = "inverse" if self.inverse else "conventional"
        omitted = f" ({len(self.omitted)} omitted)" if self.omitted else ""
        of_age, of_inherited = quoted_errors(self.estimate)
        age = f"{plus_minus(self.age, of_age, 3)} Ma"
        if self.anchor is None or self.anchor.term != "age":
            age += f" ({self._other_error()})"
        rows: list[tuple[str, ...]] = [
            ("age", age),
            (self.inherited_name, plus_minus(self.inherited, of_inherited, 3)),
        ]
        if self.anchor:
            term, value, sigma = self.anchor
            shown = plus_minus(value, quoted(sigma)) if sigma else f"{value:.10g}, exact"
            rows.append(("anchor", f"{'age' if term == 'age' else 'inherited ratio'} {shown}"))
        scatter, notes = scatter_report(self.fit)
        if isinstance(self.fit, DispersionFit):
            rows.append(self._dispersion_row(self.fit))
        rows, notes = [*rows, *scatter], [notes[0], *self._notes, *notes[1:]]
        title = f"{self.system} isochron, {form}: {len(self.data)} aliquots{omitted}"
        return Report(title, rows, notes)

    def _other_error(self) -> str:
        error = quoted_errors(self._estimate(not self.external))[0]
        shown = f"± {error:#.3g}".rstrip(".")
        return (
            f"with external; {shown} internal"
            if self.external
            else f"internal; {shown} with external"
        )

    def _dispersion_row(self, fit: DispersionFit) -> tuple[str, str]:
        name, unit = ("ages", " Ma") if self.dispersion_on == "age" else ("inherited ratios", "")
        text = dispersion_text(fit, self._spread, unit, f"; {fit.method}")
        return f"spread of {name}", text

    @classmethod
    def _make(cls, internal_root: Floats, shifts: Floats, **fields: Any) -> Isochron:
        out = object.__new__(cls)
        out._set(_internal=read_only(internal_root @ internal_root.T), _root=internal_root)
        out._set(_shifts=read_only(shifts), **fields)
        return out

    def _from_format_1(self, fields: Fields) -> Fields:
        """It kept covariances, where today there are their roots."""
        line, anchor = fields["line"], fields["anchor"]
        shifts, dof = covariance_root(line.cov), fields["fit"].estimate.dof
        return fields | {
            "_root": covariance_root(fields["_internal"]),
            "line": estimate_from(line.values, shared=shifts, names=line.names, dof=dof),
            "anchor": anchor and Anchor(*anchor),
        }
