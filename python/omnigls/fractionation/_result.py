"""The fractionation line, and its tests against the laws (McLean 2014, section 4.2)."""

from __future__ import annotations

from collections.abc import Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np

from .._fitting import OVERDISPERSED_BELOW
from .._support import Floats, Report, errors_are, plain, plus_minus, read_only, stored
from .._values import quoted_errors
from . import _cautions
from ._laws import LAWS, direction
from ._numbers import TrendNumbers


@stored("fractionation.LawTest")
class LawTest(NamedTuple):
    """The fitted slopes against a law's: ``z`` for each, and Wald's chi-square for all at once."""

    predicted: Floats
    z: Floats
    chi2: float
    dof: int
    p_value: float


@stored("fractionation.Trend")
class Trend(TrendNumbers):
    """The line that a run follows in log-ratio space. `trend` makes it.

    Attributes
    ----------
    against, at
        The ratio along which the line is measured, and its value for ``ratios``.
    slopes
        Of each other log-ratio against ln(``against``).
    ratios
        The other ratios where the line has ``against`` = ``at``. If that is its true value, these
        are corrected for fractionation along the observed line.
    gamma
        The mass-independent factor of each isotope but the two in ``against``.
    chi2, dof, mswd
        From the blocks' covariances as they are.
    expected_mswd, p_value
        The MSWD that estimated covariances give on average, and the chance of one above this run's.
    widening, scale
        What the blocks' errors were multiplied by: for being estimates, and for excess scatter.
    line
        The fit with those errors, for its residuals and envelope.
    """

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        return _cautions.of_trend(self)

    @property
    def tests(self) -> Mapping[str, LawTest]:
        """A test against each law, under "exponential" and "rayleigh"."""
        from scipy import special

        run, hold, out = self.blocks, self.line.hold, {}
        for law in LAWS:
            predicted = direction(
                np.delete(run.isotopes, hold),
                reference=run.reference,
                against=run.isotopes[hold],
                law=law,
                masses=self._masses,
            )
            z = (self.slopes.values - predicted) / self.slopes.stderr
            chi2, count = float(z @ np.linalg.solve(self.slopes.correlation, z)), len(z)
            if self.slopes.dof is None:
                p_value = special.chdtrc(count, chi2)
            else:
                p_value = special.fdtrc(count, self.slopes.dof, chi2 / count)
            out[str(law)] = LawTest(read_only(predicted), read_only(z), chi2, count, float(p_value))
        return MappingProxyType(out)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        numbers = ("against", "at", "chi2", "dof", "mswd", "expected_mswd", "p_value")
        out = self._plain_fields(*numbers, "widening", "scale")
        for name in ("slopes", "ratios", "gamma"):
            parts = ("names", "values", "stderr", "cov")
            out[name] = {part: plain(getattr(getattr(self, name), part)) for part in parts}
        out["tests"] = {
            law: {name: plain(value) for name, value in test._asdict().items()}
            for law, test in self.tests.items()
        }
        line = ("names", "params", "stderr", "cov", "point", "direction")
        out |= {name: plain(getattr(self.line, name)) for name in line}
        out |= {"information": self.line.information, "cautions": list(self.cautions)}
        return out | {"components": list(self.blocks.names), "blocks": len(self.line.data)}

    def to_table(self) -> dict[str, Any]:
        """A row for each ratio but ``against``, with the statistics repeated."""
        count = len(self.slopes)
        table: dict[str, Any] = {"ratio": list(self.slopes.names or ())}
        table |= {"against": [self.against] * count, "at": [self.at] * count}
        for name, part in (("slope", self.slopes), ("gamma", self.gamma), ("value", self.ratios)):
            table |= {name: part.values, f"{name}_stderr": part.stderr}
        for law, test in self.tests.items():
            table |= {law: test.predicted, f"{law}_z": test.z}
            table[f"{law}_p_value"] = [test.p_value] * count
        statistics = ("dof", "mswd", "expected_mswd", "p_value", "widening", "scale")
        return table | {name: [getattr(self, name)] * count for name in statistics}

    def _report(self) -> Report:
        tests = list(self.tests.values())
        rows: list[tuple[str, ...]] = [
            ("", "slope", "exponential", "Rayleigh", "γ", f"ratio at {self.at:.7g}")
        ]
        for k, name in enumerate(self.slopes.names or ()):
            slope, factor, ratio = (
                plus_minus(part.values[k], quoted_errors(part)[k])
                for part in (self.slopes, self.gamma, self.ratios)
            )
            rows.append((name, slope, *(f"{t.predicted[k]:.5f}" for t in tests), factor, ratio))
        rows.append(("p of the law", "", *(_p(test.p_value) for test in tests), "", ""))
        notes = ["MSWD none: there are no degrees of freedom."]
        if self.dof:
            notes = [
                f"MSWD {self.mswd:.4g} on {self.dof} degrees of freedom "
                f"({self.expected_mswd:.4g} expected), p {_p(self.p_value)}."
            ]
        changes = []
        if self.widening != 1:
            changes.append(
                f"widened by {self.widening:.3f} since each block's covariance is an estimate"
            )
        if self.scale != 1:
            changes.append(f"scaled by {self.scale:.3g} for the scatter")
        source = "from the sandwich, " if self.line.information == "sandwich" else ""
        notes.append(f"{errors_are()}, {source}{' and '.join(changes) or 'not scaled'}.")
        if self.p_value < OVERDISPERSED_BELOW and not _cautions.of_overdispersion(self):
            advice = " These errors may be too small: scale them." if self.scale == 1 else ""
            notes.append(f"Overdispersed: the blocks scatter more than their errors allow.{advice}")
        omitted = f" ({len(self.line.omitted)} omitted)" if self.line.omitted else ""
        title = f"Fractionation line against ln({self.against}): {len(self.line.data)} blocks"
        return Report(title + omitted, rows, notes)


def _p(value: float) -> str:
    return "< 1e-300" if value <= 1e-300 else f"{value:.2g}"
