"""Ages side by side: those of aliquots, and of heating steps."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from .._support import InputError
from .._values import coverage_factor
from ..geochron import AliquotAges, Plateau, indices_of_aliquots
from . import _style as style
from ._aliquots import age_title
from ._labels import nuclide_label
from ._marks import mark

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_SMALL_STEP = 0.015  # of the gas; a smaller one may run off the plot


def aliquot_ages(result: AliquotAges, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """The ages in the order of the aliquots, with omitted ones hollow, and their mean."""
    if not isinstance(result, AliquotAges):
        raise InputError(f"Expected AliquotAges, but got {type(result).__name__}.")
    ax, each, mean = style.axes(ax), result.ages[result.ratio], result.mean
    x, dated = np.arange(len(each), dtype=float), np.isfinite(each.values)
    keys = np.union1d(*indices_of_aliquots(mean))
    for rows, label in ((dated & result.in_mean, "aliquots"), (dated & ~result.in_mean, "omitted")):
        if rows.any():
            left_out, errors = label == "omitted", style.vertical(each.stderr[rows])
            colour = style.GREY if left_out else style.BLUE
            style.points(
                ax,
                x[rows],
                each.values[rows],
                errors,
                level=level,
                hollow=left_out,
                colour=colour,
                label=label,
                keys=keys[rows],
            )
    style.downweighted(ax, mean.fit, x[result.in_mean], each.values[result.in_mean])
    middle, low, high = (np.full(2, value) for value in (mean.age, *mean.interval(level)))
    ends = np.array([-0.5, len(x) - 0.5])
    style.curve(
        ax,
        ends,
        middle,
        low,
        high,
        level=level,
        label=f"mean {style.within(mean.age, mean.interval(level))} Ma",
    )
    style.scatter_band(ax, ends, middle, np.full(2, mean.dispersion or 0.0), level=level)
    ax.set(xlabel="aliquot", ylabel=f"{nuclide_label(result.ratio)} age (Ma)")
    ax.locator_params(axis="x", integer=True)
    ax.ticklabel_format(useOffset=False)
    style.legend_above(ax)
    return ax


def age_spectrum(result: Plateau, ax: Axes | None = None, *, level: float = 0.95) -> Axes:
    """Each step's age as a box, as wide as its share of the 39Ar; and the plateau with its band."""
    if not isinstance(result, Plateau):
        raise InputError(f"Expected a Plateau, but got {type(result).__name__}.")
    ax, ages, widths = style.axes(ax), result.ages.values, 100 * result.fractions
    half, lefts = coverage_factor(level, None) * result.ages.stderr, np.cumsum(widths) - widths
    name = style.level_name(level)
    for rows, colour, label in (
        (result.in_plateau, style.BLUE, "plateau steps"),
        (~result.in_plateau, style.GREY, "other steps" if result.mean else "steps"),
    ):
        if rows.any():
            ax.bar(
                lefts[rows],
                2 * half[rows],
                widths[rows],
                (ages - half)[rows],
                align="edge",
                facecolor=(colour, 0.3),
                edgecolor=colour,
                linewidth=0.7,
                label=f"{label}, {name} boxes",
            )
    mark(ax, lefts + widths / 2, ages, range(len(ages)))
    title = "no plateau"
    if (mean := result.mean) and result.steps:
        first, last = result.steps
        ends = np.array([lefts[first - 1], lefts[last - 1] + widths[last - 1]])
        middle, low, high = (np.full(2, value) for value in (mean.age, *mean.interval(level)))
        style.curve(
            ax, ends, middle, low, high, level=level, label="plateau" if result.criteria else "mean"
        )
        scatter = style.scatter_title(mean.fit, len(mean.data), mean.dispersion, mean.unit)
        gas = f"{result.fraction:.0%} of the $^{{39}}$Ar"
        title = f"{age_title(mean, level)}\nsteps {first} to {last}, {gas}, {scatter}"
    shown = result.fractions >= min(_SMALL_STEP, np.median(result.fractions))
    bottom, top = (ages - half)[shown].min(), (ages + half)[shown].max()
    ax.set(xlim=(0, 100), ylim=(bottom - 0.2 * (top - bottom), top + 0.35 * (top - bottom)))
    for side, marker, edge in (
        (ages - half > ax.get_ylim()[1], "^", 0.985),
        (ages + half < ax.get_ylim()[0], "v", 0.015),
    ):
        middles = (lefts + widths / 2)[side]  # of small steps that are off the scale
        ax.plot(
            middles,
            np.full(len(middles), edge),
            marker,
            color=style.GREY,
            markersize=4,
            transform=ax.get_xaxis_transform(),
            clip_on=False,
        )
    ax.set(xlabel="cumulative $^{39}$Ar (%)", ylabel="age (Ma)")
    ax.ticklabel_format(useOffset=False)
    ax.set_title(title, fontsize="medium")
    ax.legend(
        loc="upper center",
        ncols=style.legend_columns(ax),
        frameon=False,
        fontsize="small",
        columnspacing=1.2,
        handlelength=1.2,
    )
    return ax
