"""The pooled fit (Daëron 2021, section 3.6), with each session's parameters eliminated.

The normal matrix is an arrow: a small block for each session, and a border for the parameters
that sessions have in common (the unknowns, and any term in a constraint). Eliminating the blocks
leaves a system the size of the border, so a step costs time in proportion to the analyses.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..._support import FitError, Floats, Mask
from .constraints import Ties
from .design import Design, Solution, ratio, solved, whitener

_MOST_STEPS = 500
_TOLERANCE = 1e-9  # of a standard error
_ROUNDING = 1e-14  # of the raw values


class Arrow(NamedTuple):
    """The normal matrix, with the sessions' blocks factorised. The border has G parameters."""

    root: Floats  # (S, K, K); see `whitener`
    coupling: Floats  # (S, K, G): root times the block between a session and the border
    diagonal: Floats  # (U,) the unknowns' own information
    border: Floats | None  # (G, G), where constraints make it more than that diagonal

    def reduced(self, ties: Ties | None) -> Floats:
        """The Schur complement, in the free parameters of the border."""
        flat = np.concatenate(self.coupling)
        out = (np.diag(self.diagonal) if self.border is None else self.border) - flat.T @ flat
        return out if ties is None else ties.basis.T @ out @ ties.basis

    def covariance(self, ties: Ties | None) -> tuple[Floats, Floats]:
        """That of the border, as diag(own) + shared shared'."""
        sessions, size, count = self.coupling.shape
        if ties is None and count > sessions * size:
            # More unknowns than session parameters: Woodbury's identity has the smaller system.
            flat = np.concatenate(self.coupling)
            spread = flat / self.diagonal
            factor = np.linalg.cholesky(np.eye(len(flat)) - spread @ flat.T)
            return 1 / self.diagonal, np.linalg.solve(factor, spread).T
        shared: Floats = np.linalg.inv(np.linalg.cholesky(self.reduced(ties))).T
        return np.zeros(count), shared if ties is None else ties.basis @ shared


def local_terms(design: Design, ties: Ties | None) -> Mask:
    """(S, K) the terms that belong to one session alone."""
    local = design.active.copy()
    if ties is not None:
        local[ties.session, ties.term] = False
    return local


def arrow(
    design: Design, ties: Ties | None, columns: Floats, slope: Floats, weights: Floats
) -> Arrow:
    """From the derivatives of raw Δ in the session's terms (K, N) and in the sample's Δ (N,)."""
    unknowns = design.unknowns
    gram = design.gram(columns, weights)
    cross = np.stack([design.by_pair(c)[:, unknowns] for c in columns * (weights * slope)], axis=1)
    diagonal = design.by_sample(weights * slope**2)[unknowns]
    border = None
    if ties is not None:
        extra = np.zeros((*gram.shape[:2], len(ties.term)))
        extra[ties.session, :, np.arange(len(ties.term))] = gram[ties.session, ties.term]
        cross = np.concatenate([cross, extra], axis=2)
        lower = cross[ties.session, ties.term]
        border = np.vstack([np.hstack([np.diag(diagonal), lower[:, : len(unknowns)].T]), lower])
    root = whitener(gram, local_terms(design, ties))
    return Arrow(root, root @ cross, diagonal, border)


def start(design: Design, fixed: Mask) -> tuple[Floats, Floats]:
    """Parameters (S, K) and unknowns (U,) from the anchors of the sessions that they fix."""
    anchored = design.anchored
    columns = design.terms(np.nan_to_num(design.nominal))[:3]
    params = np.zeros(design.active.shape)
    # Elsewhere: no scrambling, no slope, and the offset of whatever anchors there are.
    params[:, 0] = 1
    offset = design.by_session((design.raw - columns[0]) * anchored)
    params[:, 2] = ratio(offset, design.by_session(anchored), 0)
    root = whitener(
        design.gram(columns, anchored.astype(np.float64)), np.repeat(fixed[:, None], 3, axis=1)
    )
    params[fixed, :3] = solved(root, design.project(columns, design.raw * anchored))[fixed]
    a = params[:, 0][design.session]
    weights = np.where(fixed, 1, 1e-6)[design.session] * a
    rest = design.residuals(params, np.zeros(len(design.samples)))
    values = ratio(design.by_sample(weights * rest), design.by_sample(weights * a), 0)
    return params, values[design.unknowns]


