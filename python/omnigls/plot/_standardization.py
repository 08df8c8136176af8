"""Plots of a clumped-isotope standardization."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._support import Floats, Mask
from .._values import coverage_factor
from ..clumped import Standardization, session_index, standardized
from ._labels import names_beside
from ._marks import mark
from ._style import BLUE, GREY, MANY, VERMILION, axes, legend_above, level_name, text

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_NAMES = 20
_LETTER, _LINE = 6.0, 10.0  # the width and the height of a name's letters, in points


def session(result: Standardization, ax: Axes | None = None, *, name: str | None = None) -> Axes:
    """A session's analyses in (δ, Δ), over the contours of its standardization error.

    ``name`` is the session; by default, the first. Under drift, the contours are those of the
    session's mean time.
    """
    from matplotlib.ticker import MaxNLocator

    name = result.sessions[0] if name is None else name
    analyses = standardized(result)
    rows = analyses.session == session_index(result, name, "plot.session")
    x, y = analyses.delta[rows], analyses.value[rows]
    sample, values = analyses.sample[rows], analyses.sample_values
    ax = axes(ax)
    _analyses(ax, x, y, analyses.is_anchor[sample])
    mark(ax, x, y, np.array(analyses.uid)[rows])

    present = np.unique(sample)
    reach = 0.03 * max(np.ptp(x), 1)
    left = np.array([x[sample == i].min() for i in present]) - reach
    right = np.array([x[sample == i].max() for i in present]) + reach
    ax.hlines(values[present], left, right, color="black", linewidth=0.7, label="nominal or final")
    grid_x = np.linspace(x.min() - 5 * reach, x.max() + 7 * reach, 120)
    heights = np.concatenate([y, values[present]])
    margin = 0.15 * max(np.ptp(heights), 0.05)
    grid_y = np.linspace(heights.min() - margin, heights.max() + margin, 120)
    field = 1000 * result.error_field(name, grid_x, grid_y[:, None])
    if np.ptp(field) > 1e-9:
        levels = MaxNLocator(7, steps=[1, 2, 5, 10]).tick_values(field.min(), field.max())
        lines = ax.contour(grid_x, grid_y, field, levels, colors=GREY, linewidths=0.5, zorder=1)
        ax.clabel(lines, fmt="%g", fontsize="x-small")
        ax.plot([], [], color=GREY, linewidth=0.5, label="1σ field (ppm)")
    ax.set_xlim(grid_x[0], grid_x[-1])
    ax.set_ylim(grid_y[0], grid_y[-1])
    named = np.argsort(~analyses.is_anchor[present], kind="stable")  # the anchors first
    if len(present) > _MOST_NAMES:
        named = named[: analyses.is_anchor[present].sum()]
    places = np.column_stack([right, values[present]])[named]
    names_beside(ax, places, [analyses.samples[i] for i in present[named]])
    ax.set_xlabel(rf"$\delta_{{{result.mass}}}$ (‰, against the working gas)")
    ax.set_ylabel(rf"$\Delta_{{{result.mass}}}$ (‰)")
    ax.set_title(text(name), loc="left", fontsize="medium", pad=20)
    legend_above(ax, columns=4)  # in one row, under the title
    return ax


def session_residuals(
    result: Standardization, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """Each analysis less its sample's value, session after session, in order of time.

    The band is where ``level`` of the analyses should fall, given the session's repeatability.
    """
    analyses = standardized(result)
    order, residuals = np.lexsort((analyses.time, analyses.session)), analyses.residuals
    ax = axes(ax)
    anchored = analyses.is_anchor[analyses.sample[order]]
    x, y = np.arange(1.0, len(order) + 1), 1000 * residuals[order]
    _analyses(ax, x, y, anchored)
    mark(ax, x, y, np.array(analyses.uid)[order])
    edges = np.concatenate([[0], np.cumsum(np.bincount(analyses.session))]) + 0.5
    half = 1000 * coverage_factor(level, result.samples.dof) * analyses.repeatability
    label = f"{level_name(level)} of analyses"
    ax.stairs(half, edges, baseline=-half, fill=True, color=GREY, alpha=0.15, label=label, zorder=0)
    ax.axhline(0, color="black", linewidth=0.7, zorder=1)
    few = len(result.sessions) <= _MOST_NAMES
    ax.vlines(
        edges[1:-1],
        0,
        1,
        transform=ax.get_xaxis_transform(),
        color=GREY,
        linewidth=0.6 if few else 0.15,
    )
    if few:
        _name_sessions(ax, result.sessions, edges)
    top = 1.1 * max(1000 * np.abs(residuals).max(), half.max(), 1e-3)
    ax.set_xlim(edges[0], edges[-1])
    ax.set_ylim(-top, top)
    ax.set_xlabel("Analyses, by session and in order of time")
    ax.set_ylabel(rf"$\Delta_{{{result.mass}}}$ residual (ppm)")
    legend_above(ax)
    return ax


def _name_sessions(ax: Axes, sessions: Sequence[str], edges: Floats) -> None:
    """Upright where they are crowded, and without those that would then still overprint."""
    across = 72 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi  # points
    middles, scale = (edges[:-1] + edges[1:]) / 2, across / np.ptp(edges)
    upright = _LETTER * max(map(len, sessions)) > scale * np.diff(edges).min()
    shown: list[int] = []
    for k in np.argsort(-np.diff(edges), kind="stable").tolist():  # the largest first
        if (np.abs(middles[shown] - middles[k]) * scale >= _LINE).all():
            shown.append(k)
    names = [text(sessions[k]) for k in shown]
    ax.set_xticks(middles[shown], names, rotation=90 if upright else 0, fontsize="small")
    ax.tick_params(axis="x", length=0)


def _analyses(ax: Axes, x: Floats, y: Floats, anchored: Mask) -> None:
    many = len(x) > MANY
    kinds = ((anchored, "anchors", VERMILION, "x"), (~anchored, "unknowns", BLUE, "+"))
    for rows, label, colour, marker in kinds:
        ax.plot(
            x[rows],
            y[rows],
            linestyle="none",
            marker="." if many else marker,
            markersize=1.5 if many else 4 if marker == "x" else 5.5,
            markeredgewidth=0 if many else 0.9,
            color=colour,
            rasterized=many,
            label=label,
        )
