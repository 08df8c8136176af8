"""Internal normalization of a run by the exponential law, integration by integration.

The law is linear in log-ratios. So each integration is projected along its direction, onto the
plane in which one ratio has its true value. That takes the drift of fractionation out of the
scatter, and what is left of the scatter gives the covariance of the mean.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Floats, Indices, InputError, choice, first_cell, first_index, read_only
from .._tables import NamedColumns
from .._values import Points, estimate_from
from ._grouping import Size
from ._integrations import Integrations, read_integrations
from ._isotopes import Masses, distinct, isotope_index, positive
from ._laws import Values, direction, named, ratio
from ._normalization import Normalization
from ._reading import Reading

_NO_SCATTER = 1e-14  # of a log-ratio: what rounding leaves of none
_LARGEST_LOG = 100  # of a ratio: far beyond any measurement, and safe to square
_FEWEST_PARTS = 4  # of a run, whose means are compared to see whether it drifts


class TrueRatio(NamedTuple):
    top: str
    bottom: str
    value: float
    stderr: float
    dof: float | None


def normalize(
    intensities: Any,
    to: Values,
    *,
    size: int | str = 25,
    scale: bool = False,
    masses: Masses = None,
    reference: str | None = None,
    isotopes: Iterable[str] | None = None,
    baseline: Any = None,
    element: str | None = None,
    columns: NamedColumns | None = None,
    omit: Points | None = None,
    skip_missing: bool = False,
    keep_rejected: bool = False,
    restore: Mapping[str, float] | None = None,
) -> Normalization:
    """Correct each integration of a run by the exponential law, and take the mean.

    Three isotopes and two integrations are enough. Arguments that are not listed here are those
    of `blocks`.

    Parameters
    ----------
    to
        The true value of one ratio, such as ``{"146Nd/144Nd": 0.7219}``. If it is an `Estimate`,
        its error is shared by all the results.
    size
        As for `blocks`, but a run may be shorter. Blocks do not change the mean: they serve
        ``omit``, ``scale`` and the test for drift.
    scale
        Take the errors from the scatter of the blocks, not from that of the integrations.
    masses
        As for `direction`.
    reference
        The denominator. By default that of the table's ratios, or else that of ``to``.
    """
    true = true_ratio(to)
    reading = Reading(
        isotopes=None if isotopes is None else distinct(isotopes),
        element=element,
        columns=columns,
        skip_missing=skip_missing,
        keep_rejected=keep_rejected,
        restore=restore,
    ).needing(reference, true.top, true.bottom)
    run = read_integrations(intensities, reading, Size(size, or_fewer=True), omit, baseline)
    return normalization_of(run, true, reference, masses, scale)


def true_ratio(to: Values) -> TrueRatio:
    given = named(to, "the true ratio")
    if len(given) != 1:
        raise InputError(f"There are {len(given)} true ratios to normalize to; give one.")
    (name,) = given.names or ()
    value = positive(given.values[0], name)
    return TrueRatio(*ratio(name), value, float(given.stderr[0]), given.dof)


def normalization_of(
    run: Integrations, true: TrueRatio, reference: str | None, masses: Masses, scale: bool
) -> Normalization:
    choice(scale, "scale", (False, True))
    names, used = run.isotopes, ~run.grouping.omitted_rows
    top, bottom = (isotope_index(side, names, "An isotope to normalize by") for side in true[:2])
    if top == bottom:
        raise InputError(f"{true.top}/{true.bottom} is not a ratio of two isotopes.")
    k = isotope_index(reference or _usual_reference(run, top, bottom), names, "reference")
    if used.sum() < 2:
        raise InputError(f"An error needs two or more integrations, not {used.sum()}.")

    # Each matrix takes the logarithms of the D intensities to those of ratios.
    unit = np.eye(len(names))
    to_ratios, to_normalizer = np.delete(unit - unit[k], k, axis=0), unit[top] - unit[bottom]
    steps = direction(names, reference=names[k], masses=masses)
    slopes = to_ratios @ steps / (to_normalizer @ steps)
    projection = to_ratios - np.outer(slopes, to_normalizer)
    ratios = [f"{name}/{names[k]}" for name in names if name != names[k]]
    is_fixed = ~projection.any(axis=1)  # the normalizing ratio itself

    logs = np.log(run.values) - np.log(run.values[:, [k]])
    corrected = logs @ projection.T + slopes * math.log(true.value)
    if cell := first_cell(np.abs(corrected) > _LARGEST_LOG):
        raise InputError(
            f"In integration {run.rows[cell[0]] + 1} of the run, the corrected {ratios[cell[1]]} "
            "is out of all range. Check that row, the true ratio and the masses."
        )
    mean = np.where(is_fixed, corrected[0], corrected[used].mean(axis=0))
    spread, blocks = corrected[used] - mean, run.grouping.block_of_row[used]
    scatter = spread.std(axis=0, ddof=1)
    if (exact := first_index((scatter < _NO_SCATTER) & ~is_fixed)) is not None:
        raise InputError(
            f"The corrected {ratios[exact]} is the same throughout the run, which leaves it no "
            "error. Export more digits."
        )
    cov, dof = _covariance_of_mean(spread, blocks if scale else np.arange(len(spread)))

    # The shifts for one sigma of the baseline, and then of the true ratio.
    shifts = slopes[:, None] * true.stderr / true.value
    if run.zero_root is not None:
        of_baseline = projection @ (-(1 / run.values[used]).mean(axis=0)[:, None] * run.zero_root)
        shifts = np.hstack([of_baseline, shifts])
    values, measured = np.exp(mean), logs[used].mean(axis=0)
    estimate = estimate_from(
        values,
        own=cov * np.outer(values, values),
        shared=shifts * values[:, None],
        names=ratios,
        dof=min(count for count in (dof, run.zero_dof, true.dof) if count is not None),
        known=int(true.dof is None),
    )
    mswd, p_value = _drift(spread, blocks, is_fixed)
    beta = (math.log(true.value) - to_normalizer @ measured) / (to_normalizer @ steps)

    out = object.__new__(Normalization)
    out._set(ratios=estimate, measured=read_only(np.exp(to_ratios @ measured)), beta=float(beta))
    out._set(by=f"{names[top]}/{names[bottom]}", value=true.value, value_stderr=true.stderr)
    out._set(internal=read_only(np.sqrt(cov.diagonal()) * values), count=len(spread), scaled=scale)
    out._set(mswd=read_only(mswd), p_value=read_only(p_value), notes=run.all_notes)
    out._set(_rows=read_only(run.rows), _corrected=read_only(np.exp(corrected)))
    out._set(_used=read_only(used), _rejected_share=run.rejected_share)
    return out


def _usual_reference(run: Integrations, top: int, bottom: int) -> str:
    if run.denominator in run.isotopes:
        return run.denominator
    # Strontium is normalized to 86Sr/88Sr, but reported over 86Sr.
    return "86Sr" if run.isotopes[top] == "86Sr" else run.isotopes[bottom]


def _group_means(spread: Floats, groups: Indices) -> tuple[Floats, Indices]:
    """Of consecutive rows that have one group; and how many those are."""
    _, starts, counts = np.unique(groups, return_index=True, return_counts=True)
    return np.add.reduceat(spread, starts) / counts[:, None], counts


def _covariance_of_mean(spread: Floats, groups: Indices) -> tuple[Floats, int]:
    """From the scatter of groups of rows, and its degrees of freedom."""
    means, counts = _group_means(spread, groups)
    dof = len(counts) - 1
    if dof < 1:
        raise InputError("One block has no scatter to scale the errors by. Use smaller blocks.")
    return (means.T * counts) @ means / (dof * len(spread)), dof


def _drift(spread: Floats, blocks: Indices, is_fixed: NDArray[np.bool_]) -> tuple[Floats, Floats]:
    """Each ratio's analysis of variance between the blocks, or the quarters of a short run."""
    from scipy import special

    count = len(spread)
    mswd = np.full(len(is_fixed), np.nan)
    if len(np.unique(blocks)) < _FEWEST_PARTS:
        blocks = np.arange(count) * _FEWEST_PARTS // count
    means, counts = _group_means(spread[:, ~is_fixed], blocks)
    between, within = len(counts) - 1, count - len(counts)
    if within < _FEWEST_PARTS:
        return mswd, mswd.copy()
    residuals = spread[:, ~is_fixed] - np.repeat(means, counts, axis=0)
    noise = np.maximum((residuals**2).sum(axis=0) / within, _NO_SCATTER**2)
    mswd[~is_fixed] = counts @ means**2 / between / noise
    return mswd, special.fdtrc(between, within, mswd)
