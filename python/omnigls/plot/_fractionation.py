"""A run's fractionation line beside the laws, or its corrected ratios."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import InputError
from ..fractionation import Normalization, Trend, plane_of, series_of
from . import _style as style
from ._marks import mark

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_ELLIPSES = 60  # any more would hide the line


def fractionation(
    trend: Trend | Normalization,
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

    Of a `Normalization` it draws one corrected ratio, integration by integration, with its mean:
    by default the one that drifts the most, and in ppm from that mean if ``relative``.
    """
    if isinstance(trend, Normalization):
        return _corrected_run(trend, ax, isotope, relative, level)
    if not isinstance(trend, Trend):
        raise InputError(f"Expected a Trend or a Normalization, but got {type(trend).__name__}.")
    plane = plane_of(trend, isotope, relative, level)
    (x, y), covs = plane.points.T, plane.covs
    ax, kept = style.axes(ax), trend.line.indices
    mark(ax, x, y, trend.blocks.labels)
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


def _corrected_run(
    result: Normalization, ax: Axes | None, isotope: str | None, relative: bool, level: float
) -> Axes:
    series = series_of(result, isotope, level)
    ax, used, x = style.axes(ax), series.used, series.numbers.astype(float)
    origin, unit = (series.mean, 1e-6 * series.mean) if relative else (0.0, 1.0)
    y, no_errors = (series.values - origin) / unit, np.zeros((len(x), 2, 2))
    mark(ax, x, y, series.numbers - 1)
    style.points(ax, x[used], y[used], no_errors[used], label="integrations")
    if not used.all():
        look: dict[str, Any] = {"hollow": True, "colour": style.GREY, "label": "omitted"}
        style.points(ax, x[~used], y[~used], no_errors[~used], **look)
    mean, half = np.full(2, (series.mean - origin) / unit), series.half_width / unit
    style.curve(ax, x[[0, -1]], mean, mean - half, mean + half, level=level, label="mean")
    ax.lines[-1].set_zorder(3)
    name = style.text(f"corrected {series.name}")
    ax.set(xlabel="integration", ylabel=f"{name}\nppm from {series.mean:.7g}" if relative else name)
    ax.locator_params(axis="x", integer=True)
    style.legend_above(ax)
    return ax
