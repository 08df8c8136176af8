"""Run either method, and scale its errors by the scatter of each group of sessions."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from .._base import Floats
from .._errors import FitError, InputError
from ._constraints import Ties
from ._coverage import check_coverage
from ._design import Design, Mask, Solution
from ._independent import fit_anchors, fit_independent, raw_scatter
from ._pooled import fit_pooled, start

_FEW = 10  # degrees of freedom, below which a repeatability is uncertain by more than 20%


def pooled(
    design: Design,
    ties: Ties | None,
    groups: Mapping[str, Mask],
    known: float | None,
    borrow: bool,
    notes: list[str],
) -> Solution:
    first = start(design, check_coverage(design, ties, borrow, notes))
    sigma = np.ones(len(design.sessions))
    for name, chosen in groups.items():
        part = design.only(chosen)
        try:
            alone = start(part, check_coverage(part, None, borrow))
        except InputError as cause:
            raise InputError(
                f'Group "{name}" is fitted alone, with no constraints, to find its repeatability. '
                f"{cause}"
            ) from None
        solution, chi2 = fit_pooled(part, None, np.ones(len(part.sessions)), alone)
        sigma[chosen] = _scatter(chi2, len(part.raw) - solution.free, name, notes)
    solution, chi2 = fit_pooled(design, ties, sigma, first)
    if known is not None:
        sigma = _raw_error(known, solution.params)
        return fit_pooled(design, ties, sigma, (solution.params, solution.values))[0]
    return solution.scaled(_scatter(chi2, len(design.raw) - solution.free, None, notes))


def independent(
    design: Design, groups: Mapping[str, Mask], known: float | None, notes: list[str]
) -> Solution:
    check_coverage(design, None, False, notes)
    params, root = fit_anchors(design)
    if known is not None:
        return fit_independent(design, params, root, _raw_error(known, params))
    sigma = np.ones(len(design.sessions))
    for name, chosen in groups.items() or [(None, sigma > 0)]:
        part = design.only(chosen)
        squares, counted = raw_scatter(part, params[chosen])
        left = len(part.raw) - int(part.active.sum()) - len(part.unknowns)
        sigma[chosen] = _scatter(squares, counted if left > 0 else left, name, notes)
        if counted > 1.1 * left:
            notes.append(
                f"Eq. 17 of Daëron (2021) counts {counted} degrees of freedom in the repeatability"
                f"{_of(name)}, where the sessions' parameters leave {left}, so the errors may be "
                f"{1 - math.sqrt(left / counted):.0%} too small. The pooled method counts them all."
            )
    if groups:
        return fit_independent(design, params, root, sigma)
    return fit_independent(design, params, root, np.ones_like(sigma)).scaled(sigma[0])


def _of(group: str | None) -> str:
    return "" if group is None else f' of group "{group}"'


def _raw_error(repeatability: float, params: Floats) -> Floats:
    return repeatability * np.abs(params[:, 0])


def _scatter(squares: float, dof: int, group: str | None, notes: list[str]) -> float:
    if dof <= 0:
        raise InputError(
            f"There are no more analyses than parameters, so the repeatability{_of(group)} cannot "
            "be estimated. Add replicates, or state the repeatability."
        )
    if group is not None and squares < 1e-24 * dof:
        raise FitError(f'Group "{group}" has no scatter at all, so it cannot be given a weight.')
    if group is not None and dof < _FEW:
        notes.append(
            f"The repeatability{_of(group)} rests on {dof} degrees of freedom, so its weight is "
            "uncertain and the 95% limits may be too narrow. Use larger groups."
        )
    return math.sqrt(squares / dof)
