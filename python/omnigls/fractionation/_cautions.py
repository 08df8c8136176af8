"""Why the errors of a fractionation line may not hold."""

from __future__ import annotations

import math

from .._fitting import (
    FEW_DOF,
    NOTABLE_COST,
    NOTABLE_RATIO,
    SCATTER_TEST_LEVEL,
    cautions_of,
    cost_of_shortfall,
)
from .._support import roughly
from ._numbers import TrendNumbers
from ._small_sample import small_sample


def of_trend(trend: TrendNumbers) -> tuple[str, ...]:
    """The line's own tests of scatter are left out: they take the blocks' errors as known."""
    found = [of_overdispersion(trend), _of_weak_test(trend), _of_noisy_weights(trend)]
    found += [of_short_run(trend), *_of_line(trend)]
    return tuple(filter(None, found))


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


def _shortfall(ratio: float) -> str:
    return roughly(cost_of_shortfall(ratio))
