"""A run's mean ratios, corrected by the exponential law."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from .._support import Report, errors_are, plain, plus_minus, stored
from .._values import quoted, quoted_errors
from . import _cautions
from ._numbers import NormalizationNumbers


@stored("fractionation.Normalization")
class Normalization(NormalizationNumbers):
    """The ratios of a run, corrected so that one has its true value. `normalize` makes it.

    Attributes
    ----------
    ratios
        The corrected ratios with their covariance, as an `Estimate`. They are geometric means.
    internal
        The part of each standard error that comes from the run's scatter.
    measured
        The same means before the correction.
    by, value, value_stderr
        The normalizing ratio, its true value and the error of that.
    beta
        The run's mean β, signed as in `correct`.
    count, scaled
        The number of integrations, and whether the errors come from the scatter of their blocks.
    mswd, p_value
        For each ratio, the scatter between blocks against that within them. A run of fewer than
        four blocks is cut in quarters for this.
    notes
        How the run was read: its columns, and whatever was left out or assumed.
    """

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Why these error bars may not hold: what is wrong, what it costs and what mends it."""
        return _cautions.of_normalization(self)

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON; NaN becomes None."""
        parts = ("names", "values", "stderr", "cov", "dof")
        out = {part: plain(getattr(self.ratios, part)) for part in parts}
        out |= self._plain_fields("internal", "measured", "by", "value", "value_stderr", "beta")
        return out | self._plain_fields("count", "scaled", "mswd", "p_value", "cautions")

    def to_table(self) -> dict[str, Any]:
        """A row for each ratio, with its row of the covariance."""
        ratios, names = self.ratios, list(self.ratios.names or ())
        table: dict[str, Any] = {"ratio": names, "value": ratios.values, "stderr": ratios.stderr}
        table |= {f"cov_{name}": ratios.cov[:, k] for k, name in enumerate(names)}
        table |= {"internal": self.internal, "measured": self.measured}
        table |= {"mswd": self.mswd, "p_value": self.p_value}
        repeated = {"by": self.by, "beta": self.beta, "count": self.count, "dof": ratios.dof}
        return table | {name: [value] * len(names) for name, value in repeated.items()}

    def _report(self) -> Report:
        ratios = self.ratios
        uncertain = np.flatnonzero(ratios.stderr > 0)
        correlations = ratios.correlation[np.ix_(uncertain, uncertain)]
        has_shared = bool((ratios.stderr > 1.001 * self.internal).any())
        rows = [["", "corrected", "internal", "measured", "MSWD", "correlations"]]
        for k, name in enumerate(ratios.names or ()):
            if k not in uncertain:
                rows.append([name, f"{ratios.values[k]:.8g}", "", f"{self.measured[k]:.7g}"])
                continue
            place = uncertain.tolist().index(k)
            rows.append(
                [
                    name,
                    plus_minus(ratios.values[k], quoted_errors(ratios)[k]),
                    f"{quoted(self.internal[k], ratios.dof):.1e}" if self.internal[k] else "",
                    f"{self.measured[k]:.7g}",
                    "" if np.isnan(self.mswd[k]) else f"{self.mswd[k]:.2f}",
                    " ".join(f"{rho:z5.2f}" for rho in correlations[place, : place + 1]),
                ]
            )
        if not has_shared:
            rows = [row[:2] + row[3:] for row in rows]
        value = (
            plus_minus(self.value, quoted(self.value_stderr)) if self.value_stderr else self.value
        )
        source = "blocks" if self.scaled else "integrations"
        source += " and from shared errors" if has_shared else ""
        notes = [
            f"Mean β {self.beta:.4g}. The MSWD is between parts of the run, against that within.",
            f"{errors_are()}, from the scatter of the {source} (dof {ratios.dof:g}).",
        ]
        title = f"Exponential law with {self.by} = {value}: {self.count} integrations"
        return Report(title, rows, notes)
