"""The text on axes: their labels, the numbers of their ticks, and names beside points."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._isotopes import find_ratio
from .._support import Floats
from . import _style as style

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DELTA = re.compile(r"([dD])(4[5-9])(?![\w.])")
_DIGITS_ACROSS = 45  # of tick labels, that fit side by side on an axis
_NAME_POINTS = 7.0  # the size of a name beside a point
_STEPS_ASIDE = (0, 1, -1, 2, -2)  # lines, by which a name may move to find room


def nuclide_label(name: str) -> str:
    """With the mass numbers raised."""
    return re.sub(r"\b(\d+)(?=[A-Z])", r"$^{\1}$", style.text(name))


def header_label(header: str) -> str:
    """A ratio as journals write it, however its header does; Δ47 likewise; other text as it is."""
    found = find_ratio(header)
    if found and re.fullmatch(r"\d+[A-Z][a-z]?/\d+[A-Z][a-z]?", found.name):
        if "*" not in header and not re.search(r"\w", found.rest):
            return nuclide_label(found.name)
        return nuclide_label(header)
    if delta := _DELTA.match(header):
        return (
            f"{'δ' if delta[1] == 'd' else 'Δ'}$_{{{delta[2]}}}${style.text(header[delta.end() :])}"
        )
    return style.text(header)


def plain_ticks(ax: Axes) -> None:
    """Each tick says its whole value, with no offset or power of ten in a corner to be missed."""
    ax.ticklabel_format(useOffset=False, scilimits=(-7, 10), useMathText=False)
    low, high = ax.get_xlim()
    if (width := abs(high - low)) > 0:
        largest = max(abs(low), abs(high), 1)
        digits = np.log10(largest) + max(0, -np.log10(width / 10)) + 3
        if digits > 6:
            ax.locator_params(axis="x", nbins=max(2, int(_DIGITS_ACROSS / digits)))


def names_beside(ax: Axes, places: Floats, names: Sequence[str]) -> None:
    """Each to the right of its place, in order of priority. One that finds no room is left out.

    The limits of the axes must be set.
    """
    box, inches = ax.get_position(), np.array(ax.figure.bbox.size) / ax.figure.dpi
    corners = np.array([ax.get_xlim(), ax.get_ylim()]).T
    size = 72 * inches * np.array(box.size)  # in points
    taken: list[tuple[float, float, float]] = []  # left, right, middle
    for place, name in zip(places, names, strict=True):
        left, middle = size * (place - corners[0]) / (corners[1] - corners[0])
        width, height = 0.62 * _NAME_POINTS * len(name) + 2, 1.25 * _NAME_POINTS
        shift = min(2, size[0] - left - width)  # so that it stays within the axes
        left += shift
        for step in _STEPS_ASIDE:
            y = middle + step * height
            if all(left > b or left + width < a or abs(y - c) >= height for a, b, c in taken):
                taken.append((left, left + width, y))
                ax.annotate(
                    style.text(name),
                    tuple(place),
                    xytext=(shift, step * height),
                    textcoords="offset points",
                    va="center",
                    fontsize=_NAME_POINTS,
                    bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.7, "pad": 0.3},
                    zorder=4,
                    in_layout=False,
                )
                break