def fit_pooled(
    design: Design, ties: Ties | None, sigma: Floats, first: tuple[Floats, Floats]
) -> tuple[Solution, float]:
    """The solution for raw errors ``sigma`` (S,), taken as known, and its chi-square."""
    try:
        return _minimise(design, ties, sigma, *first)
    except np.linalg.LinAlgError:
        raise FitError(
            f"The pooled fit is singular: raw Δ{design.mass} does not follow the anchors' nominal "
            "values. Check those values, and the names of the samples."
        ) from None


def _minimise(
    design: Design, ties: Ties | None, sigma: Floats, params: Floats, unknowns: Floats
) -> tuple[Solution, float]:
    """Gauss-Newton steps, halved where they would raise chi-square."""
    weights = (sigma**-2)[design.session]
    count, params = len(unknowns), params.copy()
    free = int(local_terms(design, ties).sum()) + (count if ties is None else len(ties.free))
    if ties is not None:
        border = np.concatenate([unknowns, params[ties.session, ties.term]])
        border = ties.offset + ties.basis @ border[ties.free]
        unknowns, params[ties.session, ties.term] = border[:count], border[count:]
    residuals = design.residuals(params, design.values(unknowns))
    chi2 = float(weights @ residuals**2)
    noise = _ROUNDING**2 * float(weights @ (1 + design.raw**2))

    for _ in range(_MOST_STEPS):
        columns, slope = design.terms(design.values(unknowns)), design.coefficient(params, 0)
        system = arrow(design, ties, columns, slope, weights)
        own, shared = system.covariance(ties)
        pull = design.project(columns, weights * residuals)
        right = design.by_sample(weights * slope * residuals)[design.unknowns]
        if ties is not None:
            right = np.concatenate([right, pull[ties.session, ties.term]])
        white = np.einsum("skj,sj->sk", system.root, pull)
        right = right - np.tensordot(white, system.coupling, 2)
        move = own * right + shared @ (right @ shared)
        gain = float(np.sum(white**2) + move @ right)
        if gain <= _TOLERANCE**2 * chi2 / max(len(residuals) - free, 1) + noise:
            break
        step = np.einsum("ski,sk->si", system.root, white - system.coupling @ move)
        if ties is not None:
            step[ties.session, ties.term] = move[count:]
        # Near the minimum a step gains less than chi-square's own rounding error.
        allowed = chi2 * (1 + 1e-13) + 2 * np.sqrt(chi2 * noise) + noise
        for length in 0.5 ** np.arange(40):
            trial = params + length * step, unknowns + length * move[:count]
            residuals = design.residuals(trial[0], design.values(trial[1]))
            chi2 = float(weights @ residuals**2)
            if chi2 <= allowed:
                break
        params, unknowns = trial
    else:
        raise FitError(
            f"The pooled fit did not converge in {_MOST_STEPS} steps. Look for a misnamed sample "
            'or a session with too few anchors; method="independent" shows each session alone.'
        )

    # How each session's parameters follow the border's.
    follow = -system.root.swapaxes(1, 2) @ system.coupling
    autogenic = 1 / system.diagonal
    if ties is not None:
        follow[ties.session, ties.term, count + np.arange(len(ties.term))] = 1
        autogenic[ties.unknowns] = np.nan
    shifts = (np.concatenate(follow) @ shared).reshape(*params.shape, shared.shape[1])
    cov = system.root.swapaxes(1, 2) @ system.root + shifts @ shifts.swapaxes(1, 2)
    cov += (follow * own) @ follow.swapaxes(1, 2)
    solution = Solution(params, cov, unknowns, own[:count], shared[:count], autogenic, sigma, free)
    return solution, chi2
