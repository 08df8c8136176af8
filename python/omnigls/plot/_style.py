"""The colours and the drawing primitives of every plot."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._fitting import OVERDISPERSED_BELOW, Fit, RobustFit
from .._support import Floats, Sigma, Sigmas, confidence, level_of, plus_minus, printable
from .._values import coverage_factor
from ._marks import Keys, mark

if TYPE_CHECKING:
    from matplotlib.axes import Axes

# Okabe and Ito's palette, which stays distinct under the common forms of colour blindness.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = (
    "#0072B2",
    "#D55E00",
    "#009E73",
    "#E69F00",
    "#56B4E9",
    "#CC79A7",
)
GREY = "#666666"
COLOURS = (BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE)

MANY = 2000  # beyond this, errors would hide each other: points become dots, and are rasterised
_LETTER, _HANDLE = 4.9, 26.0  # the widths in a legend, in points


def axes(ax: Axes | None) -> Axes:
    """The caller's axes, or those of a new figure."""
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def text(label: object) -> str:
    """Users' text, so that matplotlib draws it as it is and not as mathematics."""
    return printable(str(label)).replace("$", r"\$")


def sigma(count: Sigma) -> float:
    """For the ``level`` of a plot: ellipses, bars, bands and titles at 1 or 2 standard errors.

    An ellipse of 2 sigma holds 86% of a normal distribution, and a bar or a band 95.4%.
    """
    return level_of(count)


def level_name(level: float) -> str:
    return f"{level.count}σ" if isinstance(level, Sigmas) else f"{100 * level:g}%"


def within(value: float, limits: Iterable[Any]) -> str:
    """A value ± half of its interval."""
    low, high = limits
    return plus_minus(value, (high - low) / 2)


def mswd_of(mswd: float, p_value: float) -> str:
    """For a title, which must not pass off an overdispersed fit as a good one."""
    flag = " (overdispersed)" if p_value < OVERDISPERSED_BELOW else ""
    return f"MSWD {mswd:{',.0f' if 999.5 <= mswd < 1e9 else '.3g'}}{flag}"


def scatter_title(fit: Fit, count: int, spread: float | None = None, unit: str = "") -> str:
    if isinstance(fit, RobustFit):
        flag = " (too wide)" if fit.spine_width > fit.spine_limit else ""
        return f"spine width {fit.spine_width:.3g}{flag}, n = {count}"
    if spread is not None:
        return f"spread {spread:.2g} {unit}".strip() + f", n = {count}"
    return (
        f"{mswd_of(fit.mswd, fit.p_value)}, n = {count}"
        if math.isfinite(fit.p_value)
        else f"n = {count}"
    )


def outlines(x: Floats, y: Floats, covs: Floats, radius: float, sides: int = 64) -> Floats:
    """(N, sides, 2): ellipses at a Mahalanobis ``radius``. The covariances may be singular."""
    sx, sy = np.sqrt(np.abs(covs[:, 0, 0]))[:, None], np.sqrt(np.abs(covs[:, 1, 1]))[:, None]
    rho = np.clip(covs[:, 0, 1, None] / np.where(sx * sy > 0, sx * sy, np.inf), -1, 1)
    angle = np.linspace(0, 2 * np.pi, sides)
    u, v = radius * np.cos(angle), radius * np.sin(angle)
    return np.stack(
        [x[:, None] + sx * u, y[:, None] + sy * (rho * u + np.sqrt(1 - rho**2) * v)], -1
    )


def joint_radius(level: float, dof: float | None = None) -> float:
    """The Mahalanobis radius that holds ``level`` of a two-dimensional normal, or Student's t."""
    if isinstance(level, Sigmas):
        return level.count
    tail = 1 - confidence(level)
    return math.sqrt(dof * (tail ** (-2 / dof) - 1) if dof else -2 * math.log(tail))


