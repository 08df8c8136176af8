"""Why the error bars of a fit may not hold. The checks themselves are in the core."""

from __future__ import annotations

import contextlib
import math
from typing import NamedTuple

import numpy as np

from .. import _core
from .._models import lacks_function
from .._support import FitError, Floats, InputError, roughly, stored
from .._values import as_relative, came_in_percent, core_data, coverage_factor
from .solution import Solution

# A bias of this many standard errors takes a 95% interval down to 93%.
NOTABLE_COST = 0.4
# Errors that are off by less than this factor take a 95% interval no lower than 92%.
NOTABLE_RATIO = 1.12
# Sound data fail a test of their scatter once in 100 fits, which leaves room for other checks.
SCATTER_TEST_LEVEL = 0.01
FEW_DOF = 10  # below this, a scatter is uncertain by more than 20%
_MOST_JOINTLY = 3  # parameters; over more of them, chance alone would add up to a distance


@stored("Caution")
class Caution(NamedTuple):
    kind: str
    cost: float  # in standard errors; NaN if unknown
    text: str  # its last sentence is the remedy

    def with_remedy(self, remedy: str) -> str:
        return f"{self.text.rpartition('. ')[0]}. {remedy}"


def cost_of_shortfall(ratio: float) -> float:
    """What errors that are too small by this factor cost, at a 95% limit."""
    return coverage_factor(0.95, None) * (ratio - 1)


def examined(fit: Solution) -> tuple[Caution, ...]:
    if lacks_function(fit.model):
        text = (
            "This fit was stored without its function, so it cannot be checked, and may be off by "
            "any number of standard errors. Fit it again."
        )
        return (Caution("unchecked", math.nan, text),)
    result = _core.rebuilt(
        fit._curve,
        fit.chi2,
        fit.dof,
        [fit.names.index(name) for name in fit.at_bound],
        fit.scale,
        math.inf if fit._t_dof is None else fit._t_dof,
        core_data(fit._evaluated),
        None if fit._weighted is None else core_data(fit._weighted),
    )
    found = [Caution(*row) for row in fit._examine(result)]
    if came_in_percent(fit._stated) and all(one.kind != "errors_follow_values" for one in found):
        with contextlib.suppress(FitError, InputError):  # a zero has no relative error
            found += _of_percent_columns(fit)
    return tuple(found)


def _of_percent_columns(fit: Solution) -> list[Caution]:
    """The core looks for errors that follow the values, but percentages that vary can hide that."""
    other = fit._solve(as_relative(fit._stated, "the file"), fit._settings)
    cost = distance(fit, fit._from_model(other.params[:, 0]))
    if cost < NOTABLE_COST:
        return []
    text = (
        "The file's percent errors were taken as shares of the noisy values, which biases the fit "
        f"by about {roughly(cost)} standard errors. Read them with relative=True."
    )
    return [Caution("errors_follow_values", cost, text)]


def distance(fit: Solution, params: Floats) -> float:
    """The most that any combination of these parameters is from the fit, in standard errors."""
    free = fit.stderr > 0
    change = (params - fit.params)[free] / fit.stderr[free]
    if len(change) > _MOST_JOINTLY:
        return float(np.abs(change).max())
    root = fit._root[free] / fit.stderr[free, None]
    return float(np.linalg.norm(np.linalg.lstsq(root, change, rcond=None)[0]))
