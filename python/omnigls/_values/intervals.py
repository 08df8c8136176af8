"""How many standard errors make half of a confidence interval."""

from __future__ import annotations

import numpy as np

from .._support import Floats, Sigmas, confidence, quoted_level

# No rule is exact for a variance that is partly known and partly estimated. Banerjee's covers too
# much and Welch's too little; this is the weight of the second, as in the core.
_SHARE_OF_WELCH = 0.4
_LEAST_SHARE = 1e-9  # keeps Welch's degrees of freedom finite


def coverage_factor(level: float, dof: float | None) -> float:
    """Standard errors in half of a two-sided interval: normal, or Student's t with ``dof``."""
    if isinstance(level, Sigmas):
        return level.count
    from scipy import special

    tail = (1 + confidence(level)) / 2
    return float(special.ndtri(tail) if dof is None else special.stdtrit(dof, tail))


def mixed_coverage_factors(level: float, dof: float, from_scatter: Floats | float) -> Floats:
    """The same for variances of which only this share was estimated from scatter."""
    if isinstance(level, Sigmas):
        return np.full(np.shape(from_scatter), float(level.count))
    from scipy import special

    t, z = coverage_factor(level, dof), coverage_factor(level, None)
    banerjee = np.sqrt(z**2 + (t**2 - z**2) * from_scatter)
    welch = special.stdtrit(dof / np.clip(from_scatter, _LEAST_SHARE, 1) ** 2, (1 + level) / 2)
    return np.asarray(banerjee * (welch / banerjee) ** _SHARE_OF_WELCH)


def quoted(stderr: float, dof: float | None = None) -> float:
    """What a report puts after the ± sign; see `quoting`."""
    return stderr * coverage_factor(quoted_level(), dof)


def quoted_factors(dofs: Floats) -> Floats:
    """The same for errors of 1, each with its own degrees of freedom, which may be infinite."""
    distinct, places = np.unique(dofs, return_inverse=True)
    return np.array([quoted(1.0, dof) for dof in distinct.tolist()])[places]
