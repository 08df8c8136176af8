"""The panels of an analysis, and the figure that they make."""

from __future__ import annotations

import inspect
import math
import warnings
from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import TYPE_CHECKING, Any, NamedTuple

from .._support import FitWarning, InputError, Sigma, level_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

USUAL_WIDTH = 6.4  # inches
_TILE = 4.0, 3.2


class Panel(NamedTuple):
    """One plot of a figure: the name of a function of `omnigls.plot`, and what it is to draw."""

    plot: str
    subject: Any
    options: Mapping[str, Any] = MappingProxyType({})
    height: float = 4.4  # inches
    quiet: bool = False  # whether its warnings would only repeat those of the analysis
    is_tile: bool = False  # one of many alike, which stand in a grid under the other panels

    def draw(self, ax: Axes, sigma: Sigma | None) -> None:
        from .. import plot

        function, options = getattr(plot, self.plot), dict(self.options)
        if sigma is not None and "level" in inspect.signature(function).parameters:
            options["level"] = level_of(sigma)
        with warnings.catch_warnings():
            if self.quiet:
                warnings.simplefilter("ignore", FitWarning)
            function(self.subject, ax, **options)


class Zoom(NamedTuple):
    """The limits of one panel's axes."""

    panel: int
    x: tuple[float, float]
    y: tuple[float, float]


def figure_of(
    panels: Sequence[Panel],
    sigma: Sigma | None = None,
    size: tuple[float, float] | None = None,
    zoom: Zoom | None = None,
) -> Figure:
    """From top to bottom. Its first axes are those of the panels, in their order."""
    if not panels:
        raise InputError("This analysis has no figure.")
    figure, tiles = _laid_out(panels, size)
    axes = list(figure.axes)
    for k, (panel, ax) in enumerate(zip(panels, axes, strict=True)):
        if zoom and zoom.panel == k:  # beforehand, for the plots that choose their labels by it
            ax.set(xlim=zoom.x, ylim=zoom.y)
        panel.draw(ax, sigma)
        if zoom and zoom.panel == k:
            ax.set(xlim=zoom.x, ylim=zoom.y)
    leader = axes[zoom.panel] if zoom and zoom.panel < len(axes) else axes[0]
    for ax in axes[: len(axes) - tiles]:
        if ax.get_xlabel() == leader.get_xlabel():
            ax.set_xlim(leader.get_xlim())
    for k, ax in enumerate(axes[len(axes) - tiles :]):  # one legend serves all the tiles
        if legend := ax.get_legend():
            legend.remove() if k else legend.set_in_layout(False)
    return figure


def _laid_out(panels: Sequence[Panel], size: tuple[float, float] | None) -> tuple[Figure, int]:
    """Also how many of them are in the grid; a single tile is not."""
    from matplotlib.figure import Figure

    tiles = sum(panel.is_tile for panel in panels)
    tiles *= tiles > 1
    heights = [panel.height for panel in panels[: len(panels) - tiles]]
    columns, stacked = math.ceil(math.sqrt(tiles)) or 1, len(heights)
    heights += [_TILE[1]] * math.ceil(tiles / columns)
    natural = max(USUAL_WIDTH, _TILE[0] * columns), sum(heights)
    figure = Figure(figsize=size or natural, layout="constrained")
    grid = figure.add_gridspec(len(heights), columns, height_ratios=heights)
    for row in range(stacked):
        figure.add_subplot(grid[row, :])
    for k in range(tiles):
        figure.add_subplot(grid[stacked + k // columns, k % columns])
    return figure, tiles
