"""Isochron diagrams."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

import numpy as np

from .._support import InputError, plus_minus
from ..geochron import Isochron, isochron_scatter
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def isochron(
    result: Isochron, ax: Axes | None = None, *, level: float = 0.95, bars: bool = False
) -> Axes:
    """The aliquots, with omitted ones hollow, the isochron with its band, and the age."""
    if not isinstance(result, Isochron):
        raise InputError(f"Expected an Isochron, but got {type(result).__name__}.")
    ax = style.axes(ax)
    used, left = result.data, result.omitted
    style.points(ax, used.x, used.y, used.point_covs, level=level, bars=bars, label="aliquots")
    if left:
        style.points(
            ax,
            left.x,
            left.y,
            left.point_covs,
            level=level,
            bars=bars,
            hollow=True,
            colour=style.GREY,
            label="omitted",
        )
    x = np.linspace(*_span(result), 200)
    band = result.predict(x)
    style.curve(ax, x, band.values, *band.interval(level), level=level, label="isochron")
    style.scatter_band(ax, x, band.values, isochron_scatter(result, x), level=level)
    ax.set(xlabel=nuclide_label(result.ratios[0]), ylabel=nuclide_label(result.ratios[1]))
    ax.ticklabel_format(useOffset=False)
    ax.set_title(_caption(result), fontsize="medium")
    style.legend(ax, rising=bool(result.line.values[1] > 0))
    return ax


def nuclide_label(name: str) -> str:
    """With the mass numbers raised."""
    return re.sub(r"\b(\d+)(?=[A-Z])", r"$^{\1}$", style.text(name))


def _span(result: Isochron) -> tuple[float, float]:
    """The points, and the intercepts with the axes where those are near them."""
    x = np.concatenate([result.data.x, result.omitted.x if result.omitted else []])
    width = float(np.ptp(x) or abs(x[0]))
    low, high = x.min() - 0.04 * width, x.max() + 0.04 * width
    if 0 <= x.min() < width / 2:
        low = 0.0
    a, b = result.line.values
    if b < 0 and x.max() < -a / b < x.max() + width / 2:
        high = -a / b
    return low, high


def _caption(result: Isochron) -> str:
    kind = "with external errors" if result.external else "internal"
    age = f"{plus_minus(result.age, result.age_stderr)} Ma (1σ, {kind})"
    inherited = plus_minus(result.inherited, result.inherited_stderr)
    scatter = f"MSWD {result.mswd:.3g}, " if result.fit.dof else ""
    if result.dispersion is not None:
        unit = " Ma" if result.dispersion_on == "age" else ""
        scatter = f"spread {result.dispersion:.2g}{unit}, "
    anchored = ", anchored" if result.anchor else ""
    name = nuclide_label(result.inherited_name)
    return f"{age}{anchored}\n{name} {inherited}, {scatter}n = {len(result.data)}"
