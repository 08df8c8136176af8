"""The standardization model, raw = (a + a2 t) Δ + (b + b2 t) δ + c + c2 t, as arrays."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._support import Floats, Indices, Mask, stored

TERMS = ("a", "b", "c", "a2", "b2", "c2")


@stored("clumped.Design")
class Design(NamedTuple):
    """N analyses of M samples in S sessions, with K = 3 terms a session, or 6 if any drifts."""

    mass: int
    sessions: tuple[str, ...]
    samples: tuple[str, ...]
    nominal: Floats  # (M,) Δ of the anchors; NaN for the unknowns
    active: Mask  # (S, K) the terms that each session has
    session: Indices  # (N,)
    sample: Indices  # (N,)
    delta: Floats  # (N,)
    raw: Floats  # (N,)
    time: Floats  # (N,) from the session's mean time

    @property
    def unknowns(self) -> Indices:
        """(U,) indices into the samples."""
        return np.flatnonzero(np.isnan(self.nominal))

    @property
    def anchored(self) -> Mask:
        """(N,) which analyses are of anchors."""
        return ~np.isnan(self.nominal)[self.sample]

    def values(self, unknowns: Floats) -> Floats:
        """(M,) Δ of every sample, given those of the unknowns."""
        out = self.nominal.copy()
        out[self.unknowns] = unknowns
        return out

    def terms(self, values: Floats) -> Floats:
        """(K, N) what each parameter multiplies, given Δ of every sample."""
        return terms(values[self.sample], self.delta, self.time, self.active.shape[1])

    def coefficient(self, params: Floats, term: int) -> Floats:
        """(N,) a, b or c at the time of each analysis."""
        steady: Floats = params[:, term][self.session]
        if params.shape[1] == 3:
            return steady
        return steady + params[:, term + 3][self.session] * self.time

    def standardized(self, params: Floats) -> Floats:
        """(N,) Δ of each analysis."""
        a, b, c = (self.coefficient(params, term) for term in range(3))
        return (self.raw - b * self.delta - c) / a

    def residuals(self, params: Floats, values: Floats) -> Floats:
        """(N,) in raw Δ."""
        a, b, c = (self.coefficient(params, term) for term in range(3))
        return self.raw - a * values[self.sample] - b * self.delta - c

    def by_session(self, values: NDArray[Any]) -> Floats:
        """(S,) sums."""
        return sums(self.session, values, len(self.sessions))

    def by_sample(self, values: NDArray[Any]) -> Floats:
        """(M,) sums."""
        return sums(self.sample, values, len(self.samples))

    def by_pair(self, values: NDArray[Any]) -> Floats:
        """(S, M) sums."""
        shape = len(self.sessions), len(self.samples)
        return sums(self.session * shape[1] + self.sample, values, shape[0] * shape[1]).reshape(
            shape
        )

    def gram(self, columns: Floats, weights: Floats) -> Floats:
        """(S, K, K) the normal matrix of each session."""
        size = len(columns)
        out = np.empty((len(self.sessions), size, size))
        for i, column in enumerate(columns * weights):
            for j in range(i + 1):
                out[:, i, j] = out[:, j, i] = self.by_session(column * columns[j])
        return out

    def project(self, columns: Floats, values: Floats) -> Floats:
        """(S, K) the right-hand side of each session's normal equations."""
        return np.stack([self.by_session(column * values) for column in columns], axis=1)

    def only(self, chosen: Mask) -> Design:
        """Some of the sessions, with the samples that occur in them."""
        rows = chosen[self.session]
        present, sample = np.unique(self.sample[rows], return_inverse=True)
        return Design(
            self.mass,
            tuple(self.sessions[i] for i in np.flatnonzero(chosen)),
            tuple(self.samples[i] for i in present),
            self.nominal[present],
            self.active[chosen],
            (np.cumsum(chosen) - 1)[self.session[rows]],
            sample,
            self.delta[rows],
            self.raw[rows],
            self.time[rows],
        )


@stored("clumped.Solution")
class Solution(NamedTuple):
    """What either method finds. The unknowns' covariance is diag(own) + shared shared'."""

    params: Floats  # (S, K)
    params_cov: Floats  # (S, K, K)
    values: Floats  # (U,)
    own: Floats  # (U,)
    shared: Floats  # (U, any)
    autogenic: Floats  # (U,) variances
    sigma: Floats  # (S,) the error of one raw analysis
    free: int  # the number of parameters fitted

    def scaled(self, factor: float) -> Solution:
        """With every error multiplied by ``factor``."""
        return self._replace(
            params_cov=self.params_cov * factor**2,
            own=self.own * factor**2,
            shared=self.shared * factor,
            autogenic=self.autogenic * factor**2,
            sigma=self.sigma * factor,
        )


def terms(value: Floats, delta: Floats, time: Floats, count: int) -> Floats:
    steady = np.stack([value, delta, np.ones_like(delta)])
    return steady if count == 3 else np.concatenate([steady, steady * time])


def sums(index: Indices, values: NDArray[Any], count: int) -> Floats:
    return np.bincount(index, values, count).astype(np.float64, copy=False)


def ratio(top: Floats, bottom: Floats, otherwise: float = np.nan) -> Floats:
    """top / bottom where bottom is positive."""
    out = np.full(np.broadcast(top, bottom).shape, float(otherwise))
    np.divide(top, bottom, out=out, where=bottom > 0)
    return out


def restricted(gram: Floats, kept: Mask) -> Floats:
    """Normal matrices (S, K, K) with the identity in place of the terms that are not kept."""
    return np.where(kept[:, :, None] & kept[:, None, :], gram, np.eye(kept.shape[1]))


def whitener(gram: Floats, kept: Mask) -> Floats:
    """R (S, K, K) such that R'R inverts each normal matrix in the kept terms, and is 0 outside."""
    out: Floats = np.linalg.inv(np.linalg.cholesky(restricted(gram, kept)))
    return out * (kept[:, :, None] & kept[:, None, :])


def solved(root: Floats, right: Floats) -> Floats:
    """(S, K) R'R right, for each session."""
    out: Floats = np.einsum("ski,sk->si", root, np.einsum("skj,sj->sk", root, right))
    return out
