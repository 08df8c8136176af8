"""Resampling and refitting (Daëron & Vermeesch 2024, section 2.2.3 and appendix B.2)."""

from __future__ import annotations

import functools
import math
import warnings
from functools import cached_property
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
from numpy.typing import NDArray

from . import _chunks, _core, _stored_data
from ._base import Cautioned, Floats, choice, confidence, read_only
from ._chunks import Rows, Work
from ._covariance import Loan
from ._data import Data
from ._errors import FitError, FitWarning, InputError
from ._estimate import Estimate, combined, coverage_factor
from ._result import Fit, plain
from ._text import Report, plus_minus

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SOBOL_DIMENSIONS = 21201
_UNSEEN = ("errors_follow_values", "rounded_correlations", "unchecked_covariance")


class MonteCarlo(Cautioned):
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
        params = read_only(fit._from_model(rows.params))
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
        sampling = Estimate._trusted(self.mean, own=self.cov / self.ok.sum())
        return combined(2 * self.fit.params - self.mean, sampling, self.fit.estimate, self.names)

    def interval(self, level: float = 0.95) -> tuple[Floats, Floats]:
        """The central ``level`` of each parameter's refits.

        The refits take as known any errors that the fit estimated from the scatter. So the interval
        is widened by as much as the fit's own is, for few points and for a dispersion.
        """
        tail, fit = (1 - confidence(level)) / 2, self.fit
        limits = np.quantile(self.params[self.ok], [tail, 1 - tail], axis=0)
        if fit._t_dof is not None or fit._weighted is not None:
            widening = fit.estimate._factors(level) / coverage_factor(level, None)
            widening *= fit.stderr / np.where(fit.stderr > 0, self._first_order, 1)
            limits = fit.params + (limits - fit.params) * widening
        return limits[0], limits[1]

    @cached_property
    def _first_order(self) -> Floats:
        """The errors that the refits should have: those of the fit, with its weights held."""
        fit = self.fit
        return fit.stderr if fit._weighted is None else fit._held(fit.information).stderr

    @property
    def _notable_shifts(self) -> Floats:
        return 0.25 * self.fit.stderr + 3 * self.stderr / math.sqrt(self.ok.sum())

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
            if abs(ratio - 1) > 0.1 + noise / math.sqrt(2):
                found.append(
                    f"The spread of {self.names[k]} is {ratio:.3g} times its first-order error."
                )
            if abs(shift) > self._notable_shifts[k]:
                away = f"{shift / self.fit.stderr[k]:+.2g} standard errors"
                found.append(f"The mean of {self.names[k]} is {away} from the fit.")
        if len(self._failures) > 0.01 * len(self.params):
            found.append("More than 1% of the refits failed.")
        if any(caution.kind in _UNSEEN for caution in self.fit._cautions):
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
        content = {name: plain(getattr(self, name)) for name in (*fields, "cautions")}
        return counts | content | {"corrected": corrected}

    def _report(self) -> Report:
        first = map(plus_minus, self.fit.params, self.fit.stderr)
        rows: list[tuple[str, ...]] = [
            ("", "first order", "Monte Carlo"),
            *zip(self.names, first, map(plus_minus, self.mean, self.stderr), strict=True),
        ]
        if any(np.abs(self.mean - self.fit.params) > self._notable_shifts):
            corrected = map(plus_minus, self.corrected.values, self.corrected.stderr)
            rows = [(*row, last) for row, last in zip(rows, ["corrected", *corrected], strict=True)]
        notes = list(self.disagreements or ["The first-order errors hold."])
        if self._failures:
            notes.append(_failure_note(self._failures))
        return Report(f"{len(self.params)} refits ({self.method}, seed {self.seed})", rows, notes)


def _failure_note(failures: list[tuple[int, str]]) -> str:
    return f"{len(failures)} refits failed, and are not in the spread. The first: {failures[0][1]}"


class _Refits:
    """Refit number i, as a function of the seed and i alone."""

    def __init__(self, fit: Fit, seed: int, sobol: bool) -> None:
        stated, source = fit._weighted or fit._stated, fit._weighted or fit._evaluated
        if not stated.has_errors:
            if not fit._unit > 0:
                raise InputError(
                    "These data have no errors and no scatter, so nothing to resample."
                )
            stated = source = Data(stated.x, stated.y, sy=fit._unit)
        # Arrays, not the Data, so that this process and a worker build the very same sampler.
        self.source = _stored_data.export(source._handle)
        self.stated = None if stated is source else _stored_data.export(stated._handle)
        self.model, self.scale = fit.model, fit.scale if fit._weighted is None else 1.0
        self.settings = fit._settings._replace(scale=False)
        if fit.information == "sandwich":  # the errors of the refits are not used
            self.settings = self.settings._replace(information="observed")
        self.total, self.seed, self.sobol = fit._about is not None, seed, sobol
        self.dimension = self._sampler[0].dimension + len(self.settings.priors())
        self.block = 1 << max(0, min(8, 20 - self.dimension.bit_length()))  # draws per stream

    @cached_property
    def _sampler(self) -> tuple[_core.Resampler, object]:
        loans: list[Loan] = []
        source = _stored_data.restore(self.source, loans)
        stated = source if self.stated is None else _stored_data.restore(self.stated, loans)
        return _core.Resampler(stated, source), loans

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_sampler"}

    def __call__(self, start: int, stop: int, threads: int) -> Rows:
        deviates = self._sobol(start, stop) if self.sobol else self._random(start, stop)
        deviates *= self.scale
        return Rows(
            *self._sampler[0].refit(
                deviates, self.model._handle, self.settings.core(), threads, self.total
            )
        )

    def _random(self, start: int, stop: int) -> Floats:
        out = np.empty((stop - start, self.dimension))
        for first in range(start, stop, self.block):
            stream = np.random.SeedSequence(self.seed, spawn_key=(first // self.block,))
            np.random.default_rng(stream).standard_normal(out=out[first - start :][: self.block])
        return out

    def _sobol(self, start: int, stop: int) -> Floats:
        from scipy import special
        from scipy.stats import qmc

        engine = qmc.Sobol(self.dimension, bits=30, rng=self.seed)
        # Past the first point, SciPy does not ask that a chunk be a power of two.
        first = engine.random(1) if start == 0 else engine.fast_forward(start).random(1)
        points = np.vstack([first, engine.random(stop - start - 1)]) if stop > start + 1 else first
        deviates: Floats = special.ndtri(points + 2.0**-31)  # the middle of each cell, so never 0
        return deviates


def monte_carlo(
    fit: Fit,
    n: int = 4096,
    *,
    seed: int | None = None,
    method: Literal["random", "sobol"] = "random",
    threads: int | None = None,
    executor: Executor | None = None,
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
    refits = _Refits(fit, int(seed), method == "sobol")
    if refits.sobol and refits.dimension > _SOBOL_DIMENSIONS:
        raise InputError(
            f"These data have {refits.dimension} independent errors, and Sobol sequences at most "
            f"{_SOBOL_DIMENSIONS}. Use method='random'."
        )
    work = Work(n, lambda i, j: functools.partial(refits, i, j), 8 * refits.dimension, refits.block)
    rows = _chunks.run(
        work, "refits", _chunks.thread_count(threads, fit.model, executor), executor, chunk_size
    )
    if n - len(rows.failures) < 2:
        raise FitError(_failure_note(rows.failures))
    if rows.failures:
        warnings.warn(_failure_note(rows.failures), FitWarning, stacklevel=2)
    return MonteCarlo(fit, rows, int(seed), method)
