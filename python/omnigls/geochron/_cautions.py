"""The cautions that belong to an isochron, beyond those of its fit."""

from __future__ import annotations

import math

import numpy as np

from .._fitting import NOTABLE_COST, Fit
from .._fitting import fit as plain_fit
from .._support import FitError, InputError, roughly
from .._values import Data, mapped
from ._anchor import Anchor
from ._frames import frame_for
from ._systems import convert, system_of

# Below this relative error of the denominator, it takes 20,000 aliquots to cost anything.
_WELL_MEASURED = 1e-3
_NO_WIDER = 1.01  # than its anchor, for an age


def of_denominator(data: Data, name: str, origin: float) -> str:
    """Both conventional ratios share the noise of the stable isotope, and so do their errors.

    The inverse form keeps that noise in one ratio, where it is linear. The cost is the distance
    between the two fits, each with the stated errors alone and no anchor.
    """
    if not data.has_errors or not (data.x.all() and data.y.all()):
        return ""
    shared = np.sqrt(np.clip(data.point_covs[:, 0, 1] / (data.x * data.y), 0, None))
    if shared.max() < _WELL_MEASURED:
        return ""
    system = system_of(data, name, False)
    try:
        terms = []
        for inverse, points in ((False, data), (True, convert(data, name, inverse=True))):
            frame = frame_for(points, system, inverse, origin, False, None)
            line = plain_fit(frame.data)
            terms.append(mapped(line.estimate, *frame.terms(line.params)))
    except (FitError, InputError):
        return ""
    of_conventional, of_inverse = terms
    distances = np.abs(of_conventional.values - of_inverse.values) / of_inverse.stderr
    cost = float(distances.max()) / _widening(line)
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


def of_anchor(anchor: Anchor | None, external_stderr: float) -> str:
    if anchor is None or anchor.term != "age" or anchor.stderr == 0:
        return ""
    ratio = external_stderr / anchor.stderr
    if ratio < _NO_WIDER:
        return ""
    return (
        f"With the errors of the constants, the age has {roughly(ratio)} times the error of its "
        "anchor: the aliquots were weighed against the anchor without those. Quote the anchor as "
        "the age, or make it exact."
    )
