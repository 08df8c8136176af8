"""A step's figure: for the screen, with the place of each point; and as files."""

from __future__ import annotations

import base64
import io
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ..._analyses import USUAL_WIDTH, Panel, figure_of
from ...plot import marks_of
from .._messages import Axes, Picture
from .quick import as_png, lay_out, without_mathematics
from .running import Run

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PIXELS_PER_INCH = 88  # at which the text is as large as the page's
_LEAST_WIDTH = 5.6  # inches, that the titles need
_MOST_STRETCH = 1.5  # of a figure, in height, to fill the pane
_DIGITS = 4
_PRINT = 300  # dots per inch


def panels_of(run: Run) -> Sequence[Panel]:
    """Those of the view that the step shows."""
    findings = run.require_findings()
    views = findings.views()
    return views.get(run.step.view) or next(iter(views.values()), None) or findings.panels()


def picture_of(run: Run, pixels: Sequence[float]) -> Picture:
    """``pixels`` are its width and its height, and how many of the screen's make one of those."""
    scale = min(_PIXELS_PER_INCH, pixels[0] / _LEAST_WIDTH)
    panels = panels_of(run)
    figure = figure_of(panels, run.sigma, (pixels[0] / scale, pixels[1] / scale), run.step.zoom)
    natural = sum(panel.height for panel in panels) / USUAL_WIDTH
    figure.set_dpi(scale * pixels[2])
    without_mathematics(figure)
    lay_out(figure, min(1, _MOST_STRETCH * natural * pixels[0] / pixels[1]))
    png = base64.b64encode(as_png(figure)).decode()
    axes: list[Axes] = []
    marks: list[tuple[float, float, str]] = []
    key_of = _keys(run)
    for ax in figure.axes[: len(panels)]:
        left, bottom, right, top = map(float, ax.get_position().extents)
        axes.append(
            Axes(
                box=[left, 1 - top, right, 1 - bottom],
                x=list(map(float, ax.get_xlim())),
                y=list(map(float, ax.get_ylim())),
                zooms=ax.get_xscale() == ax.get_yscale() == "linear",
            )
        )
        for places, keys in marks_of(ax):
            x, y = (ax.transData - figure.transFigure).transform(places).reshape(-1, 2).T
            within = (x >= left) & (x <= right) & (y >= bottom) & (y <= top)
            rounded = np.round([x, 1 - y], _DIGITS).tolist()
            found = zip(*rounded, map(key_of, keys), within.tolist(), strict=True)
            marks += [(a, b, key) for a, b, key, shown in found if shown and key]
    return Picture(png=png, axes=axes, marks=marks)


def _keys(run: Run) -> Callable[[int | str], str]:
    """From what a plot calls a point to what the page does; "" if it is none of this step's."""
    indices, table = run.require_findings().indices, run.table
    if run.points:
        keys = run.points.keys
    else:
        keys = (
            [table.row_names.get(table.row_number(i), "") for i in range(len(table))]
            if table
            else []
        )
    if indices is not None:
        keys = [keys[i] for i in indices]
    return lambda key: key if isinstance(key, str) else keys[key] if key < len(keys) else ""


def figure_files(run: Run) -> dict[str, bytes]:
    """At the size that the command gives."""
    figure = figure_of(panels_of(run), run.sigma, zoom=run.step.zoom)
    return {f"figure.{kind}": _saved(figure, kind) for kind in ("svg", "pdf", "png")}


def _saved(figure: Figure, kind: str) -> bytes:
    out = io.BytesIO()
    figure.savefig(out, format=kind, dpi=_PRINT)
    return out.getvalue()
