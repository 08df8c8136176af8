"""The results of many fits."""

from __future__ import annotations

import itertools
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._fitting import OVERDISPERSED_BELOW
from .._support import Fields, Floats, Report, Result, plus_minus, read_only, stored, unusual_errors
from .._values import quoted_factors
from .batch_cautions import Source, of_batch
from .chunks import Rows

_MOST_ROWS, _MOST_FAILURES = 10, 5  # that a report lists


@stored("BatchFit")
class BatchFit(Result):
    """The results of M fits, as arrays. A fit that failed has NaNs.

    Attributes
    ----------
    params, stderr, cov
        (M, P), (M, P) and (M, P, P).
    chi2, dof, mswd, p_value
        (M,).
    ok, messages
        (M,): whether each fit has an answer, and if not, why.
    at_bound
        (M, P): the parameters that ended on a bound.
    labels
        The keys, if the data sets came as a mapping.
    derivatives
        As for `Fit`.
    """

    names: tuple[str, ...]
    params: Floats
    cov: Floats
    chi2: Floats
    dof: Floats
    at_bound: NDArray[np.bool_]
    labels: tuple[str, ...] | None
    derivatives = "exact"
    _failures: dict[int, str]
    _has_errors: NDArray[np.bool_]
    _scaled: NDArray[np.bool_] | bool = False
    _source: Source | None = None  # kept for the cautions

    def __init__(
        self,
        rows: Rows,
        names: tuple[str, ...],
        has_errors: ArrayLike,
        labels: Any,
        scale: bool | str,
    ) -> None:
        cov = rows.cov.reshape(-1, len(names), len(names))
        self._set(
            names=names, params=read_only(rows.params), labels=labels, _failures=dict(rows.failures)
        )
        self._set(chi2=read_only(rows.chi2[:, 0]), dof=read_only(rows.dof[:, 0]))
        self._set(at_bound=read_only(rows.at_bound > 0), _has_errors=np.asarray(has_errors))
        if scale:
            scaled = (
                self.p_value < OVERDISPERSED_BELOW if scale == "overdispersed" else self._has_errors
            )
            self._set(_scaled=scaled)
            if scale != "own":  # which the core has seen to
                cov = cov * np.where(scaled, self.mswd, 1)[:, None, None]
        self._set(cov=read_only(cov))

    @cached_property
    def stderr(self) -> Floats:
        return read_only(np.sqrt(self.cov.diagonal(axis1=1, axis2=2)))

    @cached_property
    def mswd(self) -> Floats:
        return read_only(self.chi2 / np.where(self.dof > 0, self.dof, np.nan))

    @cached_property
    def p_value(self) -> Floats:
        from scipy import special

        return read_only(
            special.chdtrc(np.where(self._has_errors & (self.dof > 0), self.dof, np.nan), self.chi2)
        )

    @cached_property
    def ok(self) -> NDArray[np.bool_]:
        return read_only(~np.isin(np.arange(len(self)), list(self._failures)))

    @cached_property
    def messages(self) -> tuple[str, ...]:
        return tuple(self._failures.get(i, "") for i in range(len(self)))

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """One for each kind of caution that the fits carry, with how many do, and which.

        The fits are made again for this. Of a large batch, an even sample is examined.
        """
        return of_batch(self._source, np.flatnonzero(self.ok), self.labels)

    def __len__(self) -> int:
        return len(self.chi2)

    def _export(self) -> Fields:
        """The cautions stand in for the data, which a stored result need not carry."""
        return super()._export() | {"_source": None, "cautions": self.cautions}

    def to_dict(self) -> dict[str, Any]:
        """Plain numbers and lists, for JSON, with an entry for each fit; NaN becomes None."""
        return self._plain_fields(
            *("names", "labels", "params", "stderr", "cov", "chi2", "dof", "mswd", "p_value"),
            *("derivatives", "at_bound", "ok", "messages", "cautions"),
        )

    def to_table(self) -> dict[str, Any]:
        """Columns with a row for each fit, ready for a pandas or polars ``DataFrame``."""
        table: dict[str, Any] = {"label": list(self.labels)} if self.labels else {}
        for k, name in enumerate(self.names):
            table |= {name: self.params[:, k], f"{name}_stderr": self.stderr[:, k]}
        for k, j in itertools.combinations(range(len(self.names)), 2):
            table[f"cov_{self.names[k]}_{self.names[j]}"] = self.cov[:, k, j]
        table |= {name: getattr(self, name) for name in ("chi2", "dof", "mswd", "p_value", "ok")}
        return table | {"message": list(self.messages)}

    def _report(self) -> Report:
        rows, notes = [("", *self.names, "MSWD")], unusual_errors()
        errors = self.stderr * quoted_factors(dof_of_errors(self))[:, None]
        for i in range(min(len(self), _MOST_ROWS)):
            label = self.labels[i] if self.labels else str(i)
            if i not in self._failures:
                rows.append(
                    (label, *map(plus_minus, self.params[i], errors[i]), f"{self.mswd[i]:.3g}")
                )
        for i, message in list(self._failures.items())[:_MOST_FAILURES]:
            notes.append(f"{self.labels[i] if self.labels else i} failed: {message}")
        title = f"{len(self)} fits, {len(self._failures) or 'none'} failed"
        if len(self) > _MOST_ROWS:
            title += "; the first ten"
        return Report(title, rows, notes)


def dof_of_errors(batch: BatchFit) -> Floats:
    """(M,): for Student's t, where the errors come from the scatter; elsewhere infinite."""
    return np.where(batch._scaled | ~batch._has_errors, batch.dof, np.inf)
