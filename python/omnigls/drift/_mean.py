"""A mean age as a result: its cautions, its tables and its report."""

from __future__ import annotations

from functools import cached_property
from typing import Any

from .._fitting import OVERDISPERSED_BELOW, scatter_rows
from .._support import Report, counted, errors_are, one_row, plain, plus_minus, quoted_level, stored
from . import _cautions
from ._average import Average

_FIGURES = (
    *("ratio", "sample", "external", "age", "age_stderr", "calibration_stderr"),
    *("calibration_dof", "mswd", "p_value", "coverage_factor"),
)


@stored("drift.MeanAge")
class MeanAge(Average):
    """A weighted mean age, in millions of years with a one-sigma error.

    Attributes
    ----------
    age, age_stderr
        The error has the calibration's in it, and those of the constants if ``external``.
    calibration_stderr, calibration_dof
        The part of that error which comes from the references' scatter, and its degrees of freedom.
    mswd, p_value
        Of the unknowns about their mean, with their covariance. With ``excess_scatter``, p allows
        for that excess being an estimate.
    coverage_factor
        What the errors must be multiplied by for an MSWD of 1. It is not applied.
    independent
        The same figures with each unknown's whole error taken as its own, as in part C of the
        supplement. Its error is too small; it is there for comparison.
    fit
        The weighted mean of the ratios, from which the age is taken.
    """

    independent: MeanAge | None

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why this error bar may not hold: what is wrong, what it costs and what mends it."""
        return _cautions.of_mean(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        return self._plain_fields(*_FIGURES) | {
            "points": len(self.fit.data),
            "interval": plain(self.interval()),
            "independent": self.independent and self.independent.to_dict(),
            "cautions": list(self.cautions),
        }

    def to_table(self) -> dict[str, Any]:
        """One row."""
        figures = {name: getattr(self, name) for name in _FIGURES}
        return one_row(figures | {"points": len(self.fit.data)})

    def _report(self) -> Report:
        low, high = self.interval()
        rows: list[tuple[str, ...]] = [
            ("age", f"{quoted_age(self)} Ma (95%: ± {(high - low) / 2:.3g})"),
            *self._scatter_rows(),
            ("coverage factor", f"{self.coverage_factor:.3g}"),
        ]
        if other := self.independent:
            figures = f"MSWD {other.mswd:.3g}, coverage factor {other.coverage_factor:.3g}"
            rows.append(("if independent", f"{quoted_age(other)} Ma, {figures}"))
        title = f"{self.sample}: mean {self.ratio} age of {len(self.fit.data)} analyses"
        notes = [error_note(self.external)]
        if self.p_value < OVERDISPERSED_BELOW and not _cautions.overdispersed([self]):
            notes.append(OVERDISPERSED)
        return Report(title, rows, notes)

    def _export(self) -> dict[str, Any]:
        """The cautions stand in for the whole calibration, which a stored mean need not carry."""
        return super()._export() | {"_source": None, "cautions": self.cautions}

    def _scatter_rows(self) -> list[tuple[str, ...]]:
        if self._share is None or self.fit.dof == 0:
            return scatter_rows(self.fit)
        # The fit's own range and p take the errors as known.
        freedom = f"{counted(self.fit.dof, 'degree')} of freedom"
        return [
            ("MSWD", f"{self.mswd:.4g} on {freedom}, with the excess scatter"),
            ("p", f"{self.p_value:.2g}"),
        ]


OVERDISPERSED = "Overdispersed: the analyses scatter more than their errors allow."


def quoted_age(mean: Average) -> str:
    low, high = mean.interval(quoted_level())
    return plus_minus(mean.age, (high - low) / 2)


def error_note(external: bool) -> str:
    constants = "and" if external else "but not"
    return f"{errors_are()}, with the calibration's {constants} those of the constants."
