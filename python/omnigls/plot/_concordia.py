"""Wetherill and Tera-Wasserburg diagrams."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .._support import Floats, InputError
from ..geochron import (
    Age,
    AliquotAges,
    ConcordiaAge,
    Diagram,
    Discordia,
    diagram_of,
    indices_of_aliquots,
)
from . import _style as style
from ._aliquots import age_title, aliquots, estimate_title
from ._labels import nuclide_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OLDEST = 4600.0  # Ma
_LONGEST_LINE = 62  # letters of a title
_MARGIN = 0.08  # of the view, about what must be in it
_FARTHEST = (
    1.5  # times the span of the aliquots: an intercept beyond that would shrink them to a dot
)
_ROOM = 0.09  # of the view, between two labels


def concordia(
    result: Age | AliquotAges,
    ax: Axes | None = None,
    *,
    space: Literal["wetherill", "tera-wasserburg"] | None = None,
    level: float = 0.95,
    colours: Any = None,
    colour_label: str = "",
) -> Axes:
    """The aliquots beside the concordia, with their line, its band and intercepts, or their mean.

    ``space`` is by default that of the fit. ``colours`` has a number or a text for each aliquot
    that was fitted. The concordia is that of any stated disequilibrium, and its ages are in Ma.
    If ``ax`` has both its limits set, they are kept.
    """
    diagram = diagram_of(result, space)
    if diagram is None:
        raise InputError(
            "A concordia diagram needs both 206Pb and 207Pb. Draw the isochron instead."
        )
    ax, used, age = style.axes(ax), diagram.used, diagram.age
    is_set = not (ax.get_autoscalex_on() or ax.get_autoscaley_on())
    given = np.array([ax.get_xlim(), ax.get_ylim()]).T if is_set else None
    name = "aliquots, uncorrected" if "corrected" in age.kind else "aliquots"
    aliquots(
        ax,
        used,
        diagram.omitted,
        indices_of_aliquots(age),
        level,
        name=name,
        colours=colours,
        colour_label=colour_label,
    )
    style.downweighted(ax, age.fit, used.x, used.y)
    if mean := diagram.mean():
        outline = style.outlines(mean.x, mean.y, mean.point_covs, style.joint_radius(level))[0]
        ax.fill(
            *outline.T,
            color=style.VERMILION,
            alpha=0.7,
            zorder=3,
            label=f"mean, {style.level_name(level)} ellipse",
        )
    # The upper intercept of a line to common lead is no age.
    # In Tera-Wasserburg space, no age is below zero.
    ages = [
        t
        for k, t in enumerate(diagram.ages)
        if (k == 0 or t < _OLDEST) and (t > 0 or diagram.space == "wetherill")
    ]
    marked = diagram.concordia(np.array(ages))
    view = _view(ax, diagram, marked) if given is None else given
    if diagram.has_line:
        x = np.linspace(view[0, 0], view[1, 0], 200)
        band = diagram.line(x)
        style.curve(ax, x, band.values, *band.interval(level), level=level, label="discordia")
        inside = ((marked >= view[0]) & (marked <= view[1])).all(axis=1)
        if inside.any():
            ax.plot(
                *marked[inside].T,
                "D",
                color=style.VERMILION,
                markeredgecolor="white",
                markersize=6,
                zorder=3.5,
                label="intercept",
            )
    _curve_with_ticks(ax, diagram, view)
    x_name, y_name = used.names or ()
    ax.set(
        xlim=view[:, 0], ylim=view[:, 1], xlabel=nuclide_label(x_name), ylabel=nuclide_label(y_name)
    )
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=7)
    ax.set_title(_title(age, level), fontsize="medium")
    if diagram.space != "wetherill":
        style.legend(ax, rising=False)
    else:  # the concordia passes above a line
        style.legend(
            ax, place="lower right" if diagram.has_line or len(used) > style.MANY else None
        )
    return ax


def _view(ax: Axes, diagram: Diagram, marked: Floats) -> Floats:
    """(2, 2): the corners. They hold the ellipses, the age, and another intercept if near."""
    corners = np.array(ax.dataLim.get_points())
    size = np.ptp(corners, axis=0)
    near = (np.abs(marked - corners.mean(axis=0)) < (0.5 + _FARTHEST) * size).all(axis=1)
    is_of_a_cluster = (
        isinstance(diagram.age, Discordia)
        and diagram.age.upper_intercept is not None
        and diagram.age.upper_intercept.values[0] < _OLDEST
    )
    near[:1] |= not is_of_a_cluster or not near.any()
    points = np.vstack([corners, marked[near]])
    if (
        diagram.has_line
        and diagram.space == "tera-wasserburg"
        and corners[0, 0] < _FARTHEST * np.ptp(points[:, 0])
    ):
        points = np.vstack([points, [0, diagram.line(np.zeros(1)).values[0]]])
    low, high = points.min(axis=0), points.max(axis=0)
    margin = _MARGIN * np.where(high > low, high - low, np.abs(high))
    return np.array([np.where(low == 0, 0, low - margin), high + margin])


def _curve_with_ticks(ax: Axes, diagram: Diagram, view: Floats) -> None:
    youngest, oldest = diagram.span
    ages = np.geomspace(1e-4, min(oldest, _OLDEST), 3000)
    if diagram.space == "wetherill":
        ages = np.concatenate(
            [-ages[::-1] if youngest < 0 and min(diagram.ages) < 0 else [], [0], ages]
        )
    for _ in range(2):  # the view may hold only a few of those
        places = (diagram.concordia(ages) - view[0]) / np.ptp(view, axis=0)
        away = np.abs(places - 0.5).max(axis=1)
        near = np.flatnonzero(away <= max(0.5, away.min()))
        ends = ages[max(near[0] - 1, 0)], ages[min(near[-1] + 1, len(ages) - 1)]
        ages = np.geomspace(*ends, 1000) if ends[0] > 0 else np.linspace(*ends, 1000)
    ax.plot(
        *diagram.concordia(ages).T, color="black", linewidth=1, zorder=2, label="concordia (Ma)"
    )

    taken = np.empty((0, 2))
    below = diagram.space == "tera-wasserburg"
    for tick in _round_ages(max(ages[0], 0), ages[-1]):
        if tick == 0 and below:
            continue
        point = diagram.concordia(np.array([tick]))[0]
        place = (point - view[0]) / np.ptp(view, axis=0)
        if (np.abs(place - 0.5) > 0.48).any() or (
            np.linalg.norm(taken - place, axis=1) < _ROOM
        ).any():
            continue
        taken = np.vstack([taken, place])
        ax.plot(*point, "o", color="black", markerfacecolor="white", markersize=4, zorder=2.6)
        ax.annotate(
            f"{tick:g}",
            tuple(point),
            xytext=(3, 4) if below else (-4, 3),
            textcoords="offset points",
            ha="left" if below else "right",
            fontsize="small",
        )


def _round_ages(low: float, high: float) -> list[float]:
    """The roundest first. Over a wide range, they are even in their logarithm."""
    from matplotlib.ticker import MaxNLocator

    if not high > low:
        return []
    even = [
        float(t)
        for t in MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(low, high)
        if low <= t <= high
    ]
    if not 0 < low < high / 5:
        return even
    decades = 10.0 ** np.arange(np.floor(np.log10(low)), np.log10(high))
    return [
        t for step in (1, 5, 2, 3, 1.5, 4, 7) for t in (step * decades).tolist() if low <= t <= high
    ]


def _title(result: Age, level: float) -> str:
    names = result.estimate.names or ()
    parts = [style.scatter_title(result.fit, len(result.data), result.dispersion, result.unit)]
    first = age_title(result, level)
    if isinstance(result, Discordia):
        other = result.estimate.values[1] if names[1].endswith("intercept") else np.inf
        shown = names[1] if other < _OLDEST else "common 207Pb/206Pb"
        first = f"{result.intercept} intercept {first}"
        parts.insert(0, estimate_title(result, shown, level))
        if result.meets != "crosses":
            parts.append(result.meets)
    elif isinstance(result, ConcordiaAge):
        first = f"concordia age {first}"
        parts.append(f"p of concordance {result.p_concordance:.2g}")
    else:
        first = (
            f"{nuclide_label(result.kind)}\n{first}"
            if len(result.kind) > 20
            else f"{nuclide_label(result.kind)} {first}"
        )
    rest = ", ".join(parts)
    if len(re.sub(r"[$^{}]", "", rest)) > _LONGEST_LINE:
        rest = f"{parts[0]}\n{', '.join(parts[1:])}"
    return f"{first}\n{rest}"
