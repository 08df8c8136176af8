"""Each session standardized by its own anchors (Daëron 2021, sections 2.4 to 2.7 and B.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support import Floats
from .design import Design, Solution, ratio, solved, terms, whitener


class SessionMeans(NamedTuple):
    """Each unknown in each session, for a raw error of 1; zero where it was not analysed."""

    values: Floats  # (S, U)
    own: Floats  # (S, U) autogenic variances
    shifts: Floats  # (S, K, U) for one sigma of each of the session's standardization errors

    @property
    def allogenic(self) -> Floats:
        out: Floats = np.sum(self.shifts**2, axis=1)
        return out


def fit_anchors(design: Design) -> tuple[Floats, Floats]:
    """Parameters (S, K), and R (S, K, K) such that R'R is their unscaled covariance (eq. 21)."""
    values, weights = np.nan_to_num(design.nominal), design.anchored.astype(np.float64)
    columns = design.terms(values)
    root = whitener(design.gram(columns, weights), design.active)
    params = np.zeros(design.active.shape)
    # The second pass wins back the digits that normal equations lose.
    for _ in range(2):
        params += solved(root, design.project(columns, weights * design.residuals(params, values)))
    return params, root


def session_means(design: Design, params: Floats, root: Floats) -> SessionMeans:
    """Eqs. 8 to 13, with the Jacobian averaged over the analyses so that it holds under drift."""
    unknowns, a = design.unknowns, design.coefficient(params, 0)
    each = design.standardized(params)
    counts = design.by_pair(np.ones_like(a))[:, unknowns]

    def mean(values: Floats) -> Floats:
        return ratio(design.by_pair(values)[:, unknowns], counts, 0)

    columns = terms(each, design.delta, design.time, params.shape[1]) / a
    jacobian = np.stack([mean(column) for column in columns], axis=1)
    return SessionMeans(mean(each), ratio(mean(a**-2), counts, 0), root @ jacobian)


def raw_scatter(design: Design, params: Floats) -> tuple[float, int]:
    """The sum of squares of eq. 17, about each sample's own mean, and its degrees of freedom."""
    a, each = design.coefficient(params, 0), design.standardized(params)
    means = design.by_sample(a**2 * each) / design.by_sample(a**2)
    return float(np.sum((a * (each - means[design.sample])) ** 2)), len(a) - len(means)


def fit_independent(design: Design, params: Floats, root: Floats, sigma: Floats) -> Solution:
    """The weighted mean over sessions (eqs. 14 to 16 and 33), for raw errors ``sigma`` (S,)."""
    means = session_means(design, params, root)
    weights = ratio(np.ones(1), (means.own + means.allogenic) * sigma[:, None] ** 2, 0)
    weights /= weights.sum(axis=0)
    scale = weights * sigma[:, None]
    own = np.sum(scale**2 * means.own, axis=0)
    shared = np.concatenate(scale[:, None] * means.shifts).T
    cov = root.swapaxes(1, 2) @ root * sigma[:, None, None] ** 2
    values = np.sum(weights * means.values, axis=0)
    return Solution(params, cov, values, own, shared, own, sigma, design.active.sum() + len(own))
