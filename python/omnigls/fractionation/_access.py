"""What a plot needs of a fractionation line, or of a normalized run."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._support import Floats, Indices
from .._values import coverage_factor
from ._isotopes import isotope_index
from ._normalization import Normalization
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


class RatioSeries(NamedTuple):
    """One corrected ratio over the run."""

    name: str
    numbers: Indices  # (N,): of the integrations, from 1
    values: Floats
    used: NDArray[np.bool_]
    mean: float
    half_width: float  # of the mean's interval, without the errors that all integrations share


def corrected_isotopes(result: Normalization) -> list[str]:
    """The numerators of all ratios but the normalizing one."""
    ratios = zip(result.ratios.names or (), result.internal, strict=True)
    return [name.partition("/")[0] for name, error in ratios if error > 0]


def series_of(result: Normalization, isotope: str | None, level: float) -> RatioSeries:
    """``isotope`` is by default the one that drifts the most."""
    places = np.flatnonzero(result.internal > 0)
    k = places[np.nan_to_num(result.mswd[places]).argmax()]
    if isotope is not None:
        k = places[isotope_index(isotope, corrected_isotopes(result), "isotope")]
    return RatioSeries(
        name=(result.ratios.names or ())[k],
        numbers=result._rows + 1,
        values=result._corrected[:, k],
        used=result._used,
        mean=float(result.ratios.values[k]),
        half_width=coverage_factor(level, result.ratios.dof) * float(result.internal[k]),
    )
