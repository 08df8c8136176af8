"""Isochron diagrams, and the residuals about them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._support import InputError
from .._values import core_data, coverage_factor, shape_of
from ..geochron import Age, Isochron, indices_of_aliquots, isochron_scatter, line_at, own_scores
from . import _style as style
from ._aliquots import age_title, aliquots, estimate_title
from ._labels import nuclide_label

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def isochron(
    result: Isochron | Age,
    ax: Axes | None = None,
    *,
    level: float = 0.95,
    bars: bool = False,
    colours: Any = None,
    colour_label: str = "",
) -> Axes:
    """The aliquots, with omitted ones hollow, the isochron with its band, and the age.

    ``colours`` has a number or a text for each aliquot that was fitted. An isochron in three
    dimensions shows its first two.
    """
    _require_isochron(result)
    ax, used = style.axes(ax), result.data
    if shape_of(used).predictors > 1:
        raise InputError(
            "This isochron has thorium for a third axis. Draw its concordia diagram or its "
            "residuals."
        )
    aliquots(
        ax,
        used,
        result.omitted,
        indices_of_aliquots(result),
        level,
        bars=bars,
        colours=colours,
        colour_label=colour_label,
    )
    style.downweighted(ax, result.fit, used.x, core_data(used).y[:, 0])
    x = np.linspace(*_span(result), 200)
    if isinstance(result, Isochron):
        band, title = result.predict(x), _caption(result, level)
        style.scatter_band(ax, x, band.values, isochron_scatter(result, x), level=level)
    else:
        band, title = line_at(result, x[:, None])[: len(x)], _caption_of_age(result, level)
    style.curve(ax, x, band.values, *band.interval(level), level=level, label="isochron")
    x_name, y_name = _ratios(result)[:2]
    ax.set(xlabel=nuclide_label(x_name), ylabel=nuclide_label(y_name))
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=7)
    ax.set_title(title, fontsize="medium")
    style.legend(ax, rising=bool(band.values[-1] > band.values[0]))
    return ax


def isochron_residuals(
    result: Isochron | Age, ax: Axes | None = None, *, level: float = 0.95
) -> Axes:
    """Each aliquot's distance from an isochron or a discordia, in its own standard errors.

    What the errors that they share account for is taken out first. The band is where ``level`` of
    them should be. Omitted aliquots far outside are at the edge.
    """
    _require_isochron(result)
    ax, used, names = style.axes(ax), result.data, _ratios(result)
    scores, of_omitted = own_scores(result)
    half = coverage_factor(level, None)
    ax.axhspan(-half, half, color=style.GREY, alpha=0.12, linewidth=0)
    ax.axhline(0, color=style.VERMILION, linewidth=1)
    reach = 1.25 * max(half, float(np.abs(scores).max()))
    kept, left_out = indices_of_aliquots(result)
    for some, found, keys in (
        (used, scores, kept),
        (result.omitted, of_omitted.clip(-0.95 * reach, 0.95 * reach), left_out),
    ):
        if some is None:
            continue
        x = core_data(some).x[:, 0]
        for k, name in enumerate(names[-found.shape[1] :]):
            look: dict[str, Any] = {"colour": style.COLOURS[2 * k], "label": nuclide_label(name)}
            if some is not used:
                look = {"colour": style.GREY, "hollow": True}
            style.points(ax, x, found[:, k], np.zeros((len(x), 2, 2)), keys=keys, **look)
    ax.set(xlabel=nuclide_label(names[0]), ylabel="residual / σ", ylim=(-reach, reach))
    ax.ticklabel_format(useOffset=False)
    ax.locator_params(axis="x", nbins=7)
    if scores.shape[1] > 1:
        style.legend_above(ax)
    return ax


def _require_isochron(result: object) -> None:
    if not isinstance(result, Isochron | Age):
        raise InputError(f"Expected an Isochron, but got {type(result).__name__}.")
    if shape_of(result.data).predictors == 0:
        raise InputError("This age is a mean, and has no isochron.")


def _ratios(result: Isochron | Age) -> tuple[str, ...]:
    return result.ratios if isinstance(result, Isochron) else result.data.names or ()


def _span(result: Isochron | Age) -> tuple[float, float]:
    """The points, and the intercepts with the axes where those are near them."""
    x = np.concatenate([result.data.x, result.omitted.x if result.omitted else []])
    width = float(np.ptp(x) or abs(x[0]))
    low, high = x.min() - 0.04 * width, x.max() + 0.04 * width
    if not isinstance(result, Isochron):
        return min(low, 0.0), high  # the age is read at no detritus or common lead
    if 0 <= x.min() < width / 2:
        low = 0.0
    a, b = result.line.values
    if b < 0 and x.max() < -a / b < x.max() + width / 2:
        high = -a / b
    return low, high


def _caption(result: Isochron, level: float) -> str:
    kind = "with external errors" if result.external else "internal"
    age, inherited = map(
        style.within, result.estimate.values, zip(*result.estimate.interval(level), strict=True)
    )
    anchored = ", anchored" if result.anchor else ""
    unit = "Ma" if result.dispersion_on == "age" else ""
    scatter = style.scatter_title(result.fit, len(result.data), result.dispersion, unit)
    return (
        f"{age} Ma ({style.level_name(level)}, {kind}){anchored}\n"
        f"{nuclide_label(result.inherited_name)} {inherited}, {scatter}"
    )


def _caption_of_age(result: Age, level: float) -> str:
    scatter = style.scatter_title(result.fit, len(result.data), result.dispersion, result.unit)
    found = estimate_title(result, (result.estimate.names or ())[1], level)
    return f"{age_title(result, level)}\n{found}, {scatter}"
