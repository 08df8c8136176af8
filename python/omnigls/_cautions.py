"""Why the error bars of a fit may not hold. The checks themselves are in the core."""

from __future__ import annotations

import contextlib
import math
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from . import _core
from ._base import Floats
from ._errors import FitError, InputError
from ._function import Function
from ._text import roughly

if TYPE_CHECKING:
    from ._result import Fit

# A bias of this many standard errors takes a 95% interval down to 93%.
NOTABLE_COST = 0.4


class Caution(NamedTuple):
    kind: str
    cost: float  # in standard errors; NaN if unknown
    text: str


def of_fit(fit: Fit) -> tuple[Caution, ...]:
    if isinstance(fit.model, Function) and fit.model._functions[0] is None:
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
        fit._evaluated._handle,
        None if fit._weighted is None else fit._weighted._handle,
    )
    found = [Caution(*row) for row in fit._examine(result)]
    if fit._stated._as_relative and all(one.kind != "errors_follow_values" for one in found):
        with contextlib.suppress(FitError, InputError):  # a zero has no relative error
            found += _of_percent_columns(fit)
    return tuple(found)


def _of_percent_columns(fit: Fit) -> list[Caution]:
    """The core looks for errors that follow the values, but percentages that vary can hide that."""
    assert fit._stated._as_relative is not None
    other = fit._solve(fit._stated._as_relative(), fit._settings).summary()[0]
    cost = distance(fit, fit._from_model(other[:, 0]))
    if cost < NOTABLE_COST:
        return []
    text = (
        "The file's percent errors were taken as shares of the noisy values, which biases the fit "
        f"by about {roughly(cost)} standard errors. Read them with relative=True."
    )
    return [Caution("errors_follow_values", cost, text)]


def distance(fit: Fit, params: Floats) -> float:
    """The most that any combination of these parameters is from the fit, in standard errors."""
    free = fit.stderr > 0
    change = (params - fit.params)[free] / fit.stderr[free]
    if len(change) > 3:  # chance alone would add up over many
        return float(np.abs(change).max())
    root = fit._root[free] / fit.stderr[free, None]
    return float(np.linalg.norm(np.linalg.lstsq(root, change, rcond=None)[0]))
