"""Run either method, and scale its errors by the scatter of each group of sessions."""

from __future__ import annotations

import math
from collections.abc import Mapping

import numpy as np

from ..._support import FitError, Floats, InputError, Mask
from .cautions import dof_left, note_on_eq_17
from .constraints import Ties
from .coverage import check_coverage
from .design import Design, Solution
from .independent import fit_anchors, fit_independent, raw_scatter
from .pooled import fit_pooled, start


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
        sigma[chosen] = _scatter(chi2, len(part.raw) - solution.free, name)
    solution, chi2 = fit_pooled(design, ties, sigma, first)
    _check_response(design, solution.params)
    if known is not None:
        sigma = _raw_error(known, solution.params)
        return fit_pooled(design, ties, sigma, (solution.params, solution.values))[0]
    return solution.scaled(_scatter(chi2, len(design.raw) - solution.free, None))


def independent(
    design: Design, groups: Mapping[str, Mask], known: float | None, notes: list[str]
) -> Solution:
    check_coverage(design, None, False, notes)
    params, root = fit_anchors(design)
    _check_response(design, params)
    if known is not None:
        return fit_independent(design, params, root, _raw_error(known, params))
    sigma = np.ones(len(design.sessions))
    for name, chosen in groups.items() or [(None, sigma > 0)]:
        part = design.only(chosen)
        squares, counted = raw_scatter(part, params[chosen])
        left = dof_left(part)
        sigma[chosen] = _scatter(squares, counted if left > 0 else left, name)
    notes += note_on_eq_17(design, groups)
    if groups:
        return fit_independent(design, params, root, sigma)
    return fit_independent(design, params, root, np.ones_like(sigma)).scaled(sigma[0])


def _check_response(design: Design, params: Floats) -> None:
    flat = np.abs(design.coefficient(params, 0)) < 1e-9
    if flat.any():
        raise FitError(
            f'Session "{design.sessions[design.session[flat.argmax()]]}": raw Δ{design.mass} does '
            "not change with the anchors' nominal values (a = 0). Check that column."
        )


def _of(group: str | None) -> str:
    return "" if group is None else f' of group "{group}"'


def _raw_error(repeatability: float, params: Floats) -> Floats:
    return repeatability * np.abs(params[:, 0])


def _scatter(squares: float, dof: int, group: str | None) -> float:
    if dof <= 0:
        raise InputError(
            f"There are no more analyses than parameters, so the repeatability{_of(group)} cannot "
            "be estimated. Add replicates, or state the repeatability."
        )
    if group is not None and squares < 1e-24 * dof:
        raise FitError(f'Group "{group}" has no scatter at all, so it cannot be given a weight.')
    return math.sqrt(squares / dof)
