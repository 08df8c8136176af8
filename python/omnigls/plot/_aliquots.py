"""What the plots of ages share: their aliquots, their labels and their titles."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import Floats, Indices, InputError, Sigmas
from .._values import Data
from ..geochron import Age, is_lopsided
from . import _style as style
from ._labels import nuclide_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def aliquots(
    ax: Axes,
    used: Data,
    omitted: Data | None,
    indices: tuple[Indices, Indices],
    level: float,
    *,
    name: str = "aliquots",
    bars: bool = False,
    colours: Any = None,
    colour_label: str = "",
) -> None:
    """The first predictor against the first response, with the omitted ones hollow."""
    each = None if colours is None else _coloured(ax, colours, colour_label, len(used))
    style.points(ax, *_plane(used), level=level, bars=bars, label=name, each=each, keys=indices[0])
    if omitted:
        style.points(
            ax,
            *_plane(omitted),
            level=level,
            bars=bars,
            hollow=True,
            colour=style.GREY,
            label="omitted",
            keys=indices[1],
        )


def _plane(data: Data) -> tuple[Floats, Floats, Floats]:
    x, y = (values.reshape(len(data), -1) for values in (data.x, data.y))
    pair = [0, x.shape[1]]
    return x[:, 0], y[:, 0], data.point_covs[:, pair][:, :, pair]


def _coloured(ax: Axes, colours: Any, label: str, count: int) -> Floats:
    """(N, 4). Numbers get a colour bar, and texts the legend."""
    from matplotlib import cm, colors

    values = np.asarray(colours)
    if values.shape != (count,):
        raise InputError(f"colours has shape {values.shape}, but {count} aliquots were fitted.")
    if values.dtype.kind in "iuf":
        finite = np.ma.masked_invalid(values.astype(float))
        scale = cm.ScalarMappable(colors.Normalize(finite.min(), finite.max()), "viridis")
        scale.set_cmap(scale.get_cmap().with_extremes(bad=style.GREY))
        ax.figure.colorbar(scale, ax=ax, label=nuclide_label(label), fraction=0.05, pad=0.02)
        return np.array(scale.to_rgba(finite), float)
    names = list(dict.fromkeys(map(str, values)))
    palette = [one for one in style.COLOURS if one != style.VERMILION] + ["#000000"]
    if len(names) > len(palette):
        raise InputError(
            f"The colours are of {len(names)} different texts, and at most {len(palette)} can be "
            "told apart."
        )
    for name, colour in zip(names, palette, strict=False):
        ax.plot(
            [],
            [],
            "o",
            color=colour,
            markersize=4,
            label=f"{style.text(label)} {style.text(name)}".strip().lstrip("_"),
        )
    return np.array(colors.to_rgba_array([palette[names.index(str(one))] for one in values]), float)


def age_title(result: Age, level: float) -> str:
    """The age at the level of the plot, and how the aliquots scatter."""
    kind, limits = "with external errors" if result.external else "internal", result.interval(level)
    if math.isnan(result.age_stderr) and isinstance(level, Sigmas):
        level, limits = 0.95, result.interval()
    age = style.within(result.age, limits) if result.age_stderr else f"{result.age:g}"
    if is_lopsided(result) and not isinstance(level, Sigmas):
        low, high = (f"{end:.4g}" if math.isfinite(end) else "no limit" for end in limits)
        span = f"from {low} to {high} ({style.level_name(level)}, {kind})"
        return f"{result.age:.4g} {result.unit}, {span}"
    return f"{age} {result.unit} ({style.level_name(level)}, {kind})"


def estimate_title(result: Age, name: str, level: float) -> str:
    """One of the values that were found with the age."""
    found = result.estimate[name]
    value, (low, high) = float(found.values[0]), found.interval(level)
    shown = style.within(value, (low[0], high[0])) if found.stderr[0] > 0 else f"{value:.4g}"
    return f"{nuclide_label(name)} {shown}{f' {result.unit}' if name.endswith('intercept') else ''}"
