"""Why the errors of a standardization may not hold.

Sound data are passed without SciPy, which would take longer to import than most take to fit.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..._fitting import FEW_DOF, NOTABLE_COST, NOTABLE_RATIO, SCATTER_TEST_LEVEL
from ..._support import Mask, roughly
from ..._values import coverage_factor
from .design import Design, Solution
from .labels import quoted
from .statistics import uneven_scatter

_Z = 1.96  # errors that are too small by a share of 1 cost this much, at a 95% limit
_WORTH_A_NOTE = 1.054  # a tenth of the degrees of freedom
# The mean and the SD of n draws each move a 95% limit by chance; both together seldom by more
# than this many standard errors over the root of n.
_CHANCE_OF_DRAWS = 7


def of_estimated_repeatability(
    design: Design, groups: Mapping[str, Mask], dof: int, method: str
) -> list[str]:
    found = [_of_small_groups(design, groups, dof)]
    if method == "independent":
        ratio, text = _eq_17(design, groups)
        if ratio >= NOTABLE_RATIO:
            found.append(text)
    return found


def of_scrambling(design: Design, solution: Solution) -> str:
    """Errors are propagated to first order, which fails where a is small beside its error."""
    a, error = solution.params[:, 0], np.sqrt(solution.params_cov[:, 0, 0])
    weak = np.flatnonzero(error > a / 3)
    if not len(weak):
        return ""
    # Δ goes as 1 / a, so its far limit is at that of a nearer to zero (Fieller).
    left = float((1 - _Z * error[weak] / np.abs(a[weak])).min())
    bounded = left > 0 and (a[weak] > 0).all()
    cost = f"up to {roughly(_Z / left - _Z)}" if bounded else "any number of"
    names = quoted(design.sessions[i] for i in weak)
    return (
        f"The scrambling factor is poorly fixed in session {names} "
        f"(a = {a[weak[0]]:.2f} ± {error[weak[0]]:.2f}), so errors that rest on it are not "
        f"Gaussian, and a 95% limit may fall short by {cost} standard errors. Check the anchors, "
        "or tie a to that of another session with constraints (--constraint)."
    )


def of_uneven_scatter(design: Design, solution: Solution) -> str:
    scatter = uneven_scatter(design, solution)
    if not scatter:
        return ""
    worst, best = max(scatter, key=scatter.__getitem__), min(scatter, key=scatter.__getitem__)
    if scatter[worst] <= 1:  # a stated repeatability that is too large for them all
        return ""
    return (
        f'For its weight, session "{worst}" scatters {scatter[worst] / scatter[best]:.1f} times as '
        f'much as "{best}" (Bartlett\'s p < 0.001), so the 95% limits of its samples fall short by '
        f"up to {roughly(_Z * (scatter[worst] - 1))} standard errors. Look for outliers, or give "
        "the sessions their own repeatability with groups (--group)."
    )


def of_stated_repeatability(stated: float, seen: float, dof: int) -> str:
    ratio = seen / stated
    if not ratio >= NOTABLE_RATIO:
        return ""
    from scipy import special

    if special.chdtrc(dof, dof * ratio**2) >= SCATTER_TEST_LEVEL:
        return ""
    return (
        f"The analyses scatter by {seen:.4f} ‰, {roughly(ratio)} times the stated repeatability, "
        f"so the 95% limits fall short by about {roughly(_Z * (ratio - 1))} standard errors. "
        "Leave out repeatability (--repeatability), so that it is estimated."
    )


def _of_small_groups(design: Design, groups: Mapping[str, Mask], dof: int) -> str:
    dofs = {name: dof_left(design.only(chosen)) for name, chosen in groups.items()}
    small = [name for name, left in dofs.items() if left < min(FEW_DOF, dof)]
    if not small:
        return ""
    cost = coverage_factor(0.95, min(dofs.values())) - coverage_factor(0.95, dof)
    return (
        f"In group {quoted(small)} the repeatability rests on fewer than {FEW_DOF} degrees of "
        "freedom, so its weight is uncertain, and the 95% limits of its samples fall short by "
        f"about {roughly(cost)} standard errors. Make fewer and larger groups (--group)."
    )


def dof_left(design: Design) -> int:
    """The analyses less the parameters, for sessions that are fitted alone and unconstrained."""
    return len(design.raw) - int(design.active.sum()) - len(design.unknowns)


def note_on_eq_17(design: Design, groups: Mapping[str, Mask]) -> list[str]:
    """A shortfall that is too slight for a caution."""
    ratio, text = _eq_17(design, groups)
    return [text] if _WORTH_A_NOTE < ratio < NOTABLE_RATIO else []


def _eq_17(design: Design, groups: Mapping[str, Mask]) -> tuple[float, str]:
    """By what factor the independent method's errors are too small, at worst, and that in words."""
    parts = {f' of group "{name}"': design.only(chosen) for name, chosen in groups.items()}
    counts = [
        (len(part.raw) - len(part.samples), dof_left(part), where)
        for where, part in (parts or {"": design}).items()
    ]
    counted, left, where = max(counts, key=lambda count: count[0] / count[1])
    ratio = math.sqrt(counted / left)
    return ratio, (
        f"Eq. 17 of Daëron (2021) counts {counted} degrees of freedom in the repeatability{where}, "
        f"where the sessions' parameters leave {left}, so the errors may be {1 - 1 / ratio:.0%} "
        f"too small, and the 95% limits short by {roughly(_Z * (ratio - 1))} standard errors. Use "
        'method="pooled" (--method pooled), which counts them all.'
    )


def of_draws(columns: Mapping[str, Any], n: int) -> tuple[str, ...]:
    """From the table of a `Normality`."""
    error = next(name for name in columns if name.endswith("_SE"))
    value, stderr, mean, spread = (
        np.array(columns[name]) for name in (error.removesuffix("_SE"), error, "mean", "SD")
    )
    costs = (np.abs(mean - value) + _Z * (spread - stderr)) / stderr
    notable = costs >= NOTABLE_COST + _CHANCE_OF_DRAWS / math.sqrt(n)
    if not notable.any():
        return ()
    worst = int(costs.argmax())
    where = f' in session "{columns["Session"][worst]}"' if "Session" in columns else ""
    others = f", and those of {notable.sum() - 1} more by less" if notable.sum() > 1 else ""
    return (
        f'The draws of "{columns["Sample"][worst]}"{where} stray beyond its propagated error, so a '
        f"95% limit falls short by about {roughly(costs[worst])} standard errors{others}. Quote "
        "the SD of the draws, or fix the sessions better with more anchors or with constraints "
        "(--constraint).",
    )
