"""What it does to a fit that each block's covariance comes from a few integrations."""

from __future__ import annotations

import math

import numpy as np

from .._support import Indices, InputError


def small_sample(counts: Indices | None, q: int, widen: bool) -> tuple[float, float, float]:
    """The mean and variance of chi2 per degree of freedom, and how much too small the errors are.

    A block has q residuals across the line. Their weight W, the inverse of a covariance estimated
    on v degrees of freedom, has an inverse Wishart distribution, which makes the block's chi2
    Hotelling's T². The fit reports a variance of 1 / sum(W) where the truth is
    sum(W²) / sum(W)², in units of the true covariance.
    """
    if counts is None:
        return 1.0, 2.0, 1.0
    if counts.min() < q + 5:
        if widen:
            raise InputError(
                f"A block of {counts.min()} integrations gives weights too noisy for any error "
                f"to be trusted. Use blocks of at least {q + 5}, and better {10 * q + 5}."
            )
        return math.nan, math.nan, 1.0
    v = counts - 1.0
    first = v / (v - q - 1)
    second = first * v * (v - 1) / ((v - q) * (v - q - 3))
    spread = 2 * first**2 * (v - 1) / (v - q - 3)
    widening = math.sqrt(np.average(second, weights=counts) / np.average(first, weights=counts))
    return float(first.mean()), float(spread.mean()), widening if widen else 1.0
