"""A run's fractionation line, beside the laws."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from ..fractionation import Trend
from ..fractionation._isotopes import position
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
    run, line, tests = trend.blocks, trend.line, trend.tests
    k = int(np.abs(tests["exponential"].z).argmax())
    if isotope is not None:
        k = position(isotope, trend.gamma.names or (), "isotope")
    pair = [line.hold, k + (k >= line.hold)]
    origin = line.point[pair]
    shear, offset = np.eye(2), np.zeros(2)
    if relative:
        shear[1] = 1e6 * np.array([-tests["exponential"].predicted[k], 1])
        offset[1] = shear[1] @ origin
    x, y = (run.points[:, pair] @ shear.T - offset).T
    covs = shear @ run.covs[:, pair][:, :, pair] @ shear.T

    ax, kept = style.axes(ax), line.indices
    step = -(-len(kept) // _ELLIPSES)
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

    grid = np.linspace(min(x.min(), origin[0]), max(x.max(), origin[0]), 100)
    sides = line.envelope(grid, (pair[0], pair[1]), level)
    middle, one, other = ((side @ shear.T - offset)[:, 1] for side in sides)
    style.curve(ax, grid, middle, one, other, level=level)
    ax.lines[-1].set_zorder(3)
    for law, name, dashes in (("exponential", "exponential", "--"), ("rayleigh", "Rayleigh", ":")):
        path = np.column_stack([grid, origin[1] + tests[law].predicted[k] * (grid - origin[0])])
        ax.plot(
            *(path @ shear.T - offset).T, dashes, color="black", linewidth=1.1, zorder=3, label=name
        )
    across, up = (style.text(f"ln({run.names[j]})") for j in pair)
    ax.set(xlabel=across, ylabel=f"{up}\nless the exponential law (ppm)" if relative else up)
    ax.locator_params(axis="x", nbins=6)
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize="small")
    return ax
