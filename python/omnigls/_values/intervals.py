"""How many standard errors make half of a confidence interval."""

from __future__ import annotations

import numpy as np

from .._support import Floats, confidence

# No rule is exact for a variance that is partly known and partly estimated. Banerjee's covers too
# much and Welch's too little; this is the weight of the second, as in the core.
_SHARE_OF_WELCH = 0.4
_LEAST_SHARE = 1e-9  # keeps Welch's degrees of freedom finite


def coverage_factor(level: float, dof: float | None) -> float:
    """Standard errors in half of a two-sided interval: normal, or Student's t with ``dof``."""
    from scipy import special

    tail = (1 + confidence(level)) / 2
    return float(special.ndtri(tail) if dof is None else special.stdtrit(dof, tail))


def mixed_coverage_factors(level: float, dof: float, from_scatter: Floats | float) -> Floats:
    """The same for variances of which only this share was estimated from scatter."""
    from scipy import special

    t, z = coverage_factor(level, dof), coverage_factor(level, None)
    banerjee = np.sqrt(z**2 + (t**2 - z**2) * from_scatter)
    welch = special.stdtrit(dof / np.clip(from_scatter, _LEAST_SHARE, 1) ** 2, (1 + level) / 2)
    return np.asarray(banerjee * (welch / banerjee) ** _SHARE_OF_WELCH)