def points(
    ax: Axes,
    x: Floats,
    y: Floats,
    covs: Floats,
    *,
    level: float = 0.95,
    bars: bool = False,
    hollow: bool = False,
    colour: str = BLUE,
    label: str | None = None,
    each: Floats | None = None,
    keys: Keys | None = None,
) -> None:
    """Points with their (N, 2, 2) covariances: as ellipses, or as bars where x or y is exact.

    The legend entry is ``label``, followed by what the errors show. ``each`` has a colour for each
    point, as (N, 4), in place of the one. ``keys`` say which points they are; see `Marks`.
    """
    from matplotlib.collections import LineCollection, PolyCollection

    if keys is not None:
        mark(ax, x, y, keys)
    many = len(x) > MANY
    variances = covs[:, [0, 1], [0, 1]]
    oval = (variances > 0).all(axis=1) & (not bars)
    shown = (
        ""
        if many or not variances.any()
        else f"{level_name(level)} {'ellipses' if oval.any() else 'bars'}"
    )
    if shown:
        shapes = outlines(x[oval], y[oval], covs[oval], joint_radius(level))
        fill: Any = "none" if hollow else (colour, float(np.clip(1.5 / len(x), 0.03, 0.2)))
        edge: Any = (colour, 1.0 if len(x) < 100 else 0.4)
        if each is not None:
            fill, edge = each[oval] * [1, 1, 1, 0.55 if len(x) < 100 else 0.25], each[oval]
        ax.add_collection(
            PolyCollection(list(shapes), facecolors=fill, edgecolors=edge, linewidths=0.7)
        )
        center = np.column_stack([x, y])[~oval]
        reach = coverage_factor(level, None) * np.sqrt(np.abs(variances[~oval]))
        segments = [np.stack([center - reach * u, center + reach * u], axis=1) for u in np.eye(2)]
        ax.add_collection(
            LineCollection(list(np.concatenate(segments)), colors=colour, linewidths=0.9)
        )
    if each is not None:
        ax.scatter(x, y, s=1 if many else 9, c=each, linewidths=0, zorder=2.5, rasterized=many)
        x, y, colour = x[:0], y[:0], GREY  # for the legend
    ax.plot(
        x,
        y,
        linestyle="none",
        marker="o",
        markersize=1 if many else 3 if oval.any() and not hollow else 4,
        color=colour,
        markerfacecolor="white" if hollow else colour,
        markeredgewidth=0 if many and not hollow else 0.9,
        alpha=0.3 if many else 1,
        rasterized=many,
        zorder=1.5 if many else 2.5,
        label=label and (f"{label}, {shown}" if shown and not hollow else label),
    )
    ax.autoscale_view()


def curve(
    ax: Axes,
    x: Floats,
    y: Floats,
    low: Floats,
    high: Floats,
    *,
    level: float = 0.95,
    label: str = "fit",
) -> None:
    """A fitted curve and its confidence band."""
    ax.fill_between(x, low, high, color=VERMILION, alpha=0.2, linewidth=0, zorder=1.8)
    ax.plot(x, y, color=VERMILION, linewidth=1.3, label=f"{label}, {level_name(level)} band")


def scatter_band(ax: Axes, x: Floats, y: Floats, sigma: Floats, *, level: float = 0.95) -> None:
    """Where a dispersion puts the true points about a curve; nothing if there is none."""
    if not np.nan_to_num(sigma).any():
        return
    half = coverage_factor(level, None) * sigma
    ax.fill_between(x, y - half, y + half, **scatter_look(level))


def scatter_look(level: float) -> dict[str, Any]:
    return {
        "facecolor": (GREEN, 0.1),
        "edgecolor": GREEN,
        "linestyle": "--",
        "linewidth": 0.8,
        "zorder": 0.8,
        "label": f"dispersion, {level_name(level)} of true points",
    }


def legend(ax: Axes, rising: bool | None = None, *, place: Any = None) -> None:
    """In a corner that a rising or falling trend leaves free; searching for one is slow."""
    from matplotlib.lines import Line2D

    place = place or ("best" if rising is None else "upper left" if rising else "upper right")
    for handle in ax.legend(loc=place, frameon=False, fontsize="small").legend_handles:
        if isinstance(handle, Line2D) and handle.get_markersize() == 1:  # the dots of many points
            handle.set(markersize=4, alpha=1)


def legend_above(ax: Axes, columns: int | None = None) -> None:
    """Above the axes, for plots that leave no corner free."""
    ax.legend(
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=columns or legend_columns(ax),
        frameon=False,
        fontsize="small",
        borderaxespad=0,
        handlelength=1.2,
        columnspacing=1.2,
    )


def legend_columns(ax: Axes) -> int:
    """As many as stand side by side within the axes, or nearly."""
    widths = [_LETTER * len(label) + _HANDLE for label in ax.get_legend_handles_labels()[1]]
    room = 1.1 * 72 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    for count in range(len(widths), 1, -1):
        if sum(map(max, np.array_split(widths, count))) <= room:
            return count
    return 1


def vertical(errors: Floats) -> Floats:
    """(N, 2, 2): the covariances of points whose x is exact."""
    return errors[:, None, None] ** 2 * np.diag([0.0, 1.0])


def downweighted(ax: Axes, fit: Fit, x: Floats, y: Floats) -> None:
    """A cross on each point that a robust fit let count for less."""
    if isinstance(fit, RobustFit) and (low := fit.weights < 1).any() and len(x) <= MANY:
        ax.plot(
            x[low],
            y[low],
            "x",
            color="black",
            markersize=5,
            markeredgewidth=0.8,
            zorder=3,
            label="down-weighted",
        )
