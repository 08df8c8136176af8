"""The cautions that belong to an isochron, beyond those of its fit."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._cautions import NOTABLE_COST
from .._errors import FitError, InputError
from .._fit import fit as plain_fit
from .._result import Fit
from .._text import roughly
from ._frames import frame_for
from ._systems import convert, system_of

if TYPE_CHECKING:
    from ._result import Isochron

# Below this relative error of the denominator, it takes 20,000 aliquots to cost anything.
_WELL_MEASURED = 1e-3


def of_isochron(result: Isochron) -> tuple[str, ...]:
    denominator = _of_denominator(result)
    # A noisy denominator makes errors follow the values too, but Relative is not the mend.
    of_fit = [
        caution.text
        for caution in result.fit._cautions
        if not (denominator and caution.kind == "errors_follow_values")
    ]
    return tuple(filter(None, [result._doubt, denominator, *of_fit, _of_anchor(result)]))


def _of_denominator(result: Isochron) -> str:
    """Both conventional ratios share the noise of the stable isotope, and so do their errors.

    The inverse form keeps that noise in one ratio, where it is linear. The cost is the distance
    between the two fits, each with the stated errors alone and no anchor.
    """
    data = result.data
    if result.inverse or not data.has_errors or not (data.x.all() and data.y.all()):
        return ""
    shared = np.sqrt(np.clip(data.point_covs[:, 0, 1] / (data.x * data.y), 0, None))
    if shared.max() < _WELL_MEASURED:
        return ""
    system = system_of(data, result.system, False)
    try:
        terms = []
        for inverse, points in ((False, data), (True, convert(data, result.system, inverse=True))):
            frame = frame_for(points, system, inverse, result._origin, False, None)
            line = plain_fit(frame.data)
            values, jacobian = frame.terms(line.params)
            terms.append((values, np.linalg.norm(jacobian @ line._root, axis=1) * _widening(line)))
    except (FitError, InputError):
        return ""
    cost = float((np.abs(terms[0][0] - terms[1][0]) / terms[1][1]).max())
    if not cost >= NOTABLE_COST:
        return ""
    return (
        f"The denominator, {system.stable}, has errors of up to {roughly(100 * shared.max())}%, "
        f"which biases a conventional isochron by about {roughly(cost)} standard errors. Fit the "
        "inverse form: inverse=True, after convert()."
    )


def _widening(line: Fit) -> float:
    """Scatter beyond the errors is another fault, and must not make this one look worse."""
    return math.sqrt(line.mswd) if line.mswd > 1 else 1.0


def _of_anchor(result: Isochron) -> str:
    if not (result.external and result.anchor and result.anchor[0] == "age" and result.anchor[2]):
        return ""
    ratio = result.age_stderr / result.anchor[2]
    if ratio < 1.01:
        return ""
    return (
        f"With the errors of the constants, the age has {roughly(ratio)} times the error of its "
        "anchor: the aliquots were weighed against the anchor without those. Quote the anchor as "
        "the age, or make it exact."
    )
