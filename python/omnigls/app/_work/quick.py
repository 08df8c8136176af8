"""What makes a figure quick enough to follow each click. Exported figures need none of it.

Matplotlib spends most of its time on laying a figure out, and on parsing its mathematics.
"""

from __future__ import annotations

import io
import re
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_SCRIPTS = {
    "^": str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹"),
    "_": str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉"),
}
_MATHEMATICS = re.compile(r"(?<!\\)\$(\\[dD]elta)?([_^])\{(\d+)\}\$")
_LETTERS = {None: "", r"\delta": "δ", r"\Delta": "Δ"}
_MOST_LAYOUTS = 50
_LAYOUTS: dict[Hashable, list[Any]] = {}


def without_mathematics(figure: Figure) -> None:
    """Mass numbers become the raised digits of Unicode, which Matplotlib's own font has."""
    for ax in figure.axes:
        legend = ax.get_legend()
        for text in (ax.title, ax.xaxis.label, ax.yaxis.label, *(legend.texts if legend else ())):
            text.set_text(_MATHEMATICS.sub(_in_unicode, text.get_text()))


def _in_unicode(match: re.Match[str]) -> str:
    return _LETTERS[match[1]] + match[3].translate(_SCRIPTS[match[2]])


def lay_out(figure: Figure, share: float) -> None:
    """In this share of its height. One that is like an earlier figure takes that one's places.

    That also keeps the points from moving under the pointer.
    """
    from matplotlib.backends.backend_agg import FigureCanvasAgg
    from matplotlib.layout_engine import ConstrainedLayoutEngine

    FigureCanvasAgg(figure)
    likeness = (*figure.get_size_inches(), figure.dpi, share, *map(_what_takes_room, figure.axes))
    if likeness not in _LAYOUTS:
        if len(_LAYOUTS) == _MOST_LAYOUTS:
            _LAYOUTS.clear()
        ConstrainedLayoutEngine(rect=(0, (1 - share) / 2, 1, share)).execute(figure)
        _LAYOUTS[likeness] = [ax.get_position(original=True) for ax in figure.axes]
    figure.set_layout_engine(None)
    for ax, place in zip(figure.axes, _LAYOUTS[likeness], strict=True):
        ax.set_position(place)


def _what_takes_room(ax: Axes) -> Hashable:
    ticks = [
        axis.get_major_formatter().format_ticks(list(axis.get_majorticklocs()))
        for axis in (ax.xaxis, ax.yaxis)
    ]
    legend = ax.get_legend()
    return (
        *(ax.get_xlabel(), ax.get_ylabel(), ax.get_title("left")),
        len(ax.get_title().splitlines()),
        *(max(map(len, labels), default=0) for labels in ticks),
        tuple(len(text.get_text()) for text in legend.texts)
        if legend and legend.get_bbox_to_anchor().y0 > ax.bbox.y0
        else (),
    )


def as_png(figure: Figure) -> bytes:
    """A browser shows it sooner than an SVG, and it does not go far enough to be worth packing."""
    figure.savefig(
        out := io.BytesIO(), format="png", dpi="figure", pil_kwargs={"compress_level": 1}
    )
    return out.getvalue()
