"""Resampling and refitting (Daëron & Vermeesch 2024, section 2.2.3 and appendix B.2)."""

from __future__ import annotations

import functools
import math
import warnings
from collections.abc import Iterator
from functools import cached_property
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from .._fitting import Fit, as_params_of, cautions_of, has_estimated_errors, held_stderr
from .._support import (
    FitError,
    FitWarning,
    Floats,
    InputError,
    Report,
    Result,
    choice,
    confidence,
    plain,
    plus_minus,
    quoted_level,
    read_only,
    stored,
    unusual_errors,
)
from .._values import Estimate, combined, coverage_factor, estimate_from, interval_factors
from .chunks import AnyExecutor, Rows, Work, run_chunks, thread_count
from .refits import Refits

_SOBOL_DIMENSIONS = 21201
_UNSEEN = ("errors_follow_values", "rounded_correlations", "unchecked_covariance")


# Refits disagree with a fit if, beyond sampling error, their spread is off by this share, or their
# mean by this many standard errors; or if this share of them fails.
_SPREAD_OFF, _MEAN_OFF, _FAILING = 0.1, 0.25, 0.01


@stored("MonteCarlo")
class MonteCarlo(Result):
    """The parameters of n refits.

    Attributes
    ----------
    params, ok
        (n, P), with NaNs where a refit failed, and (n,).
    mean, stderr, cov
        Of the refits that succeeded.
    corrected
        The fit, less the bias that the refits show.
    disagreements
        A sentence for each way in which they contradict the fit's first-order errors.
    seed
        The seed, also if none was given, with which the run can be repeated.
    """

    fit: Fit
    names: tuple[str, ...]
    params: Floats
    seed: int
    method: str
    _failures: list[tuple[int, str]]

    def __init__(self, fit: Fit, rows: Rows, seed: int, method: str) -> None:
        params = read_only(as_params_of(fit, rows.params))
        self._set(
            fit=fit,
            names=fit.names,
            params=params,
            seed=seed,
            method=method,
            _failures=rows.failures,
        )

    @cached_property
    def ok(self) -> NDArray[np.bool_]:
        return read_only(np.isfinite(self.params[:, 0]))

    @cached_property
    def mean(self) -> Floats:
        return read_only(self.fit.params + (self.params[self.ok] - self.fit.params).mean(axis=0))

    @cached_property
    def cov(self) -> Floats:
        return read_only(
            np.atleast_2d(np.cov(self.params[self.ok] - self.fit.params, rowvar=False))
        )

    @property
    def stderr(self) -> Floats:
        return np.sqrt(self.cov.diagonal())

    @cached_property
    def corrected(self) -> Estimate:
        """Twice the fit less the mean of the refits, with the errors of both.

        This removes the bias from curvature. It cannot see one that the refits do not repeat,
        such as that of errors which were computed from the noisy values.
        """
        sampling = estimate_from(self.mean, own=self.cov / self.ok.sum())
        return combined(2 * self.fit.params - self.mean, sampling, self.fit.estimate, self.names)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The central ``level`` of each parameter's refits.

        The refits take as known any errors that the fit estimated from the scatter. So the interval
        is widened by as much as the fit's own is, for few points and for a dispersion.
        """
        tail, fit = (1 - confidence(level)) / 2, self.fit
        limits = np.quantile(self.params[self.ok], [tail, 1 - tail], axis=0)
        if has_estimated_errors(fit):
            widening = interval_factors(fit.estimate, level) / coverage_factor(level, None)
            widening *= fit.stderr / np.where(fit.stderr > 0, self._first_order, 1)
            limits = fit.params + (limits - fit.params) * widening
        return limits[0], limits[1]

    @cached_property
    def _first_order(self) -> Floats:
        """The errors that the refits should have: those of the fit, with its weights held."""
        return held_stderr(self.fit)

    @property
    def _notable_shifts(self) -> Floats:
        return _MEAN_OFF * self.fit.stderr + 3 * self.stderr / math.sqrt(self.ok.sum())

    @property
    def cautions(self) -> tuple[str, ...]:
        """Those of the fit."""
        return self.fit.cautions

    @cached_property
    def disagreements(self) -> tuple[str, ...]:
        """Spreads that are off by 10%, or means by 0.25 errors, beyond sampling error."""
        found, noise = [], 3 / math.sqrt(self.ok.sum())
        for k in np.flatnonzero(self.fit.stderr > 0):
            ratio = self.stderr[k] / self._first_order[k]
            shift = self.mean[k] - self.fit.params[k]
            if abs(ratio - 1) > _SPREAD_OFF + noise / math.sqrt(2):
                found.append(
                    f"The spread of {self.names[k]} is {ratio:.3g} times its first-order error."
                )
            if abs(shift) > self._notable_shifts[k]:
                away = f"{shift / self.fit.stderr[k]:+.2g} standard errors"
                found.append(f"The mean of {self.names[k]} is {away} from the fit.")
        if len(self._failures) > _FAILING * len(self.params):
            found.append("More than 1% of the refits failed.")
        if any(caution.kind in _UNSEEN for caution in cautions_of(self.fit)):
            found.append("The refits take the stated errors on trust, and those are in doubt.")
        return tuple(found)

    @property
    def agrees(self) -> bool:
        return not self.disagreements

    def to_dict(self) -> dict[str, Any]:
        """The summary, without the refits themselves."""
        fields = ("names", "mean", "stderr", "cov", "seed", "method", "agrees", "disagreements")
        counts = {"n": len(self.params), "failed": len(self._failures)}
        corrected = {name: plain(getattr(self.corrected, name)) for name in ("values", "stderr")}
        return counts | self._plain_fields(*fields, "cautions") | {"corrected": corrected}

    def to_table(self) -> dict[str, Any]:
        """A row for each parameter: as fitted, as the mean and spread of the refits, corrected."""
        return {
            "name": list(self.names),
            "value": self.fit.params,
            "stderr": self.fit.stderr,
            "mean": self.mean,
            "spread": self.stderr,
            "corrected": self.corrected.values,
            "corrected_stderr": self.corrected.stderr,
        }

    def _report(self) -> Report:
        factors = interval_factors(self.fit.estimate, quoted_level())

        def shown(of: Fit | Estimate | MonteCarlo, values: Floats) -> Iterator[str]:
            return map(plus_minus, values, factors * of.stderr)

        rows: list[tuple[str, ...]] = [
            ("", "first order", "Monte Carlo"),
            *zip(self.names, shown(self.fit, self.fit.params), shown(self, self.mean), strict=True),
        ]
        if any(np.abs(self.mean - self.fit.params) > self._notable_shifts):
            corrected = shown(self.corrected, self.corrected.values)
            rows = [(*row, last) for row, last in zip(rows, ["corrected", *corrected], strict=True)]
        notes = [*unusual_errors(), *(self.disagreements or ["The first-order errors hold."])]
        if self._failures:
            notes.append(_failure_note(self._failures))
        return Report(f"{len(self.params)} refits ({self.method}, seed {self.seed})", rows, notes)


def _failure_note(failures: list[tuple[int, str]]) -> str:
    return f"{len(failures)} refits failed, and are not in the spread. The first: {failures[0][1]}"


def monte_carlo(
    fit: Fit,
    n: int = 4096,
    *,
    seed: int | None = None,
    method: Literal["random", "sobol"] = "random",
    threads: int | None = None,
    executor: AnyExecutor = None,
    chunk_size: int | None = None,
) -> MonteCarlo:
    """Draw n data sets about the observed one, from its covariance, and refit each.

    Priors are drawn too, and relative errors as they are at the fit. A dispersion or a scaling
    widens the draws, but is not estimated again. ``method="sobol"`` converges faster, above all if
    n is a power of two. The same seed gives the same numbers, whatever ``threads``, ``executor``
    and ``chunk_size``, which are those of `fit_many`.
    """
    choice(method, "method", ("random", "sobol"))
    if not isinstance(fit, Fit):
        raise InputError(f"monte_carlo takes the result of a fit, not {type(fit).__name__}.")
    if not isinstance(n, int | np.integer) or not 2 <= n <= 2**30:
        raise InputError(f"n is {n!r}; give a whole number of refits, from 2 to 2**30.")
    if seed is None:
        seed = int(np.random.default_rng().integers(2**53))
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed is {seed!r}; give a whole number, zero or more.")
    refits = Refits(fit, int(seed), method == "sobol")
    if refits.sobol and refits.dimension > _SOBOL_DIMENSIONS:
        raise InputError(
            f"These data have {refits.dimension} independent errors, and Sobol sequences at most "
            f"{_SOBOL_DIMENSIONS}. Use method='random'."
        )
    work = Work(n, lambda i, j: functools.partial(refits, i, j), 8 * refits.dimension, refits.block)
    rows = run_chunks(
        work, "refits", thread_count(threads, fit.model, executor), executor, chunk_size
    )
    if n - len(rows.failures) < 2:
        raise FitError(_failure_note(rows.failures))
    if rows.failures:
        warnings.warn(_failure_note(rows.failures), FitWarning, stacklevel=2)
    return MonteCarlo(fit, rows, int(seed), method)
