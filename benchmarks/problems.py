"""Synthetic problems: y = 1 + 2 x, with x errors that matter as much as those in y."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


def dense(n: int, seed: int = 0, excess: float = 0.0) -> tuple[Floats, Floats, Floats]:
    """A full-rank covariance with no zero entry: half of each variance comes from 2N sources."""
    rng = np.random.default_rng(seed)
    sigma = np.repeat([0.1, 0.2], n) * rng.uniform(0.7, 1.3, 2 * n) / np.sqrt(2)
    sources = rng.standard_normal((2 * n, 2 * n))
    sources *= sigma[:, None] / np.sqrt(2 * n)
    cov = sources @ sources.T
    cov[np.diag_indices(2 * n)] += sigma**2
    noise = sources @ rng.standard_normal(2 * n) + sigma * rng.standard_normal(2 * n)
    true = np.linspace(0, 10, n)
    return true + noise[:n], 1 + 2 * true + noise[n:] + excess * rng.standard_normal(n), cov


def format_6(x: Floats, y: Floats, cov: Floats) -> Floats:
    return np.column_stack([np.concatenate([x, y]), cov])


def independent(n: int) -> Floats:
    """Rows x, sx, y, sy and rho."""
    rng = np.random.default_rng(0)
    true, rho = rng.uniform(0, 10, n), rng.uniform(-0.5, 0.5, n)
    sx, sy = rng.uniform(0.7, 1.3, (2, n)) * [[0.1], [0.2]]
    u, v = rng.standard_normal((2, n))
    y = 1 + 2 * true + sy * (rho * u + np.sqrt(1 - rho**2) * v)
    return np.array([true + sx * u, sx, y, sy, rho])


def shifts(n: int, sources: int = 10) -> Floats:
    """Shared errors in x and in y, together about as large as the individual ones."""
    return np.random.default_rng(1).normal(0, [[[0.03]], [[0.06]]], (2, n, sources))


def line_in_space(n: int) -> tuple[Floats, Floats, Floats]:
    """Points, their covariances, and the same as IsoplotR's nine columns."""
    rng = np.random.default_rng(0)
    sigma, rho = rng.uniform(0.07, 0.13, (n, 3)), rng.uniform(0, 0.5, (n, 3))
    covs = np.tile(np.eye(3), (n, 1, 1))
    covs[:, [0, 0, 1], [1, 2, 2]] = covs[:, [1, 2, 2], [0, 0, 1]] = rho
    covs *= sigma[:, :, None] * sigma[:, None, :]
    noise = np.einsum("nij,nj->ni", np.linalg.cholesky(covs), rng.standard_normal((n, 3)))
    points = np.outer(rng.uniform(0, 10, n), [1, 2, 0.5]) + noise + np.array([0, 1, 2])
    return points, covs, np.hstack([np.dstack([points, sigma]).reshape(n, 6), rho])
