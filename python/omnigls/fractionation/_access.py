"""What a plot needs of a fractionation line."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._support import Floats
from ._isotopes import isotope_index
from ._result import Trend


class RatioPlane(NamedTuple):
    """The blocks, their line and the laws in the plane of two log-ratios, x being ``against``."""

    names: tuple[str, str]
    points: Floats  # (n, 2), of every block
    covs: Floats  # (n, 2, 2)
    grid: Floats  # (M,) values of x; those that follow are y there
    line: Floats
    sides: tuple[Floats, Floats]  # of its envelope
    laws: dict[str, Floats]  # through the fitted line at ``trend.at``


def plane_of(trend: Trend, isotope: str | None, relative: bool, level: float) -> RatioPlane:
    """With ``relative``, y is what the exponential law leaves, in ppm.

    ``isotope`` is by default the one whose γ is most clearly not 1.
    """
    run, line, tests = trend.blocks, trend.line, trend.tests
    k = int(np.abs(tests["exponential"].z).argmax())
    if isotope is not None:
        k = isotope_index(isotope, trend.gamma.names or (), "isotope")
    across, up = line.hold, k + 1 if k >= line.hold else k
    pair = [across, up]
    origin = line.point[pair]
    shear, offset = np.eye(2), np.zeros(2)
    if relative:
        shear[1] = 1e6 * np.array([-tests["exponential"].predicted[k], 1])
        offset[1] = shear[1] @ origin

    def height(path: Floats) -> Floats:
        out: Floats = path @ shear[1] - offset[1]
        return out

    points = run.points[:, pair] @ shear.T - offset
    grid = np.linspace(min(points[:, 0].min(), origin[0]), max(points[:, 0].max(), origin[0]), 100)
    middle, one, other = map(height, line.envelope(grid, (across, up), level))
    laws = {
        law: height(np.column_stack([grid, origin[1] + test.predicted[k] * (grid - origin[0])]))
        for law, test in tests.items()
    }
    covs = shear @ run.covs[:, pair][:, :, pair] @ shear.T
    return RatioPlane(
        (run.names[across], run.names[up]), points, covs, grid, middle, (one, other), laws
    )
