"""Fitting the fractionation line (McLean 2014, section 4.2)."""

from __future__ import annotations

import math
import warnings
from functools import partial
from typing import Literal

import numpy as np

from .._fitting import OVERDISPERSED_BELOW, Information, LineFitND, fit_line_nd, select
from .._support import FitWarning, InputError, choice
from .._values import Points, estimate_from, mapped
from ._blocks import Blocks
from ._isotopes import Masses, is_even, isotope_index, masses_of, positive
from ._laws import gamma
from ._result import Trend
from ._small_sample import small_sample

_NOISY_SHARE = 0.1  # of the variance along the run: it then moves by about three block errors


def trend(
    blocks: Blocks,
    *,
    against: str | None = None,
    at: float | None = None,
    masses: Masses = None,
    omit: Points | None = None,
    widen: bool = True,
    scale: bool | Literal["overdispersed"] = False,
    information: Information = "observed",
) -> Trend:
    """Fit the line through blocks of log-ratios, test it against the laws, and find γ.

    Parameters
    ----------
    against
        The isotope whose ratio is the abscissa. It and the reference are taken to have γ = 1, so
        the default is the even isotope, if there is one, that is farthest up in mass.
    at
        A value of that ratio (not its logarithm), at which to give the others: its true value, if
        known. By default, its weighted mean.
    masses
        As for `direction`.
    omit
        Blocks to leave out: indices from 0, labels, or a mask.
    widen
        Weights that come from a few integrations are noisy, which makes the usual errors too
        small: by a factor of 1.15 for four isotopes in blocks of 25. True allows for that, and
        says so; False gives the errors of McLean (2014).
    scale
        True multiplies the blocks' own errors by the root of the MSWD over its expected value;
        "overdispersed" only if p < 0.05. Shared errors, such as a baseline's, stay as they are.
    information
        As for `omnigls.fit`. "sandwich" is for a run that moves by only a few block errors.
    """
    if not isinstance(blocks, Blocks):
        raise InputError(
            f"Expected Blocks, but got {type(blocks).__name__}. Make them with blocks(intensities)."
        )
    choice(scale, "scale", (False, True, "overdispersed"))
    isotopes = (*blocks.isotopes, blocks.reference)
    mass = dict(zip(isotopes, masses_of(isotopes, masses).tolist(), strict=True))
    if against is None:
        against = max(blocks.isotopes, key=lambda name: (is_even(name), mass[name]))
    hold = isotope_index(
        str(against).removesuffix(f"/{blocks.reference}"), blocks.isotopes, "against"
    )
    data = blocks.data
    kept = select(data, omit).indices
    kept = np.arange(len(blocks)) if kept is None else kept
    if len(kept) < 2:
        raise InputError(f"A line needs two or more blocks, not {len(kept)}. Use smaller blocks.")
    x, variances = blocks.points[kept, hold], blocks.covs[kept, hold, hold]
    weights = 1 / variances if variances.all() else np.ones(len(kept))
    center = float(np.average(x, weights=weights))
    at = math.exp(center) if at is None else positive(at, "at")
    counts = None if blocks.counts is None else blocks.counts[kept]
    mean, spread, widening = small_sample(counts, len(blocks.isotopes) - 1, widen)

    fit_line = partial(fit_line_nd, hold=hold, at=math.log(at), omit=omit, information=information)
    plain_fit = line = fit_line(data)
    p_value = _p_value(plain_fit, mean, spread)
    excess, dof = 1.0, None
    if scale is True or (scale and p_value < OVERDISPERSED_BELOW):
        if not math.isfinite(plain_fit.mswd / mean):
            raise InputError("These blocks are too few or too small to scale the errors by.")
        excess, dof = math.sqrt(plain_fit.mswd / mean), plain_fit.dof
    if widening * excess != 1:
        line = fit_line(blocks._data(widening * excess))
    noise = np.average(variances, weights=weights)
    hardly_moves = noise > _NOISY_SHARE * np.average((x - center) ** 2, weights=weights)
    if hardly_moves and information != "sandwich":
        warnings.warn(
            f"{blocks.names[hold]} changes by less than about three block errors over the run, so "
            "the line's direction is less certain than its errors say. Use the sandwich errors, or "
            "a run that fractionates further.",
            FitWarning,
            stacklevel=2,
        )

    names, free = np.delete(blocks.names, hold), len(blocks.isotopes) - 1
    point, slopes = (
        estimate_from(line.params[part], own=line.cov[part, part], names=names, dof=dof)
        for part in (slice(free), slice(free, None))
    )
    out = object.__new__(Trend)
    out._set(blocks=blocks, line=line, against=blocks.names[hold], at=at, _masses=mass)
    out._set(slopes=slopes, gamma=gamma(slopes, against=out.against, masses=mass))
    out._set(ratios=mapped(point, np.exp(point.values), np.exp(point.values), names))
    out._set(chi2=plain_fit.chi2, dof=plain_fit.dof, mswd=plain_fit.mswd, expected_mswd=mean)
    out._set(p_value=p_value, widening=widening, scale=excess)
    out._set(_scaled_on_test=scale == "overdispersed")
    return out


def _p_value(line: LineFitND, mean: float, spread: float) -> float:
    """From the scaled chi-square that has this mean and variance per degree of freedom."""
    from scipy import special

    unit = spread / (2 * mean)
    return float(special.chdtrc(line.dof * mean / unit, line.chi2 / unit)) if line.dof else math.nan
