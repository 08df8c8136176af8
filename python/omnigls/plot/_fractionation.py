"""A run's fractionation line, beside the laws."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._support import InputError
from ..fractionation import Trend, plane_of
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ELLIPSES = 60  # any more would hide the line


def fractionation(
    trend: Trend,
    ax: Axes | None = None,
    *,
    isotope: str | None = None,
    relative: bool = True,
    level: float = 0.95,
) -> Axes:
    """One log-ratio against that of ``trend.against``: the blocks, their line and the two laws.

    ``isotope`` is by default the one whose γ is most clearly not 1. The laws are drawn through the
    fitted line at ``trend.at``. They differ from it too little to see, so ``relative`` subtracts
    the exponential law and shows the rest in ppm; False shows the log-ratios themselves.
    """
    if not isinstance(trend, Trend):
        raise InputError(f"Expected a Trend, but got {type(trend).__name__}.")
    plane = plane_of(trend, isotope, relative, level)
    (x, y), covs = plane.points.T, plane.covs
    ax, kept = style.axes(ax), trend.line.indices
    step = math.ceil(len(kept) / _ELLIPSES)
    if step > 1:
        style.points(ax, x[kept], y[kept], 0 * covs[kept], colour=style.SKY, label="blocks")
        ax.lines[-1].set(markersize=2, markeredgewidth=0, alpha=0.8, zorder=0.5)
    some, label = kept[::step], "blocks" if step == 1 else f"one in {step}"
    style.points(ax, x[some], y[some], covs[some], level=level, label=label)
    if len(left := np.delete(np.arange(len(x)), kept)):
        style.points(
            ax,
            x[left],
            y[left],
            covs[left],
            level=level,
            hollow=True,
            colour=style.GREY,
            label="omitted",
        )

    style.curve(ax, plane.grid, plane.line, *plane.sides, level=level)
    ax.lines[-1].set_zorder(3)
    for law, name, dashes in (("exponential", "exponential", "--"), ("rayleigh", "Rayleigh", ":")):
        ax.plot(
            plane.grid, plane.laws[law], dashes, color="black", linewidth=1.1, zorder=3, label=name
        )
    across, up = (style.text(f"ln({name})") for name in plane.names)
    ax.set(xlabel=across, ylabel=f"{up}\nless the exponential law (ppm)" if relative else up)
    ax.locator_params(axis="x", nbins=6)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")
    return ax
