"""Whether several references tell the same story."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from .._support import Floats
from ._references import membership
from ._unknowns import Unknowns
from ._uranium_lead import third_ratio

_FALSE_ALARMS = 0.01  # how often sound references fail, in any of their ratios


class Disagreement(NamedTuple):
    ratio: str
    high: str  # the reference that measures highest for its accepted value
    low: str
    gap: float  # between those two, as a share
    cost: float  # how far one reference alone could move the calibration, in its standard errors


def disagreements(result: Unknowns) -> list[Disagreement]:
    """The ratios in which the references are offset beyond their scatter and accepted errors."""
    from scipy import special

    trend, materials, rows = result._trend, result._materials, result.references
    if trend.offsets is None or not trend.offsets.size:
        return []
    run, groups, offsets = result._alike, membership(materials, rows), trend.offsets
    level = run.values[rows].mean(axis=0)
    to_all = np.eye(len(run.names))
    if third := third_ratio(run.names):
        to_all = np.vstack([to_all, third.powers])
    found = []
    for k, (powers, scatter) in enumerate(zip(to_all, result._scatters, strict=True)):
        weights = powers / level
        shares = run.values[rows] @ weights
        # The references may differ in precision, so each keeps its share of the scatter.
        stated = run.point_covs[rows] @ weights @ weights
        own = stated + (scatter.seen - scatter.stated)
        if scatter.seen < scatter.stated:
            own = stated * scatter.seen / scatter.stated
        slopes = [powers / one.accepted.values for one in materials]
        accepted = [s @ one.accepted.cov @ s for s, one in zip(slopes, materials, strict=True)]
        seen, of_groups = offsets.T @ shares, offsets.T @ groups
        cov = offsets.T * own @ offsets + of_groups * accepted @ of_groups.T
        statistic = seen @ np.linalg.pinv(cov) @ seen / len(seen)
        if special.fdtrc(len(seen), scatter.test_dof, statistic) < _FALSE_ALARMS / len(to_all):
            levels = np.linalg.lstsq(of_groups, seen, rcond=1e-7)[0]
            found.append(_described(result, k, levels, groups.mean(axis=0)))
    return found


def _described(result: Unknowns, k: int, levels: Floats, weights: Floats) -> Disagreement:
    errors, materials = result._errors(k), result._materials
    shared = np.hstack([errors.curve, errors.accepted]).mean(axis=0)
    stderr = math.sqrt(shared @ shared)
    furthest = float(np.abs(levels - weights @ levels).max())
    high, low = materials[int(levels.argmax())].name, materials[int(levels.argmin())].name
    cost = furthest / stderr if stderr else math.inf
    return Disagreement(result.names[k], high, low, float(np.ptp(levels)), cost)
