"""Why the errors of a fractionation line, or of normalized ratios, may not hold."""

from __future__ import annotations

import math

import numpy as np

from .._fitting import (
    FEW_DOF,
    NOTABLE_COST,
    NOTABLE_RATIO,
    SCATTER_TEST_LEVEL,
    cautions_of,
    cost_of_shortfall,
)
from .._support import roughly
from .._values import coverage_factor
from ._numbers import NormalizationNumbers, TrendNumbers
from ._small_sample import small_sample


def of_trend(trend: TrendNumbers) -> tuple[str, ...]:
    """The line's own tests of scatter are left out: they take the blocks' errors as known."""
    found = [of_overdispersion(trend), _of_weak_test(trend), _of_noisy_weights(trend)]
    found += [of_short_run(trend), *_of_line(trend), _of_rejection(trend.blocks._rejected_share)]
    return tuple(filter(None, found))


def of_normalization(result: NormalizationNumbers) -> tuple[str, ...]:
    found = [_of_drift(result), _of_weak_signal(result), _of_rejection(result._rejected_share)]
    return tuple(filter(None, [*found, _of_few_values(result)]))


def of_overdispersion(trend: TrendNumbers) -> str:
    ratio = math.sqrt(trend.mswd / trend.expected_mswd)
    if trend.scale != 1 or not (trend.p_value < SCATTER_TEST_LEVEL and ratio >= NOTABLE_RATIO):
        return ""
    return (
        f"The blocks scatter {roughly(ratio)} times as much as their errors allow, so the 95% "
        f"limits fall short by up to {_shortfall(ratio)} standard errors. Use scale=True (--scale)."
    )


def _of_weak_test(trend: TrendNumbers) -> str:
    from scipy import special

    if not (trend._scaled_on_test and 0 < trend.dof < FEW_DOF):
        return ""
    ratio = math.sqrt(special.chdtri(trend.dof, 0.05) / trend.dof)
    return (
        'scale="overdispersed" rests on a test that so few blocks make weak: a scatter '
        f"{roughly(ratio)} times the errors passes it about half the time, and then the 95% limits "
        f"fall short by {_shortfall(ratio)} standard errors. Use scale=True."
    )


def _of_noisy_weights(trend: TrendNumbers) -> str:
    if trend.blocks.counts is None or trend.widening != 1:
        return ""
    if math.isnan(trend.expected_mswd):
        return (
            "The blocks are too small for their covariances to serve as weights, so the line may "
            "be off by any number of standard errors. Use a larger size (--block)."
        )
    counts = trend.blocks.counts[trend.line.indices]
    *_, ratio = small_sample(counts, len(trend.blocks.isotopes) - 1, True)
    if ratio < NOTABLE_RATIO:
        return ""
    return (
        f"Each block's covariance is an estimate, which makes these errors {ratio:.2f} times too "
        f"small, and the 95% limits fall short by about {_shortfall(ratio)} standard errors. Use "
        "widen=True (--widen)."
    )


def of_short_run(trend: TrendNumbers) -> str:
    costs = [one.cost for one in cautions_of(trend.line) if one.kind == "large_x_errors"]
    if not costs:
        return ""
    return (
        f"{trend.against} changes by so few block errors over the run that the 95% limits fall "
        f'short by about {roughly(costs[0])} standard errors. Use information="sandwich".'
    )


def _of_line(trend: TrendNumbers) -> list[str]:
    """The error of a log-ratio is no share of its value, so the check for that does not apply."""
    remedies = {
        "skewed": "Use a run that fractionates further, or a ratio that moves more (against).",
        "rounded_correlations": "Give the blocks' covariances with more digits.",
    }
    return [
        one.with_remedy(remedies[one.kind])
        for one in cautions_of(trend.line)
        if one.kind in remedies and not one.cost < NOTABLE_COST
    ]


def _of_rejection(share: float) -> str:
    """Cutting both tails of a normal scatter narrows it, and yet makes its mean less certain."""
    from scipy import special

    if not share:
        return ""
    # The variance of a mean after one pass of rejection is that of its influence function.
    cut = -special.ndtri(share / 2)
    edge = 2 * cut * math.exp(-(cut**2) / 2) / math.sqrt(2 * math.pi)
    inside = 1 - share - edge  # the variance that the values between the cuts make up
    ratio = math.sqrt(1 + 2 * edge + edge**2 / inside)
    if ratio < NOTABLE_RATIO:
        return ""
    return (
        f"The file rejects up to {roughly(100 * share)}% of a ratio's cycles. If those were only "
        f"the tails of the scatter, these errors are about {ratio:.2f} times too small, and the "
        f"95% limits fall short by {_shortfall(ratio)} standard errors. Compare with "
        "keep_rejected=True (--keep-rejected)."
    )


def _of_drift(result: NormalizationNumbers) -> str:
    tested = np.flatnonzero(np.isfinite(result.mswd))
    if result.scaled or not len(tested):
        return ""
    k = tested[result.mswd[tested].argmax()]
    ratio = math.sqrt(result.mswd[k])
    if result.p_value[k] * len(tested) >= SCATTER_TEST_LEVEL or ratio < NOTABLE_RATIO:
        return ""
    internal_share = (result.internal[k] / result.ratios.stderr[k]) ** 2
    too_small = math.sqrt(1 + internal_share * (result.mswd[k] - 1))
    return (
        f"The corrected {(result.ratios.names or ())[k]} changes over the run {roughly(ratio)} "
        "times as much as its noise allows, so the 95% limits may fall short by "
        f"{_shortfall(too_small)} standard errors or more. The law may not hold, or the ratio may "
        "have been normalized already. If neither, use scale=True (--scale) with several blocks."
    )


def _of_weak_signal(result: NormalizationNumbers) -> str:
    """The mean of a noisy signal's logarithm is low by half of its variance."""
    ratios = result.ratios
    bias = np.log(result._corrected[result._used]).var(axis=0, ddof=1) / 2 * ratios.values
    costs = bias / np.where(result.internal > 0, ratios.stderr, np.inf)
    k = int(costs.argmax())
    if costs[k] < NOTABLE_COST:
        return ""
    return (
        f"{(ratios.names or ())[k]} is so noisy in each integration that its mean may be biased by "
        f"{roughly(costs[k])} standard errors. Use longer integrations, or add up neighbours."
    )


def _of_few_values(result: NormalizationNumbers) -> str:
    dof = result.ratios.dof
    if dof is None or dof >= FEW_DOF:
        return ""
    return (
        f"These errors rest on the scatter of only {dof + 1:g} values, so the 95% limits lie up to "
        f"{coverage_factor(0.95, dof):.1f} standard errors out, not 2. Take them from "
        "ratios.interval(), or from Student's t."
    )


def _shortfall(ratio: float) -> str:
    return roughly(cost_of_shortfall(ratio))
